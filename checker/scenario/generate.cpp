// Enumerates and draws the scenarios of a shape, and keeps those that the subject permits.
#include "checker/scenario/generate.hpp"

#include <fmt/core.h>
#include <rapidcheck.h>

#include <numeric>
#include <set>

#include "checker/scenario/legality.hpp"

namespace adjusted {
namespace {

rc::Gen<std::vector<std::size_t>> picks_from(std::size_t count, std::size_t choices) {
  return rc::gen::container<std::vector<std::size_t>>(count, rc::gen::inRange<std::size_t>(0, choices));
}

std::vector<std::size_t> draw(std::size_t count, std::size_t choices, rc::Random& random) {
  return count == 0 || choices == 0 ? std::vector<std::size_t>()
                                    : picks_from(count, choices)(random.split(), rc::kNominalSize).value();
}

/// Counts up in base `choices`. False after the last.
bool next_picks(std::vector<std::size_t>& picks, std::size_t choices) {
  return std::ranges::any_of(picks, [&](std::size_t& pick) { return (pick = (pick + 1) % choices) != 0; });
}

template <std::invocable<Invocation&> Visit>
void for_each_call(Scenario& scenario, const Visit& visit) {
  std::ranges::for_each(scenario.before, visit);
  for (Calls& thread : scenario.threads) std::ranges::for_each(thread, visit);
}

std::size_t total(const Shape& shape) {
  return std::accumulate(shape.threads.begin(), shape.threads.end(), std::size_t{0});
}

}  // namespace

Generator::Generator(const AnySpec& spec, const Access& access, Operations callable)
    : spec_(spec), access_(access), callable_(std::move(callable)), permissions_(spec_, access_) {}

Generator::Generator(const Target& target, Operations callable)
    : Generator(target.spec, target.subject.access, std::move(callable)) {
  most_items_ = target.subject.most_items;
  may_fail_ = target.may_fail;
}

Generator::Generator(const Target& target) : Generator(target, bound_operations(target)) {}

/// Fresh values are 1 here, and are numbered once the scenario is whole.
Calls Generator::menu(int keys, bool writes_only) const {
  Calls calls;
  for (const std::uint16_t op : callable_) {
    const Operation& operation = spec_.operations[op];
    if (writes_only && operation.read_only) continue;
    for (Invocation& call : invocations_of(spec_, op, keys)) {
      bool canonical = true;
      for (std::size_t i = 0; i < call.args.size(); ++i)
        canonical &= operation.parameters[i].kind != Domain::Kind::fresh || call.args[i] == 1;
      if (canonical) calls.push_back(std::move(call));
    }
  }
  return calls;
}

void number_fresh_values(const AnySpec& spec, Calls& calls, Int& next) {
  for (Invocation& call : calls) {
    for (std::size_t i = 0; i < call.args.size(); ++i) {
      if (spec.operations[call.op].parameters[i].kind == Domain::Kind::fresh) call.args[i] = next++;
      if (spec.operations[call.op].parameters[i].kind != Domain::Kind::batch) continue;
      Value::List items = call.args[i].list();
      for (Value& item : items) item = next++;
      call.args[i] = std::move(items);
    }
  }
}

bool accepts(const Operation& operation, std::span<const Value> args) {
  try {
    if (operation.check != nullptr) operation.check(args);
    return true;
  } catch (const std::invalid_argument&) {
    return false;
  }
}

Operations bound_operations(const Target& target) {
  Operations bound;
  for (std::uint16_t op = 0; op < static_cast<std::uint16_t>(target.perform.size()); ++op) {
    if (target.perform[op] != nullptr) bound.push_back(op);
  }
  return bound;
}

const Effects& Generator::effects() const { return effects_ ? *effects_ : effects_.emplace(spec_, callable_); }

bool Generator::fits(const Scenario& scenario) const {
  return !illegality(spec_, scenario) &&
         (!most_items() || most_items_in(spec_, effects(), may_fail_, scenario) <= *most_items());
}

std::size_t Generator::most_threads() {
  const Calls calls = menu(kMaxThreads, false);
  permissions_.restart();
  for (std::uint32_t thread = 0; thread < kMaxThreads; ++thread) {
    if (std::ranges::all_of(calls,
                            [&](const Invocation& call) { return permissions_.admit(thread, call).has_value(); }))
      return thread;
  }
  return kMaxThreads;
}

/// Looks with every read on the arguments that were used, and then takes out whatever was put in.
void Generator::observe(Scenario& scenario) const {
  std::set<Value> used;
  std::size_t additions = 0;
  for_each_call(scenario, [&](const Invocation& call) {
    used.insert(call.args.begin(), call.args.end());
    if (!call.args.empty() && !spec_.operations[call.op].read_only) ++additions;
  });
  for (const Invocation& call : menu(3, false)) {
    const bool relevant =
        call.args.empty() || used.contains(call.args[0]) || !spec_.operations[call.op].parameters[0].values.empty();
    constexpr std::size_t most_reads = 6;
    if (spec_.operations[call.op].read_only && relevant && scenario.after.size() < most_reads)
      scenario.after.push_back(call);
  }
  const auto takes = [&](std::uint16_t op) {
    const Operation& operation = spec_.operations[op];
    const bool gives = operation.role == Role::reader || (spec_.form == AnySpec::Form::own && operation.returns);
    return gives && !operation.read_only && operation.parameters.empty();
  };
  const auto take = std::ranges::find_if(callable_, takes);
  if (take == callable_.end()) return;
  // No more takes than there must be items left, so that a take that waits for one is not left waiting.
  for_each_call(scenario, [&](const Invocation& call) { additions -= additions > 0 && call.op == *take ? 1U : 0U; });
  scenario.after.insert(scenario.after.end(), additions, {*take, {}});
}

std::optional<std::string> Generator::breach(const Scenario& scenario) {
  permissions_.restart();
  std::vector<std::pair<std::uint32_t, const Invocation*>> calls;
  const auto name = [&](std::uint32_t number) {
    return fmt::format("thread {}'s {}", calls[number].first + 1, show(spec_, *calls[number].second));
  };
  for (std::uint32_t thread = 0; thread < scenario.threads.size(); ++thread) {
    for (const Invocation& call : scenario.threads[thread]) {
      const auto number = static_cast<std::uint32_t>(calls.size());
      calls.emplace_back(thread, &call);
      if (const std::optional<Permissions::Breach> broken = permissions_.admit(thread, call, number)) {
        return fmt::format("{} breaks the map {}: {}{}", name(number), access_.name, broken->rule,
                           broken->other ? ", and it clashes with " + name(*broken->other) : "");
      }
    }
  }
  return std::nullopt;
}

std::optional<Scenario> Generator::assemble(const Shape& shape, const Picks& before, const Picks& picks,
                                            const Calls& menu) {
  Scenario scenario;
  const Calls writes = before.empty() ? Calls() : this->menu(2, true);
  for (const std::size_t pick : before) scenario.before.push_back(writes[pick]);
  auto pick = picks.begin();
  for (const std::size_t length : shape.threads) {
    for (Calls& thread = scenario.threads.emplace_back(); thread.size() < length;) thread.push_back(menu[*pick++]);
  }
  if (access_.rule == nullptr) std::sort(scenario.threads.begin(), scenario.threads.end());
  Int next = 1;
  number_fresh_values(spec_, scenario.before, next);
  for (Calls& thread : scenario.threads) number_fresh_values(spec_, thread, next);
  if (breach(scenario) || !fits(scenario)) return std::nullopt;
  observe(scenario);
  return scenario;
}

Generator::Batch Generator::enumerate(const Shape& shape, std::size_t limit) {
  const Calls calls = menu(2, false);
  const std::size_t writes = menu(2, true).size();
  const double combinations = std::pow(calls.size(), total(shape)) * std::pow(writes + 1, shape.before);
  if (combinations > 4.0 * static_cast<double>(limit)) return {};
  std::set<Scenario> found;
  for (std::size_t length = 0; length <= (writes == 0 ? 0 : shape.before); ++length) {
    Picks before(length);
    do {
      Picks picks(total(shape));
      do {
        Shape arranged = shape;
        // Under a map of the user's own, it matters which thread is the long one.
        do {
          if (std::optional<Scenario> scenario = assemble(arranged, before, picks, calls))
            found.insert(*std::move(scenario));
        } while (access_.rule != nullptr && std::ranges::prev_permutation(arranged.threads).found);
      } while (next_picks(picks, calls.size()));
    } while (next_picks(before, writes));
  }
  return {{found.begin(), found.end()}, true};
}

/// Each call is drawn again until the map allows it, or strict maps would leave almost nothing. A single-minded thread
/// leaves the others a role, since each makes its first call before any makes a second.
Generator::Picks Generator::draw_calls(const Shape& shape, const Calls& menu, rc::Random& random) {
  std::vector<Picks> threads(shape.threads.size());
  permissions_.restart();
  const auto add_call = [&](std::uint32_t thread) {
    Picks& picks = threads[thread];
    Picks tries = draw(8, menu.size(), random);
    if (shape.single_minded && !picks.empty() && random.split().next() % 2 == 0)
      std::ranges::stable_partition(tries, [&](std::size_t pick) { return menu[pick].op == menu[picks.back()].op; });
    // Few threads of random calls obey a spec's preconditions, so those that do so alone come first.
    const auto is_legal_alone = [&](std::size_t next) {
      Calls calls;
      for (const std::size_t pick : picks) calls.push_back(menu[pick]);
      calls.push_back(menu[next]);
      return !illegality(spec_, {{calls}, {}, {}});
    };
    if (has_preconditions(spec_)) std::ranges::stable_partition(tries, is_legal_alone);
    const auto allowed =
        std::ranges::find_if(tries, [&](std::size_t pick) { return !permissions_.admit(thread, menu[pick]); });
    picks.push_back(allowed == tries.end() ? tries[0] : *allowed);
  };
  for (std::uint32_t thread = 0; thread < threads.size() && shape.single_minded; ++thread) add_call(thread);
  Picks all;
  for (std::uint32_t thread = 0; thread < threads.size(); ++thread) {
    while (threads[thread].size() < shape.threads[thread]) add_call(thread);
    all.insert(all.end(), threads[thread].begin(), threads[thread].end());
  }
  return all;
}

Generator::Batch Generator::of_shape(const Shape& shape, std::size_t limit, std::uint64_t seed) {
  rc::Random random(seed);
  Batch batch = enumerate(shape, limit);
  if (!batch.complete) {
    const std::array<Calls, 2> menus = {menu(2, false), menu(3, false)};
    const std::size_t writes = menu(2, true).size();
    std::set<Scenario> found;
    for (std::size_t attempt = 0; attempt < 4 * limit && found.size() < limit; ++attempt) {
      const Calls& calls = menus.at(attempt % 2);
      const Picks picks = draw_calls(shape, calls, random);
      const Picks before = draw(draw(1, shape.before + 1, random)[0], writes, random);
      if (std::optional<Scenario> scenario = assemble(shape, before, picks, calls)) found.insert(*std::move(scenario));
    }
    batch.scenarios.assign(found.begin(), found.end());
  }
  for (std::size_t i = batch.scenarios.size(); i > 1; --i)
    std::swap(batch.scenarios[i - 1], batch.scenarios[random.next() % i]);
  return batch;
}

Scenario Generator::long_run(std::size_t threads, std::size_t calls, std::uint64_t seed) {
  constexpr std::size_t keys_per_thread = 4;
  const bool keys_have_owners = access_.keys_are_owned || access_.writers == Access::Writers::commuting;
  const bool container = spec_.family >= Family::queue && spec_.family <= Family::max_queue;
  std::vector<Calls> by_operation;
  for (const Invocation& call : menu(container ? 1 : 8, false)) {
    if (container && spec_.operations[call.op].read_only) continue;
    if (by_operation.empty() || by_operation.back()[0].op != call.op) by_operation.emplace_back();
    by_operation.back().push_back(call);
  }
  Scenario scenario{std::vector<Calls>(threads), {}, {}};
  rc::Random random(seed);
  permissions_.restart();
  for (std::size_t made = 0, attempt = 0; made < calls && attempt < 20 * calls && !by_operation.empty(); ++attempt) {
    const auto thread = static_cast<std::uint32_t>(random.next() % threads);
    const Calls& options = by_operation[random.next() % by_operation.size()];
    Invocation call = options[random.next() % options.size()];
    if (container && !call.args.empty()) call.args[0] = made * 7919 % 1'000'003 + 1;
    for (std::size_t i = 0; i < call.args.size() && !container; ++i) {
      if (spec_.operations[call.op].parameters[i].kind == Domain::Kind::fresh) call.args[i] = made + 1;
    }
    if (spec_.keyed()) {
      const bool own = keys_have_owners && spec_.operations[call.op].role == Role::writer;
      call.args[0] = 1 + (own ? thread : random.next() % threads) + threads * (random.next() % keys_per_thread);
    }
    if (permissions_.admit(thread, call)) continue;
    scenario.threads[thread].push_back(std::move(call));
    ++made;
  }
  while (!fits(scenario)) {
    for (Calls& thread : scenario.threads) thread.resize(thread.size() * 3 / 4);
    if (scenario.concurrent_calls() == 0) break;
  }
  if (access_.rule == nullptr) std::erase(scenario.threads, Calls());
  return scenario;
}

}  // namespace adjusted
