// Chooses the shapes of the small scenarios, and the work that each gets.
#include "checker/verify/plan.hpp"

#include "checker/core/error.hpp"
#include "checker/core/text.hpp"
#include "checker/scenario/legality.hpp"

namespace adjusted {
namespace {

// In the units of Machine::work.
constexpr double kStageWork = 8e6;
constexpr double kScenarioWork = 1e6;
constexpr double kGivenScenarioWork = 80e6;
/// Where the exact engine goes first, and Relacy only follows.
constexpr double kExactStageWork = 4e6;
constexpr double kDeepShapeWork = 3e6;

std::string label_of(const Shape& shape) {
  if (shape.threads.size() == 1) return fmt::format("1 thread × {}", counted(shape.threads[0], "call"));
  if (shape.threads.front() == shape.threads.back())
    return fmt::format("{} threads × {}", shape.threads.size(), counted(shape.threads[0], "call"));
  std::string calls;
  for (const std::size_t length : shape.threads) calls += (calls.empty() ? "" : "+") + std::to_string(length);
  return fmt::format("{} threads, {} calls", shape.threads.size(), calls);
}

}  // namespace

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
  if (const auto breach = Generator(target, {}).breach(scenario)) refuse("--scenario: {}", *breach);
  if (const auto fault = illegality(target.spec, scenario)) refuse("--scenario: {}", *fault);
}

VerifyOptions options_for(const Target& target, VerifyOptions options) {
  if (!options.order) options.order = target.subject.order;
  if (!target.is_program()) {
    if (!options.settings.arguments.empty())
      refuse("--arg: {} is a subject, and only a program takes arguments", target.subject.name);
    return options;
  }
  if (!options.scenario.value_or("").empty() || !options.before.empty() || !options.after.empty() || options.threads ||
      options.ops)
    refuse("{} is a program, which makes its own calls; leave out --scenario, --before, --after, --threads and --ops",
           target.subject.name);
  options.scenario = "";
  options.order = Order::happens_before;
  return options;
}

Plan::Plan(const Target& target, const VerifyOptions& options)
    : target_(target), options_(options), generator_(target) {
  if (options.engine == EngineKind::rc11 && options.strategy.value_or(Strategy::full) != Strategy::full) {
    refuse("--engine rc11 always searches in full; bounded and random searches are Relacy's");
  }
  if (target.is_program()) {
    given_.emplace_back();
    return;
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
  frame_ = {
      {}, parse_calls(target.spec, options.before, "--before"), parse_calls(target.spec, options.after, "--after")};
  check_scenario(target, frame_);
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
  const std::size_t allowed = std::clamp<std::size_t>(generator_.most_threads(), 1, threads);
  if (options_.threads && allowed < threads) {
    warnings_.push_back(fmt::format("--threads {} cannot be honoured: the map {} lets only {} make calls", threads,
                                    target_.subject.access.name, counted(allowed, "thread")));
  }
  for (const Sized& sized : usual) {
    if (sized.shape.threads.size() <= threads && sized.shape.threads[0] <= ops) shapes_.push_back(sized);
  }
  const std::vector<std::size_t> largest(options_.threads || options_.ops ? allowed : threads, ops);
  if (std::ranges::none_of(shapes_, [&](const Sized& sized) { return sized.shape.threads == largest; }))
    shapes_.push_back({{largest, 3}, Strategy::random});
  if (!options_.shallow) add_deep_shapes(allowed, allowed < threads);
}

/// Where the map has no room for a third thread, its work goes to longer ones.
void Plan::add_deep_shapes(std::size_t threads, bool folded) {
  std::vector<Shape> shapes = {{{5, 1}, 2, true}, {{4, 1, 1}, 2, true}};
  if (folded) shapes.insert(shapes.end(), {{{3, 3}, 3, true}, {{5, 4}, 3, true}, {{9, 2}, 3, true}});
  if (folded && options_.thorough) shapes.push_back({{9, 9}, 3, true});
  for (const Shape& shape : shapes) {
    if (shape.threads.size() <= threads && shape.threads[0] <= options_.ops.value_or(kMaxCalls))
      shapes_.push_back({shape, Strategy::random, true});
  }
}

Stage Plan::trial_of(const Scenario& scenario, std::uint64_t work) const {
  constexpr double fewest_executions = 60;
  const double effort = std::max(2 * kScenarioWork, fewest_executions * static_cast<double>(work));
  std::vector<SearchChain> chains =
      chain_for_each_engine(options_, Strategy::full, options_.scaled(effort), options_.scaled(2'000));
  constexpr std::size_t most_calls_of_a_shape = 24;
  const bool deep = scenario.calls() > most_calls_of_a_shape;
  if (deep) chains = {limited_chain(options_, options_.scaled(effort), options_.scaled(200))};
  for (SearchChain& chain : chains) {
    for (Search& search : chain)
      search.effort = search.effort == 0 ? options_.scaled(kGivenScenarioWork) : search.effort;
  }
  return {"", lots_of({scenario}, chains, 0), 0, deep};
}

/// The exact search, and if that is not exhaustive, Relacy's bounded and random ones. Only those can hold a long run.
Stage Plan::program_stage() const {
  constexpr std::uint64_t most_events_searched = 4'000;
  const std::uint64_t work = options_.scaled(kGivenScenarioWork / 2);
  const Strategy first = options_.engine == EngineKind::relacy ? Strategy::full : Strategy::bounded;
  SearchChain chain;
  for (const SearchChain& part : chain_for_each_engine(options_, first, work, options_.scaled(10'000)))
    chain.insert(chain.end(), part.begin(), part.end());
  if (chain[0].engine == EngineKind::rc11 && options_.names_a_search()) chain.resize(1);
  // A search in order can be lost in one corner for long, so a short one and a few samples come first.
  if (!options_.names_a_search()) {
    constexpr std::uint64_t share = 16;
    chain.insert(chain.begin(), {chain.front(), chain.back()});
    chain[0].effort = chain[0].effort / share + 1;
    chain[1].effort = chain[1].effort / share * 2 + 1;
  }
  for (Search& search : chain) {
    if (search.engine == EngineKind::relacy) search.exploration.most_events = kMostEventsSampled;
    if (search.engine == EngineKind::rc11 && search.effort != 0) search.exploration.most_events = most_events_searched;
  }
  return {"the program", lots_of({Scenario()}, {chain}, 0)};
}

Stage Plan::given_stage(const Scenario& scenario) const {
  if (target_.is_program()) return program_stage();
  const double work = options_.scenario ? kGivenScenarioWork : kGivenScenarioWork / 20;
  std::vector<SearchChain> chains =
      chain_for_each_engine(options_, Strategy::full, options_.scaled(work), options_.scaled(work / 3'000));
  if (options_.scenario && chains[0][0].engine == EngineKind::rc11) chains[0][0].effort *= 10;
  return {show_threads(target_.spec, scenario), lots_of({scenario}, chains, 0)};
}

Stage Plan::stage(std::size_t number) {
  if (number < given_.size()) return given_stage(given_[number]);
  const Sized& sized = shapes_[number - given_.size()];
  const bool large = sized.shape.threads.size() * sized.shape.threads[0] > 4;
  const auto limit = std::max<std::size_t>(options_.scaled(large ? 150 : 1'100), large ? 16 : 400);
  Generator::Batch batch = generator_.of_shape(sized.shape, limit, mix(options_.seed, number - given_.size()));
  for (Scenario& scenario : batch.scenarios) {
    scenario.before.insert(scenario.before.begin(), frame_.before.begin(), frame_.before.end());
    if (!frame_.after.empty()) scenario.after = frame_.after;
  }
  if (batch.scenarios.empty() && sized.shape.threads.back() == options_.ops &&
      sized.shape.threads.size() <= generator_.most_threads()) {
    warnings_.push_back(fmt::format("--ops {} cannot be honoured: no scenario of {} fits the map{}", *options_.ops,
                                    label_of(sized.shape), generator_.most_items() ? " and most_items" : ""));
  }
  Stage stage{label_of(sized.shape), {}, batch.complete ? batch.scenarios.size() : 0, sized.deep};
  const std::uint64_t samples = options_.scaled(150);
  if (!sized.deep && (options_.shallow || options_.names_a_search())) {
    stage.lots = lots_of(batch.scenarios,
                         chain_for_each_engine(options_, sized.strategy, options_.scaled(kScenarioWork), samples),
                         options_.scaled(kStageWork));
    return stage;
  }
  // The largest shapes are seldom finished, so more of them are sampled instead.
  const double effort = sized.strategy == Strategy::random ? kScenarioWork / 5 : kScenarioWork;
  stage.lots = lots_of(batch.scenarios, {limited_chain(options_, options_.scaled(effort), samples)},
                       options_.scaled(sized.deep ? kDeepShapeWork : kExactStageWork));
  return stage;
}

}  // namespace adjusted
