#include "checker/scenario/plan.hpp"

#include "checker/history/error.hpp"
#include "checker/history/text.hpp"

namespace adjusted {
namespace {

// In the units of Machine::work.
constexpr double kStageWork = 8e6;
constexpr double kScenarioWork = 1e6;
constexpr double kGivenScenarioWork = 80e6;
/// What the exact engine may spend on one scenario for each unit that Relacy may.
constexpr std::uint64_t kExactShare = 2;

std::string label_of(const Shape& shape) {
  if (shape.threads.size() == 1) return fmt::format("1 thread × {}", counted(shape.threads[0], "call"));
  if (shape.threads.front() == shape.threads.back())
    return fmt::format("{} threads × {}", shape.threads.size(), counted(shape.threads[0], "call"));
  std::string calls;
  for (const std::size_t length : shape.threads) calls += (calls.empty() ? "" : "+") + std::to_string(length);
  return fmt::format("{} threads, {} calls", shape.threads.size(), calls);
}

}  // namespace

std::vector<std::uint16_t> bound_operations(const Target& target) {
  std::vector<std::uint16_t> bound;
  for (std::uint16_t op = 0; op < static_cast<std::uint16_t>(target.perform.size()); ++op) {
    if (target.perform[op] != nullptr) bound.push_back(op);
  }
  return bound;
}

void check_scenario(const Target& target, const Scenario& scenario) {
  std::vector<Calls> parts = scenario.threads;
  parts.insert(parts.end(), {scenario.before, scenario.after});
  for (const Calls& calls : parts) {
    for (const Invocation& call : calls) {
      const Operation& operation = target.spec.operations[call.op];
      if (target.perform[call.op] == nullptr) refuse("{} does not bind {}", target.subject.name, operation.name);
      const auto is_integer = [](const Value& arg) { return arg.is(Value::Kind::integer); };
      if (operation.check == nullptr && !std::ranges::all_of(call.args, is_integer)) {
        refuse("{}: a subject of spec {} takes integers", show(target.spec, call), target.spec.name);
      }
    }
  }
  if (const auto breach = Generator(target.spec, target.subject.access, {}).breach(scenario))
    refuse("--scenario: {}", *breach);
}

Plan::Plan(const Target& target, const VerifyOptions& options)
    : target_(target), options_(options), generator_(target.spec, target.subject.access, bound_operations(target)) {
  if (options.engine == EngineKind::rc11 && options.strategy.value_or(Strategy::full) != Strategy::full) {
    refuse("--engine rc11 always searches in full; bounded and random searches are Relacy's");
  }
  if (options.scenario) {
    if (options.threads || options.ops)
      refuse("--threads and --ops size generated scenarios; leave them out with --scenario");
    add_given({*options.scenario, options.before, options.after});
    return;
  }
  if (!options.threads && !options.ops && options.strategy != Strategy::full) {
    for (const binding::GivenScenario& given : target.subject.scenarios) add_given(given);
  }
  choose_shapes();
}

void Plan::add_given(const binding::GivenScenario& text) {
  const Scenario& scenario = given_.emplace_back(parse_scenario(target_.spec, text.threads, text.before, text.after));
  if (scenario.threads.size() > kMaxThreads || scenario.concurrent_calls() > kMaxCalls) {
    refuse("--scenario: at most {} threads and {} concurrent calls can be explored", kMaxThreads, kMaxCalls);
  }
  check_scenario(target_, scenario);
}

void Plan::choose_shapes() {
  const bool relacy_in_full = options_.strategy == Strategy::full && options_.engine == EngineKind::relacy;
  const bool always_finishes = options_.strategy == Strategy::full || options_.engine == EngineKind::rc11;
  const std::size_t threads = options_.threads.value_or(relacy_in_full                          ? 2
                                                        : options_.thorough && !always_finishes ? 4
                                                                                                : 3);
  const std::size_t ops = options_.ops.value_or(relacy_in_full ? 1 : always_finishes ? 2 : 3);
  if (threads > kMaxThreads || threads * ops > kMaxCalls)
    refuse("at most {} threads and {} concurrent calls can be explored", kMaxThreads, kMaxCalls);
  const std::vector<Sized> usual = {{{{std::min<std::size_t>(ops, 3)}, 2}, Strategy::full},
                                    {{{1, 1}, 2}, Strategy::full},
                                    {{{2, 1}, 1}, Strategy::bounded},
                                    {{{1, 1, 1}, 1}, Strategy::bounded},
                                    {{{2, 2}, 0}, Strategy::bounded},
                                    {{{2, 1, 1}, 3}, Strategy::bounded},
                                    {{{2, 2, 2}, 2}, Strategy::random},
                                    {{{3, 3, 3}, 3}, Strategy::random}};
  const std::vector<std::size_t> largest(threads, ops);
  for (const Sized& sized : usual) {
    if (sized.shape.threads.size() <= threads && sized.shape.threads[0] <= ops) shapes_.push_back(sized);
  }
  if (shapes_.back().shape.threads != largest) shapes_.push_back({{largest, 3}, Strategy::random});
}

std::uint64_t Plan::scaled(double work) const {
  return static_cast<std::uint64_t>(work * options_.effort * (options_.thorough ? 20 : 1)) + 1;
}

Search Plan::search(EngineKind engine, Strategy strategy, std::uint64_t effort, std::uint64_t samples) const {
  Search made;
  made.engine = engine;
  made.order = options_.order;
  made.walk.strategy = strategy;
  made.walk.preemptions = options_.preemptions;
  made.walk.samples = samples;
  made.walk.seed = options_.seed;
  made.walk.symmetry = options_.symmetry;
  made.effort = effort;
  made.collect_sites = options_.collect_sites;
  return made;
}

/// A search that was asked for by name has no limit. Others have, and Relacy then falls back on a weaker one.
std::vector<Ladder> Plan::ladders(Strategy first, std::uint64_t effort, std::uint64_t samples) const {
  std::vector<Ladder> all;
  const bool full = options_.strategy == Strategy::full;
  if (options_.engine != EngineKind::relacy && (full || !options_.strategy)) {
    all.push_back({search(EngineKind::rc11, Strategy::full, full || options_.engine ? 0 : kExactShare * effort, 0)});
  }
  if (options_.engine == EngineKind::rc11) return all;
  if (options_.strategy && all.empty()) return {{search(EngineKind::relacy, *options_.strategy, 0, samples)}};
  Ladder& relacy = all.emplace_back();
  for (const Strategy strategy : {Strategy::full, Strategy::bounded, Strategy::random}) {
    if (strategy >= first) relacy.push_back(search(EngineKind::relacy, strategy, effort / 2, samples));
  }
  return all;
}

std::vector<Ladder> Plan::ladders_for_shrinking() const {
  std::vector<Ladder> all = ladders(Strategy::full, scaled(2 * kScenarioWork), scaled(2'000));
  for (Ladder& ladder : all) {
    for (Search& search : ladder) search.effort = search.effort == 0 ? scaled(kGivenScenarioWork) : search.effort;
  }
  return all;
}

Stage Plan::stage(std::size_t number) {
  if (number < given_.size()) {
    const double work = options_.scenario ? kGivenScenarioWork : kGivenScenarioWork / 20;
    Stage stage{show_threads(target_.spec, given_[number]),
                {given_[number]},
                false,
                ladders(Strategy::full, scaled(work), scaled(work / 3'000))};
    if (options_.scenario && stage.ladders[0][0].engine == EngineKind::rc11) stage.ladders[0][0].effort *= 10;
    return stage;
  }
  const Sized& sized = shapes_[number - given_.size()];
  const bool large = sized.shape.threads.size() * sized.shape.threads[0] > 4;
  const auto limit = std::max<std::size_t>(scaled(large ? 150 : 1'100), large ? 16 : 400);
  Generator::Batch batch = generator_.of_shape(sized.shape, limit, mix(options_.seed, number - given_.size()));
  const Calls before = parse_calls(target_.spec, options_.before, "--before");
  const Calls after = parse_calls(target_.spec, options_.after, "--after");
  check_scenario(target_, {{}, before, after});
  for (Scenario& scenario : batch.scenarios) {
    scenario.before.insert(scenario.before.begin(), before.begin(), before.end());
    if (!after.empty()) scenario.after = after;
  }
  return {label_of(sized.shape), std::move(batch.scenarios), batch.complete,
          ladders(sized.strategy, scaled(kScenarioWork), scaled(150)), scaled(kStageWork)};
}

}  // namespace adjusted
