// The `verify` command.
#include "checker/cli/subjects.hpp"
#include "checker/core/files.hpp"
#include "checker/core/text.hpp"
#include "checker/report/counterexample.hpp"
#include "checker/report/finding.hpp"
#include "checker/report/html.hpp"
#include "checker/report/reach.hpp"
#include "checker/report/verification.hpp"
#include "checker/subject/installation.hpp"

namespace adjusted {
namespace {

std::string hash_of(std::string_view text) { return fmt::format("{:016x}", std::hash<std::string_view>{}(text)); }

/// What `merge` needs to tell whether shards are of one run.
Json shard_fields(const Target& target, const Options& options, const Verification& verification) {
  const VerifyOptions& o = options.verify;
  const auto number = []<class T>(const std::optional<T>& option) { return option ? static_cast<Int>(*option) : -1; };
  const Json plan = {o.scenario.value_or(""),
                     o.before,
                     o.after,
                     number(o.engine),
                     number(o.order),
                     number(o.strategy),
                     number(o.threads),
                     number(o.ops),
                     o.preemptions,
                     o.seed,
                     o.effort,
                     o.thorough,
                     o.shallow,
                     options.min_reached,
                     o.symmetry,
                     o.settings.reductions_off,
                     o.suppressions,
                     o.settings.trusted,
                     o.settings.progress,
                     o.settings.arguments,
                     target.module.request().flags};
  static const std::string tool = hash_of(read_file(Installation::current().executable));
  const Shard shard = o.shard.value_or(Shard());
  return {{"index", shard.index == 0 ? shard.count : shard.index},
          {"count", shard.count},
          {"plan", hash_of(dump(plan))},
          {"build", tool + "-" + target.module.built().fingerprint},
          {"tree", fmt::format("{:x}", verification.tree_hash)},
          {"min_reached", options.min_reached}};
}

/// Adds what ran to a report that has no violation. A shard cannot tell what the others reach, so `merge` decides.
void report_reach(const Reach& reach, const Options& options, Report& report) {
  report.fields.update({{"lines", reach.lines()}, {"unreached", reach.unreached()}});
  if (report.verdict != Verdict::ok) return;
  const std::optional<std::string> lacking = shortfall(reach.reached(), reach.lines(), options.min_reached);
  if (lacking && !options.verify.shard) {
    report.verdict = Verdict::undecided;
    report.summary = report.message = *lacking;
  } else {
    report.summary += "; " + share_reached(reach.reached(), reach.lines());
  }
  if (reach.reached() < reach.lines() && (options.output.verbose || report.verdict != Verdict::ok))
    report.body += "  Never ran:\n" + reach.table_of_unreached(options.output.verbose);
}

/// What all the subjects of a run come to.
struct Totals {
  std::map<Verdict, std::size_t> verdicts;
  std::uint64_t scenarios = 0;
  std::uint64_t executions = 0;
  /// Of the subjects that hold, and of all.
  Reach of_those_that_hold;
  Reach of_all;
  bool listed = false;

  std::string summary(bool verbose) const {
    std::size_t subjects = 0;
    std::string counts;
    for (const auto& [verdict, count] : verdicts) {
      subjects += count;
      counts += fmt::format("{}{} {}", counts.empty() ? "" : ", ", count, name_of(verdict));
    }
    const Reach& reach = of_those_that_hold;
    std::string text;
    if (reach.reached() < reach.lines() && (subjects > 1 || !listed))
      text = fmt::format("{}:\n{}", subjects > 1 ? "\nNever ran, in any subject that holds" : "Never ran",
                         reach.table_of_unreached(verbose));
    if (subjects < 2) return text;
    return text + fmt::format("\n{}: {}; {}, {}{}\n", counted(subjects, "subject"), counts,
                              counted(scenarios, "scenario"), counted(executions, "execution"),
                              reach.lines() == 0 ? "" : "; " + share_reached(reach.reached(), reach.lines()));
  }
};

}  // namespace

void report_verification(const Target& target, const Verification& verification, const VerifyOptions& options,
                         const OutputOptions& output, Report& report) {
  report.verdict = verification.verdict;
  report.message = verification.message;
  report.fields = fields_of(target, verification);
  report.warnings = notes_on(target, verification, options);
  if (verification.verdict == Verdict::error) return;
  if (const std::optional<Finding>& finding = verification.finding) {
    report.summary =
        fmt::format("({}) with {} and {}", object_of(target), counted(finding->scenario.threads.size(), "thread"),
                    counted(finding->scenario.calls(), "call"));
    if (target.is_program())
      report.summary = fmt::format("({}) after {}", object_of(target), counted(verification.executions, "execution"));
    report.body = show(target, *finding);
    if (!output.html || !finding->has_execution()) return;
    ShownHistory shown = shown_history(target, *finding);
    for (const Step& step : finding->violation.steps) {
      while (std::ssize(shown.history.threads) <= step.thread)
        shown.history.threads.push_back(fmt::format("thread {}", shown.history.threads.size()));
    }
    const Judgement judged = finding->violation.verdict == Verdict::not_linearizable
                                 ? judge(shown.spec, shown.history, {}, Budget())
                                 : Judgement();
    report.html = html_section(report.name, shown.spec, shown.history, judged, finding->violation.steps);
    report.html["verdict"] = name_of(report.verdict);
    report.html["text"] = printable(report.body.substr(0, report.body.find("\n  Steps")), true);
    return;
  }
  const std::optional<Order> order = options.order ? options.order : target.subject.order;
  const std::string orders = target.is_program() ? ""
                             : order             ? fmt::format(" under {}", name_of(*order))
                                                 : " under both orders";
  report.summary =
      verification.verdict == Verdict::ok
          ? fmt::format("({}) holds{} within these bounds: {}; coverage {}", object_of(target), orders,
                        bounds_of(target, verification), name_of(verification.coverage))
          : fmt::format("{}; no violation in the {}, {} that finished", verification.message,
                        counted(verification.scenarios, "scenario"), counted(verification.executions, "execution"));
  if (output.verbose) report.body = show_coverage(verification, options);
}

int run_verify(const Options& options) {
  Reporter reporter(options.output);
  Totals totals;
  const auto verify_subject = [&](const Target& target, Symbols& symbols, Report& report) {
    const Verification result = verify(
        target, options.verify, options.budget(), symbols, [&](const Verification& so_far, std::string_view doing) {
          reporter.status(fmt::format("{}: {}, {}: {}", report.name, counted(so_far.scenarios, "scenario"),
                                      counted(so_far.executions, "execution"), doing));
        });
    report_verification(target, result, options.verify, options.output, report);
    totals.scenarios += result.scenarios;
    totals.executions += result.executions;
    if (result.verdict == Verdict::ok || result.verdict == Verdict::undecided || options.output.lcov) {
      const std::vector<LineReach> lines = CodeMap(target.module, symbols).lines(target, result.ran);
      if (!result.finding) report_reach(Reach(lines), options, report);
      totals.of_all.add(lines);
      if (report.verdict == Verdict::ok) totals.of_those_that_hold.add(lines);
    }
    if (options.verify.shard) {
      report.fields["shard"] = shard_fields(target, options, result);
      report.body += "  This is one shard: the subject holds only if `merge` says so of them all.\n";
    }
    if (!result.finding || !result.finding->has_execution()) return;
    const std::string file = save_counterexample(target, *result.finding, options.verify, options.out);
    report.fields["counterexample"] = file;
    report.body += fmt::format("{}\n  Replay it: {} replay {}\n", advice_on(target, *result.finding), own_command(),
                               shell_quoted(file));
  };
  for_each_subject(options, select_subjects(options, {"library"}), reporter, verify_subject);
  totals.verdicts = reporter.verdicts();
  totals.listed = options.output.verbose;
  reporter.print(totals.summary(options.output.verbose));
  if (options.output.lcov) write_file(*options.output.lcov, totals.of_all.lcov());
  return reporter.finish();
}

}  // namespace adjusted
