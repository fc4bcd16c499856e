// Drafts the threads around a brink, and makes scenarios of the drafts.
#include "checker/scenario/brink.hpp"

namespace adjusted {

BrinkAgenda::BrinkAgenda(Generator& generator, const Sequence& sequence, const Brink& brink, SizeLimits limits,
                         std::uint64_t seed)
    : generator_(generator),
      sequence_(sequence),
      brink_(brink),
      limits_(limits),
      chance_(mix(mix(seed, brink.sequence), brink.call)),
      present_(sequence.present_before(brink.call)) {}

/// Mostly the slot of the brink's call, or one whose memory that call touches.
Slot BrinkAgenda::some_slot() {
  const std::size_t whose = below(10);
  if (whose < 4 && !brink_.related.empty()) return sequence_.slot_of(brink_.related[below(brink_.related.size())]);
  if (whose < 6 && !present_.empty()) return present_[below(present_.size())];
  if (whose == 6) return sequence_.unused_slot_before(brink_.call + 1) + static_cast<Slot>(below(2));
  return sequence_.slot_of(brink_.call);
}

Invocation BrinkAgenda::call_on(std::uint16_t op, Slot slot) {
  return sequence_.call_on(op, slot, present_.size(), sequence_.unused_value_before(brink_.call), below(SIZE_MAX));
}

Calls BrinkAgenda::stretch(std::size_t from, std::size_t to) const {
  const std::span<const Invocation> calls = std::span(sequence_.calls()).first(std::min(to, sequence_.calls().size()));
  return {calls.subspan(from).begin(), calls.end()};
}

void BrinkAgenda::extend(Draft& draft, std::size_t thread, const Operations& operations, Slot slot) {
  draft.threads.resize(std::max(draft.threads.size(), thread + 1));
  for (int tries = 0; tries < 6 && !operations.empty(); ++tries) {
    draft.threads[thread].push_back(call_on(operations[below(operations.size())], tries < 2 ? slot : some_slot()));
    if (generator_.has_own_rule() || !generator_.breach({draft.threads, {}, {}})) return;
    draft.threads[thread].pop_back();
  }
}

/// Two threads that both come to the threshold, and then the brink's call against each operation.
BrinkAgenda::Draft BrinkAgenda::first_draft(std::size_t number) {
  const std::size_t at = brink_.call;
  const Operations& operations = generator_.callable();
  if (number == operations.size()) return {at, {stretch(at, at + 1), stretch(at + 1, at + 2)}};
  if (number > operations.size()) return at == 0 ? Draft() : Draft{at - 1, {stretch(at - 1, at), stretch(at, at + 1)}};
  Draft draft{at, {stretch(at, at + 1)}};
  extend(draft, 1, {operations[operations.size() - 1 - number]}, some_slot());
  return draft;
}

BrinkAgenda::Draft BrinkAgenda::random_draft() {
  const std::size_t at = brink_.call;
  const std::size_t back = std::min(at, std::to_array<std::size_t>({0, 0, 0, 1, 1, 2}).at(below(6)));
  Draft draft{at - back, {stretch(at - back, at + 1)}};
  // Under a map that gives the calls before it to another role, another thread makes them.
  if (back > 0 && below(2) == 0) draft.threads = {stretch(at, at + 1), stretch(at - back, at)};
  const Operations& any = generator_.callable();
  const Operations& reads = generator_.effects().reads.empty() ? any : generator_.effects().reads;
  const Slot own = sequence_.slot_of(at);
  const Slot other = some_slot();
  extend(draft, 1, any, other);
  switch (below(8)) {
    case 0:
    case 1:
      break;
    case 2:
      extend(draft, 0, reads, other);
      [[fallthrough]];
    case 3:
      extend(draft, 1, reads, below(2) == 0 ? own : other);
      break;
    case 4:
      extend(draft, 0, any, some_slot());
      [[fallthrough]];
    case 5:
      extend(draft, 1, any, below(2) == 0 ? own : other);
      break;
    case 6:
      extend(draft, 0, any, below(2) == 0 ? own : other);
      break;
    default:
      extend(draft, 2, any, below(2) == 0 ? own : other);
  }
  return draft;
}

BrinkAgenda::Draft BrinkAgenda::variation(Draft draft) {
  const std::size_t thread = below(draft.threads.size());
  const std::size_t change = below(4);
  if (change == 0 && draft.prefix > 0) {
    draft.threads[thread].insert(draft.threads[thread].begin(), sequence_.calls()[--draft.prefix]);
    return draft;
  }
  if (change == 1) draft.threads.back().pop_back();
  constexpr std::size_t most_threads = 3;
  const std::size_t last = draft.threads.size() - 1;
  extend(draft,
         change == 1   ? last
         : change == 2 ? std::min(last + 1, most_threads - 1)
                       : thread,
         generator_.callable(), some_slot());
  return draft;
}

std::optional<Scenario> BrinkAgenda::next() {
  constexpr int most_tries = 60;
  for (int tries = 0; tries < most_tries; ++tries) {
    if (drafts_ < generator_.callable().size() + 2) {
      last_ = first_draft(drafts_++);
    } else if (!variations_.empty() && below(2) == 0) {
      last_ = variation(variations_.front());
      variations_.pop_front();
    } else {
      last_ = random_draft();
    }
    if (std::optional<Scenario> scenario = complete(last_)) return scenario;
  }
  return std::nullopt;
}

void BrinkAgenda::reward() {
  constexpr std::size_t variations_of_each = 4;
  std::erase(last_.threads, Calls());
  variations_.insert(variations_.begin(), variations_of_each, last_);
}

std::vector<Scenario> BrinkAgenda::lone_runs(std::size_t from) {
  std::vector<Scenario> scenarios;
  for (const std::uint16_t op : generator_.callable()) {
    Draft draft{from, {stretch(from, brink_.call + 1)}};
    extend(draft, 1, {op}, some_slot());
    // The exact engine seldom finishes these, and which executions it comes to first depends on the threads' order.
    for (int orders = 0; orders < 2; ++orders, std::swap(draft.threads[0], draft.threads[1])) {
      if (std::optional<Scenario> scenario = complete(draft)) scenarios.push_back(*std::move(scenario));
    }
  }
  return scenarios;
}

std::vector<Scenario> BrinkAgenda::relays(std::size_t from) {
  const std::size_t end = brink_.call + 1;
  const auto role_of = [&](std::size_t call) { return generator_.spec().operations[sequence_.calls()[call].op].role; };
  std::size_t turn = brink_.call;
  while (turn > from + 1 && role_of(turn - 1) == role_of(turn)) --turn;
  std::vector<Scenario> scenarios;
  for (const Draft& draft : {Draft{from, {stretch(from, turn), stretch(turn, end)}},
                             Draft{from, {stretch(from, from + 1), stretch(from + 1, turn), stretch(turn, end)}},
                             Draft{from, {stretch(from, brink_.call), stretch(brink_.call, end)}}}) {
    if (std::optional<Scenario> scenario = complete(draft)) scenarios.push_back(*std::move(scenario));
  }
  return scenarios;
}

std::optional<Scenario> BrinkAgenda::complete(Draft draft) {
  std::erase(draft.threads, Calls());
  const auto too_long = [&](const Calls& calls) { return calls.size() > limits_.calls; };
  if (draft.threads.size() < 2 || draft.threads.size() > limits_.threads ||
      std::ranges::any_of(draft.threads, too_long))
    return std::nullopt;
  Int value = sequence_.unused_value_before(draft.prefix);
  for (Calls& thread : draft.threads) {
    number_fresh_values(generator_.spec(), thread, value);
    const auto is_accepted = [&](const Invocation& call) {
      return accepts(generator_.spec().operations[call.op], call.args);
    };
    if (!std::ranges::all_of(thread, is_accepted)) return std::nullopt;
  }
  if (!made_.insert(draft).second) return std::nullopt;
  Scenario scenario{std::move(draft.threads), {}, {}};
  // Under a map of the user's own, it matters which thread is which.
  if (generator_.has_own_rule()) std::ranges::sort(scenario.threads);
  while (generator_.breach(scenario)) {
    if (!generator_.has_own_rule() || !std::ranges::next_permutation(scenario.threads).found) return std::nullopt;
  }
  scenario.before = stretch(0, draft.prefix);
  try {
    if (!generator_.fits(scenario)) return std::nullopt;
    observe(scenario);
  } catch (const std::logic_error&) {
    return std::nullopt;  // It goes beyond a size of the spec's own.
  }
  return scenario;
}

/// Reads the keys that the threads used and a few others, and takes out as many items as one order leaves.
void BrinkAgenda::observe(Scenario& scenario) {
  const AnySpec& spec = generator_.spec();
  const Effects& effects = generator_.effects();
  std::set<Invocation> reads;
  for (const std::uint16_t op : effects.reads) {
    if (spec.operations[op].parameters.empty()) reads.insert({op, {}});
  }
  const auto with_key = std::find_if(effects.reads.rbegin(), effects.reads.rend(), [&](std::uint16_t op) {
    return spec.operations[op].parameters.size() == 1 && spec.operations[op].parameters[0].kind != Domain::Kind::item;
  });
  if (with_key != effects.reads.rend()) {
    constexpr std::size_t others = 4;
    for (std::size_t i = 0; i < others; ++i) reads.insert(call_on(*with_key, some_slot()));
    const Domain::Kind kind = spec.operations[*with_key].parameters[0].kind;
    for (const Calls& thread : scenario.threads) {
      for (const Invocation& call : std::span(thread).last(std::min(thread.size(), others))) {
        if (!call.args.empty() && kind != Domain::Kind::listed && spec.operations[call.op].parameters[0].kind == kind)
          reads.insert({*with_key, {call.args[0]}});
      }
    }
  }
  std::ranges::copy_if(reads, std::back_inserter(scenario.after),
                       [&](const Invocation& call) { return accepts(spec.operations[call.op], call.args); });
  const auto take = std::ranges::find_if(effects.takes, [&](std::uint16_t op) {
    return spec.operations[op].parameters.empty() && spec.operations[op].returns;
  });
  if (take == effects.takes.end()) return;
  SpecRun run(spec);
  for (const Invocation& call : scenario.before) run.apply(call);
  for (const Calls& thread : scenario.threads) {
    for (const Invocation& call : thread) run.apply(call);
  }
  scenario.after.insert(scenario.after.end(), std::min(run.items(), 2 * kFullSize), {*take, {}});
}

}  // namespace adjusted
