// The `stress` command.
#include "checker/engines/native/stress.hpp"

#include "checker/cli/subjects.hpp"
#include "checker/core/files.hpp"
#include "checker/core/text.hpp"
#include "checker/report/counterexample.hpp"
#include "checker/report/verification.hpp"
#include "checker/scenario/legality.hpp"
#include "checker/verify/own_spec.hpp"

namespace adjusted {
namespace {

constexpr std::size_t kMostCallsShown = 64;
constexpr std::size_t kRoundsPerScenario = 10;
/// A program's output is judged when it ends, so each gets a bounded share of the rounds.
constexpr std::size_t kRoundsPerProgram = 1'000;

std::vector<StressScenario> short_rounds(const Target& target, const Options& options, std::size_t rounds,
                                         std::uint64_t seed) {
  const VerifyOptions& given = options.verify;
  if (given.scenario) {
    const Scenario scenario = parse_scenario(target.spec, *given.scenario, given.before, given.after);
    check_scenario(target, scenario);
    if (const auto fault = illegality(target.spec, scenario, Waiting::must_end)) refuse("--scenario: {}", *fault);
    return {{scenario, rounds}};
  }
  Generator generator(target);
  std::vector<StressScenario> plan;
  for (const std::size_t threads : {std::min<std::size_t>(2, given.threads.value_or(2)), given.threads.value_or(3)}) {
    const Shape shape{std::vector<std::size_t>(threads, std::min<std::size_t>(given.ops.value_or(4), 8)), 3};
    for (Scenario& scenario :
         generator.of_shape(shape, rounds / kRoundsPerScenario / 2 + 1, mix(seed, threads)).scenarios) {
      // A real thread cannot be left waiting.
      if (is_wary(target.spec)) scenario.after.clear();
      if (!illegality(target.spec, scenario, Waiting::must_end)) plan.push_back({std::move(scenario), 0});
    }
  }
  if (plan.empty() && is_wary(target.spec))
    refuse("no generated scenario of {} ends in every order of its calls; give one with --scenario",
           target.subject.name);
  for (std::size_t round = 0; round < rounds && !plan.empty(); ++round) ++plan[round % plan.size()].rounds;
  return plan;
}

/// Specs with no monitor are searched, and a call that is descheduled overlaps all others, so theirs are shorter.
void add_long_runs(const Target& target, const Options& options, std::uint64_t seed,
                   std::vector<StressScenario>& plan) {
  Generator generator(target);
  const std::size_t threads =
      options.verify.threads.value_or(std::max<std::size_t>(8, 2 * std::size_t{available_cores()}));
  const std::size_t calls = options.verify.ops.value_or(target.spec.stock ? 1'500 : 25);
  for (std::uint64_t run = 0; run < 3; ++run)
    plan.push_back({generator.long_run(threads, threads * calls, mix(seed, run)), 1});
}

void stress_subject(const Target& target, const Options& options, Report& report) {
  if (target.is_program())
    refuse("{} is a program; compile it with -fsanitize=thread to run it on real threads", report.name);
  start_own_spec(target, options.verify.settings);
  BuildRequest request = target.module.request();
  request.product = BuildRequest::Product::stress;
  const Built program = build(request, Budget());
  std::vector<std::string> suppressions = options.verify.suppressions;
  suppressions.insert(suppressions.end(), target.subject.suppressions.begin(), target.subject.suppressions.end());
  const Budget budget = options.budget();
  Stressed all;
  for (std::size_t done = 0; done < options.rounds && all.verdict == Verdict::ok; done += kRoundsPerProgram) {
    const std::uint64_t seed = mix(options.verify.seed, done);
    std::vector<StressScenario> plan =
        short_rounds(target, options, std::min(kRoundsPerProgram, options.rounds - done), seed);
    // Random calls would wait for ever, and the states of a class that is its own spec cannot be merged in a search.
    if (!options.verify.scenario && !is_wary(target.spec) && target.spec.form <= AnySpec::Form::qualified)
      add_long_runs(target, options, seed, plan);
    const Stressed so_far = std::exchange(all, stress(target, program.file, plan, suppressions, budget));
    all.rounds += so_far.rounds;
    all.calls += so_far.calls;
    all.overlapping += so_far.overlapping;
    if (all.verdict == Verdict::ok || !all.scenario) continue;
    const Scenario& failed = plan.at(*all.scenario).scenario;
    report.body = "  Scenario: " +
                  (failed.calls() <= kMostCallsShown ? show(target.spec, failed)
                                                     : "a long run of " + counted(failed.calls(), "call")) +
                  "\n" + all.report;
  }
  report.verdict = all.verdict;
  report.message = all.message;
  report.fields = {
      {"executions", all.rounds}, {"coverage", "sampled"}, {"calls", all.calls}, {"overlapping", all.overlapping}};
  constexpr std::uint64_t rarely = 50;
  if (all.verdict == Verdict::ok && all.overlapping * rarely < all.rounds)
    report.warnings.emplace_back(
        "calls seldom overlapped, so this says little; the machine may be busy, or have one core");
  report.summary =
      all.verdict != Verdict::ok
          ? all.message
          : fmt::format(
                "({}) no violation in {} and {} under ThreadSanitizer; calls overlapped in {}; coverage sampled",
                object_of(target), counted(all.rounds, "round"), counted(all.calls, "call"), grouped(all.overlapping));
  if (all.verdict == Verdict::ok || all.history.empty()) return;
  const std::string file = options.out / (file_stem(report.name, all.history) + ".jsonl");
  write_file(file, all.history);
  report.fields.update({{"counterexample", file}, {"history", file}});
  const std::string spec =
      target.subject.spec_ships ? target.spec.name : shell_quoted(short_path(request.source) + ":" + report.name);
  report.body += fmt::format("  Its history: {} check {} --spec {}\n", own_command(), shell_quoted(file), spec);
}

}  // namespace

int run_stress(const Options& options) {
  Reporter reporter(options.output);
  const std::vector<Selection> selections =
      select_subjects(options, {"library"}, {BuildRequest::Product::module, BuildRequest::Product::stress});
  for_each_subject(options, selections, reporter, [&](const Target& target, Symbols& /*symbols*/, Report& report) {
    reporter.status(report.name + ": running");
    stress_subject(target, options, report);
  });
  return reporter.finish();
}

}  // namespace adjusted
