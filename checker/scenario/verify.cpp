#include "checker/scenario/verify.hpp"

#include "checker/history/error.hpp"
#include "checker/scenario/batch.hpp"

namespace adjusted {
namespace {

void locate(Violation& violation, Symbols& symbols) {
  Frames all;
  for (const std::vector<Step>* steps : {&violation.details, &violation.steps}) {
    for (const Step& step : *steps) all.insert(all.end(), step.frames.begin(), step.frames.end());
  }
  symbols.prefetch(all);
  for (std::vector<Step>* steps : {&violation.details, &violation.steps}) {
    for (Step& step : *steps) step.place = symbols.user_line(std::exchange(step.frames, {}));
  }
}

void conclude(Verification& result, Finding finding, Symbols& symbols) {
  locate(finding.violation, symbols);
  result.verdict = finding.violation.verdict;
  result.message = finding.violation.message;
  if (is_violation(result.verdict)) {
    result.finding = std::move(finding);
    return;
  }
  for (const Step& step : finding.violation.details)
    result.message += fmt::format(" (it {} at {})", step.text, step.place);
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
        tuning_(options.tuning) {}

  Verification run() && {
    std::optional<Finding> finding;
    try {
      for (std::size_t number = 0; number < plan_.size() && !finding; ++number)
        finding = run_stage(plan_.stage(number));
      if (finding && is_violation(finding->violation.verdict) && options_.shrink && !options_.scenario)
        minimise(*finding);
    } catch (const OutOfBudget& reason) {
      result_.verdict = Verdict::undecided;
      result_.message = reason.what();
      result_.coverage = Coverage::sampled;
    }
    if (finding) {
      result_.coverage = Coverage::sampled;
      conclude(result_, *std::move(finding), symbols_);
    } else if (result_.verdict == Verdict::ok && parts_disagree_) {
      result_.verdict = Verdict::undecided;
      result_.message = "the parts of a split search saw different trees; run it with --jobs 1 and no --shard";
    } else if (result_.verdict == Verdict::ok && (result_.executions == 0 || starved_) && !options_.shard) {
      result_.verdict = Verdict::undecided;
      result_.message = "a scenario had no execution that ran to its end";
    }
    return std::move(result_);
  }

 private:
  /// Runs the stage again each time that it meets a race that is to be accepted.
  std::optional<Finding> run_stage(const Stage& stage) {
    const std::vector<Batch> batches = batches_of(stage, options_, batch_number_);
    for (const Verification before = result_;; result_ = before) {
      result_.stages.push_back({stage.label, 0, stage.complete ? stage.scenarios.size() : 0, {}});
      std::map<std::size_t, std::pair<Coverage, std::uint64_t>> covered;
      std::optional<Finding> finding =
          run_batches(stage, batches, [&](const Search& search, const BatchResult& result) {
            tally(search, result.searched);
            const auto [entry, added] = covered.try_emplace(result.scenario, result.searched.coverage, 0);
            const bool another_part =
                search.split && !added && search.walk.shard.index != options_.shard.value_or(Shard()).index;
            auto& [coverage, executions] = entry->second;
            coverage = another_part ? std::min(coverage, result.searched.coverage)
                                    : std::max(coverage, result.searched.coverage);
            executions += result.searched.executions;
            result_.scenarios += added ? 1 : 0;
            result_.stages.back().scenarios = covered.size();
            if (progress_) progress_(result_, stage.label);
          });
      if (finding && suppress(finding->violation)) continue;
      for (const auto& [scenario, how] : covered) {
        result_.coverage = std::min(result_.coverage, how.first);
        starved_ |= how.second == 0;
      }
      if (covered.empty()) result_.stages.pop_back();
      return finding;
    }
  }

  std::optional<Finding> run_batches(const Stage& stage, const std::vector<Batch>& batches,
                                     const std::function<void(const Search&, const BatchResult&)>& on_result) {
    std::optional<Finding> finding;
    const auto work = [&](std::size_t i) { return run_batch(target_, stage, batches[i], tuning_); };
    run_jobs(batches.size(), options_.jobs, budget_, work, [&](std::size_t i, const Finished& child) {
      for (BatchResult& result : results_of(batches[i], child)) {
        const Search& search = batches[i].ladder[result.rung];
        std::optional<Violation>& violation = result.searched.violation;
        // RC11 gives a race no meaning, so one that is accepted can keep that engine from repeating an execution.
        if (violation && !is_violation(violation->verdict) && search.engine == EngineKind::rc11 && !options_.engine &&
            options_.strategy != Strategy::full) {
          result_.observations.warnings.insert("rc11 left some scenarios to Relacy: " + violation->message);
          violation.reset();
          result.searched.finished = false;
          result.searched.coverage = Coverage::sampled;
        }
        if (on_result) on_result(search, result);
        if (!violation) continue;
        finding = {stage.scenarios[result.scenario], search.engine, *std::move(violation)};
      }
      return !finding;
    });
    return finding;
  }

  void tally(const Search& search, const Searched& searched) {
    std::vector<Tally>& tallies = result_.stages.back().tallies;
    const auto kind = std::pair(search.engine, search.walk.strategy);
    auto entry = std::ranges::find(tallies, kind, [](const Tally& t) { return std::pair(t.engine, t.strategy); });
    if (entry == tallies.end()) entry = tallies.insert(entry, {search.engine, search.walk.strategy});
    if (!search.split || entry->finished + entry->cut_off == 0)
      ++(searched.finished ? entry->finished : entry->cut_off);
    entry->executions += searched.executions;
    result_.executions += searched.executions;
    result_.blocked += searched.blocked;
    result_.dismissed += searched.dismissed;
    if (search.split) {
      parts_disagree_ |= searched.trunk != 0 && result_.trunk != 0 && searched.trunk != result_.trunk;
      result_.trunk = std::max(result_.trunk, searched.trunk);
    }
    Observations& all = result_.observations;
    const Observations& seen = searched.observations;
    all.warnings.insert(seen.warnings.begin(), seen.warnings.end());
    all.suppressed.insert(seen.suppressed.begin(), seen.suppressed.end());
    all.sites.insert(seen.sites.begin(), seen.sites.end());
    all.loops_cut |= seen.loops_cut;
    all.weak_cas |= seen.weak_cas;
  }

  bool suppress(const Violation& violation) {
    if (violation.verdict != Verdict::data_race) return false;
    std::vector<std::string> patterns = options_.suppressions;
    patterns.insert(patterns.end(), target_.subject.suppressions.begin(), target_.subject.suppressions.end());
    for (const Step& access : violation.details) {
      if (patterns.empty() || access.frames.empty()) continue;
      std::string names = symbols_.user_line(access.frames);
      for (const SourceLine& line : symbols_.lines(access.frames[0]))
        names += fmt::format("\n{}\n{}:{}", line.function, line.file, line.line);
      const auto matches = [&](const std::string& pattern) { return names.find(pattern) != std::string::npos; };
      if (std::ranges::any_of(patterns, matches) && tuning_.suppressed.insert(access.frames[0]).second) return true;
    }
    return false;
  }

  void minimise(Finding& finding) {
    if (progress_) progress_(result_, "shrinking");
    Stage stage{"", {finding.scenario}, false, plan_.ladders_for_shrinking()};
    VerifyOptions whole = options_;
    whole.shard.reset();
    std::uint64_t number = 0;
    const std::vector<Batch> batches = batches_of(stage, whole, number);
    shrink(target_.spec, finding.scenario, [&](const Scenario& smaller) {
      if (plan_.generator().breach(smaller)) return false;
      stage.scenarios = {smaller};
      std::optional<Finding> found = run_batches(stage, batches, {});
      while (found && suppress(found->violation)) found = run_batches(stage, batches, {});
      if (!found || found->violation.verdict != finding.violation.verdict) return false;
      finding = *std::move(found);
      return true;
    });
  }

  const Target& target_;
  const VerifyOptions& options_;
  const Budget& budget_;
  Symbols& symbols_;
  const Progress& progress_;
  Plan plan_;
  Tuning tuning_;
  Verification result_;
  std::uint64_t batch_number_ = 0;
  bool starved_ = false;
  bool parts_disagree_ = false;
};

}  // namespace

Verification verify(const Target& target, const VerifyOptions& options, const Budget& budget, Symbols& symbols,
                    const Progress& progress) {
  return Verifier(target, options, budget, symbols, progress).run();
}

std::optional<Verification> replay(const Target& target, const Finding& finding, const Budget& budget,
                                   Symbols& symbols) {
  const Finished child = run_job(budget, [&] { return run_replay(target, finding.scenario, finding.violation); });
  std::vector<BatchResult> results = results_of({{0}, {}}, child);
  if (results.empty()) return std::nullopt;
  Verification result;
  result.coverage = Coverage::sampled;
  result.scenarios = result.executions = 1;
  if (std::optional<Violation>& violation = results[0].searched.violation)
    conclude(result, {finding.scenario, finding.engine, *std::move(violation)}, symbols);
  return result;
}

}  // namespace adjusted
