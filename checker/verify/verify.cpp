// The driver: the sequential pass, the stages in their order, and the shrinking of a failure.
#include "checker/verify/verify.hpp"

#include "checker/core/error.hpp"
#include "checker/scenario/shrink.hpp"
#include "checker/verify/diagnosis.hpp"
#include "checker/verify/forecast.hpp"
#include "checker/verify/own_spec.hpp"
#include "checker/verify/sequential_pass.hpp"
#include "checker/verify/tally.hpp"

namespace adjusted {
namespace {

/// Each candidate that passes takes a whole search, so a long scenario is shrunk only this far.
constexpr double kShrinkingWork = 250e6;

void locate(Violation& violation, Symbols& symbols) {
  for (std::vector<Step>* steps : {&violation.details, &violation.steps, &violation.blocks}) {
    for (Step& step : *steps) {
      for (const SourceLine& line : symbols.user_stack(std::exchange(step.frames, {})))
        step.stack.emplace_back(line.function, place_of(line));
      if (!step.stack.empty()) step.place = step.stack[0].second;
    }
  }
}

/// If the cure names the lines of some stale loads, those are the ones that matter.
void mark_decisive_loads(Finding& finding) {
  const auto is_cured = [&](const Step& step) {
    return step.weight == Step::Weight::stale &&
           std::ranges::count(finding.cure, step.place, &Strengthening::place) > 0;
  };
  const bool some = std::ranges::any_of(finding.violation.steps, is_cured);
  for (Step& step : finding.violation.steps) {
    if (!finding.cure.empty() && step.weight == Step::Weight::stale && (!some || is_cured(step)))
      step.weight = Step::Weight::decisive;
  }
}

std::optional<SearchResult> repeat_in_child(const Target& target, const Finding& finding, const Budget& budget) {
  std::vector<BatchResult> results =
      output_of(run_job(budget, [&] { return run_replay(target, finding.scenario, finding.violation); })).results;
  return results.empty() ? std::nullopt : std::optional(std::move(results[0].searched));
}

void conclude(Verification& result, const AnySpec& spec, Finding finding, Symbols& symbols) {
  locate(finding.violation, symbols);
  mark_decisive_loads(finding);
  result.verdict = finding.violation.verdict;
  result.message = finding.violation.message;
  if (is_violation(result.verdict)) {
    result.finding = std::move(finding);
    return;
  }
  for (const Step& step : finding.violation.details)
    result.message += step.place.empty() ? "" : fmt::format(" ({} at {})", step.text, step.place);
  if (result.generated && finding.scenario.threads.size() > 1) result.message += ", in " + show(spec, finding.scenario);
}

class Verifier {
 public:
  Verifier(const Target& target, const VerifyOptions& options, const Budget& budget, Symbols& symbols,
           const Progress& progress)
      : target_(target),
        options_(options),
        budget_(budget),
        symbols_(symbols),
        progress_(progress),
        plan_(target, options),
        deep_plan_(plan_, options),
        settings_(options.settings) {}

  Verification run() && {
    std::optional<Finding> finding;
    result_.generated = !options_.scenario;
    try {
      finding = first_failure();
      if (finding && is_violation(finding->violation.verdict) && options_.shrink && !options_.scenario)
        minimise(*finding);
      if (finding && is_violation(finding->violation.verdict) && finding->has_execution()) explain(*finding);
    } catch (const OutOfBudget& reason) {
      doubt_ = reason.what() + (budget_.expired() && !finding ? forecast_.advice() : "");
      result_.coverage = Coverage::sampled;
    }
    result_.observations.warnings.insert(plan_.warnings().begin(), plan_.warnings().end());
    if (result_.executions == 0 && !options_.shard && !doubt_) doubt_ = kNoExecutionEnded;
    if (finding) {
      result_.coverage = Coverage::sampled;
      if (went_deep_ && !finding->scenario.threads.empty()) compare_with_shallow(*finding);
      conclude(result_, target_.spec, *std::move(finding), symbols_);
    } else if (doubt_) {
      result_.verdict = Verdict::undecided;
      result_.message = *doubt_;
    }
    return std::move(result_);
  }

 private:
  BatchContext context() const {
    const bool is_one_search = (options_.scenario || target_.is_program()) && !options_.shard;
    return {target_, options_, settings_, pass_.ran, is_one_search ? forecast_.gauge() : nullptr};
  }

  /// A failure of a long sequence waits for the small scenarios, which may show a plainer one.
  std::optional<Finding> first_failure() {
    if (options_.goes_deep()) run_sequential_pass();
    for (std::size_t number = 0; number < plan_.size(); ++number) {
      const Stage stage = plan_.stage(number);
      if (stage.deep && pass_.failure) break;
      if (std::optional<Finding> finding = run_stage(stage)) return finding;
    }
    if (pass_.failure) return reproduce(*pass_.failure);
    for (const Stage& stage : deep_plan_.stages(pass_.profiles)) {
      if (std::optional<Finding> finding = run_stage(stage)) return finding;
    }
    return std::nullopt;
  }

  /// Every shard needs the profiles, and so repeats the pass. The first one counts it.
  void run_sequential_pass() {
    const std::string label = "long sequences";
    if (progress_) progress_(result_, label);
    forecast_.begin_stage(label);
    pass_ = run_sequences(context(), deep_plan_, budget_);
    result_.ran = pass_.ran;
    Depth& depth = result_.depth.emplace(Depth{0, 0, pass_.keys});
    for (const Profile& profile : pass_.profiles) {
      depth.calls = std::max(depth.calls, profile.calls);
      depth.items = std::max(depth.items, profile.most_items);
      add_observations(result_.observations, profile.searched.observations);
    }
    if (options_.shard.value_or(Shard()).index != 0) return;
    const std::size_t count = pass_.profiles.size();
    result_.scenarios = result_.executions = count;
    result_.stages.push_back(
        {label, count, 0, {{options_.engine.value_or(EngineKind::rc11), Strategy::full, count, 0, count}}});
  }

  /// Finds a scenario that fails as the sequence did, which gives the failure a trace and lets it shrink.
  Finding reproduce(const SequentialPass::Failure& failure) {
    went_deep_ = true;
    if (failure.calls.empty()) return {{}, EngineKind::rc11, failure.violation};
    const Calls last = {failure.calls.back()};
    const Calls prefix(failure.calls.begin(), failure.calls.end() - 1);
    // The last call may fail only on the thread that made the others, and a leak shows only after them all.
    for (const Scenario& scenario :
         {Scenario{{last}, prefix, {}}, Scenario{{failure.calls}, {}, {}}, Scenario{{last}, failure.calls, {}}}) {
      if (scenario.concurrent_calls() > kMaxCalls || plan_.generator().breach(scenario)) continue;
      if (std::optional<Finding> finding = attempt(scenario)) return *std::move(finding);
    }
    Finding lost{{}, EngineKind::rc11, failure.violation};
    lost.violation.verdict = Verdict::undecided;
    lost.violation.message =
        "a long sequence of calls failed once, and not when it was repeated: " + lost.violation.message;
    return lost;
  }

  /// Runs the stage again each time that it meets a race that is to be accepted.
  std::optional<Finding> run_stage(const Stage& stage) {
    const std::vector<Batch> batches = batches_of(stage, options_, batch_number_);
    forecast_.begin_stage(stage.label);
    for (const Verification before = result_;; result_ = before) {
      StageTally tally(result_, stage, options_);
      std::optional<Finding> finding = run_batches(stage, batches, [&](const Batch& batch, const BatchOutput& output) {
        for (const BatchResult& result : output.results) tally.add(batch, result);
        add_blocks(result_.ran, output.ran);
        if (progress_) progress_(result_, stage.label);
      });
      if (finding && suppress(finding->violation)) continue;
      if (std::optional<std::string> doubt = tally.close()) doubt_ = std::move(doubt);
      went_deep_ = stage.deep;
      return finding;
    }
  }

  std::optional<Finding> run_batches(const Stage& stage, const std::vector<Batch>& batches,
                                     const std::function<void(const Batch&, const BatchOutput&)>& on_output) {
    std::optional<Finding> finding;
    const auto work = [&](std::size_t i) { return run_batch(context(), stage, batches[i]); };
    std::string told;
    const auto tick = [&] {
      if (const std::string now = forecast_.so_far(); progress_ && now != std::exchange(told, now))
        progress_(result_, now);
    };
    const auto done = [&](std::size_t i, const Finished& child) {
      BatchOutput output = output_of(child);
      for (const BatchResult& result : output.results) spent_ += stage.deep ? result.searched.work : 0;
      if (on_output) on_output(batches[i], output);
      if (output.results.empty() || !output.results.back().searched.violation) return true;
      BatchResult& last = output.results.back();
      const Lot& lot = stage.lots[batches[i].lots[0]];
      // A child that died cannot say where, so its first scenario stands for them all.
      if (!output.failing && !stage.deep) output.failing = lot.open()->next();
      work_of_an_execution_ = last.searched.work / (last.searched.executions + last.searched.blocked + 2);
      finding = {output.failing.value_or(Scenario()), lot.chains[batches[i].chain][last.attempt].engine,
                 *std::move(last.searched.violation)};
      return false;
    };
    run_jobs(batches.size(), options_.jobs, budget_, work, done, tick);
    return finding;
  }

  /// Searches one scenario, apart from the plan and its counts.
  std::optional<Finding> attempt(const Scenario& scenario, std::optional<Order> order = std::nullopt) {
    Stage stage = plan_.trial_of(scenario, work_of_an_execution_);
    for (SearchChain& chain : stage.lots[0].chains) {
      for (Search& search : chain) search.order = order ? order : search.order;
    }
    VerifyOptions whole = options_;
    whole.shard.reset();
    std::uint64_t number = 0;
    const std::vector<Batch> batches = batches_of(stage, whole, number);
    std::optional<Finding> found = run_batches(stage, batches, {});
    while (found && suppress(found->violation)) found = run_batches(stage, batches, {});
    return found;
  }

  bool suppress(const Violation& violation) {
    if (!is_race(violation)) return false;
    if (options_.accepts_race) {
      Violation located = violation;
      locate(located, symbols_);
      const Frames& frames = violation.details.back().frames;
      if (options_.accepts_race(located) && !frames.empty() && settings_.suppressed.insert(frames[0]).second)
        return true;
    }
    std::vector<std::string> patterns = options_.suppressions;
    patterns.insert(patterns.end(), target_.subject.suppressions.begin(), target_.subject.suppressions.end());
    for (const Step& access : violation.details) {
      if (patterns.empty() || access.frames.empty()) continue;
      std::string names = symbols_.user_line(access.frames);
      for (const SourceLine& line : symbols_.lines(access.frames[0]))
        names += fmt::format("\n{}\n{}:{}", line.function, line.file, line.line);
      const auto matches = [&](const std::string& pattern) { return names.find(pattern) != std::string::npos; };
      if (std::ranges::any_of(patterns, matches) && settings_.suppressed.insert(access.frames[0]).second) return true;
    }
    return false;
  }

  void minimise(Finding& finding) {
    if (finding.scenario.threads.empty()) return;
    if (progress_) progress_(result_, "shrinking");
    spent_ = 0;
    Generator& generator = plan_.generator();
    const bool fitted = generator.fits(finding.scenario);
    shrink(target_.spec, Scenario(finding.scenario), [&](const Scenario& smaller) {
      if (spent_ > options_.scaled(kShrinkingWork) || generator.breach(smaller) || (fitted && !generator.fits(smaller)))
        return false;
      std::optional<Finding> found = attempt(smaller);
      if (!found || found->violation.verdict != finding.violation.verdict || found->scenario != smaller) return false;
      finding = *std::move(found);
      return true;
    });
  }

  void explain(Finding& finding) {
    if (progress_) progress_(result_, "explaining");
    if (options_.diagnose && settings_.weakened.empty() && !settings_.progress && !finding.violation.script.empty())
      diagnose(finding, context(), budget_, symbols_);
    const Violation& found = finding.violation;
    if (found.verdict == Verdict::not_linearizable && !options_.order &&
        found.settings.order == Order::happens_before && finding.scenario.threads.size() > 1)
      finding.holds_in_real_time = !attempt(finding.scenario, Order::real_time);
    std::optional<SearchResult> named = repeat_in_child(target_, finding, budget_);
    if (named && named->violation && named->violation->verdict == found.verdict &&
        named->violation->steps.size() == found.steps.size())
      finding.violation = *std::move(named->violation);
  }

  /// A subject whose limits its spec does not have may fail only for that reason.
  void compare_with_shallow(Finding& finding) {
    Finding::Needs& needs = finding.needs.emplace(Finding::Needs{
        most_items_in(target_.spec, plan_.generator().effects(), target_.may_fail, finding.scenario), {}});
    std::ranges::copy_if(wide_keys_of(target_.spec, finding.scenario), std::back_inserter(needs.keys),
                         [](Int key) { return key < 1 || key > 3; });
  }

  const Target& target_;
  const VerifyOptions& options_;
  const Budget& budget_;
  Symbols& symbols_;
  const Progress& progress_;
  Plan plan_;
  DeepPlan deep_plan_;
  Settings settings_;
  Forecast forecast_;
  SequentialPass pass_;
  Verification result_;
  std::uint64_t batch_number_ = 0;
  /// In the last search that failed.
  std::uint64_t work_of_an_execution_ = 0;
  /// On deep scenarios, since shrinking began.
  std::uint64_t spent_ = 0;
  bool went_deep_ = false;
  /// Why the verdict is `undecided` if nothing fails.
  std::optional<std::string> doubt_;
};

}  // namespace

Verification verify(const Target& target, const VerifyOptions& options, const Budget& budget, Symbols& symbols,
                    const Progress& progress) {
  const VerifyOptions own = options_for(target, options);
  start_own_spec(target, own.settings);
  return Verifier(target, own, budget, symbols, progress).run();
}

std::optional<Verification> replay(const Target& target, const Finding& finding, const Budget& budget,
                                   Symbols& symbols) {
  std::optional<SearchResult> repeated = repeat_in_child(target, finding, budget);
  if (!repeated) return std::nullopt;
  Verification result;
  result.coverage = Coverage::sampled;
  result.scenarios = result.executions = 1;
  if (std::optional<Violation>& violation = repeated->violation)
    conclude(result, target.spec, {finding.scenario, finding.engine, *std::move(violation)}, symbols);
  return result;
}

}  // namespace adjusted
