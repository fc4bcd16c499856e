#include "checker/cli/subjects.hpp"
#include "checker/history/source.hpp"
#include "checker/history/text.hpp"
#include "checker/report/counterexample.hpp"
#include "checker/report/html.hpp"
#include "checker/report/table.hpp"
#include "checker/report/verification.hpp"
#include "checker/subject/installation.hpp"

namespace adjusted {
namespace {

std::string hash_of(std::string_view text) { return fmt::format("{:016x}", std::hash<std::string_view>{}(text)); }

/// What `merge` needs to tell whether shards are of one run.
Json shard_fields(const Target& target, const VerifyOptions& o, const Verification& verification) {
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
                     o.symmetry,
                     o.suppressions,
                     o.tuning.progress,
                     target.module.request().flags};
  static const std::string tool = hash_of(read_file(Installation::current().executable));
  const Shard shard = o.shard.value_or(Shard());
  return {{"index", shard.index == 0 ? shard.count : shard.index},
          {"count", shard.count},
          {"plan", hash_of(dump(plan))},
          {"build", tool + "-" + target.module.built().fingerprint},
          {"tree", fmt::format("{:x}", verification.trunk)}};
}

}  // namespace

void report_verification(const Target& target, const Verification& verification, const VerifyOptions& options,
                         bool with_html, Report& report) {
  report.verdict = verification.verdict;
  report.message = verification.message;
  report.fields = fields_of(target, verification);
  report.warnings = notes_on(target, verification, options);
  if (verification.verdict == Verdict::error) return;
  const std::string amount =
      fmt::format("{}, {}", counted(verification.scenarios, "scenario"), counted(verification.executions, "execution"));
  if (const std::optional<Finding>& finding = verification.finding) {
    report.summary =
        fmt::format("({}) with {} and {}", object_of(target), counted(finding->scenario.threads.size(), "thread"),
                    counted(finding->scenario.calls(), "call"));
    report.body = show(target, *finding);
    if (!with_html || finding->violation.calls.empty()) return;
    const History history = history_of(target.spec, finding->scenario, finding->violation.calls, target.may_fail);
    const Judgement judged = finding->violation.verdict == Verdict::not_linearizable
                                 ? judge(target.spec, history, {}, Budget())
                                 : Judgement();
    report.html = html_section(report.name, target.spec, history, judged, finding->violation.steps);
    report.html["verdict"] = name_of(report.verdict);
    report.html["text"] = printable(report.body.substr(0, report.body.find("\n  Steps:")), true);
    return;
  }
  const std::string orders = options.order ? "under " + std::string(name_of(*options.order)) : "under both orders";
  report.summary = verification.verdict == Verdict::ok
                       ? fmt::format("({}) holds {} within these bounds: {}; coverage {}", object_of(target), orders,
                                     amount, name_of(verification.coverage))
                       : fmt::format("{}; no violation in the {} that finished", verification.message, amount);
  report.body = show_coverage(verification, options);
}

int run_verify(const Options& options) {
  Reporter reporter(options.output);
  std::vector<Row> rows = {{"object", "spec", "map", "scenarios", "executions", "coverage", "verdict"}};
  for_each_subject(
      options, select_subjects(options, {"library"}), reporter,
      [&](const Target& target, Symbols& symbols, Report& report) {
        const Verification result = verify(
            target, options.verify, options.budget(), symbols, [&](const Verification& so_far, std::string_view doing) {
              reporter.status(fmt::format("{}: {}, {}: {}", report.name, counted(so_far.scenarios, "scenario"),
                                          counted(so_far.executions, "execution"), doing));
            });
        report_verification(target, result, options.verify, reporter.wants_html(), report);
        rows.push_back({report.name, target.spec.name, std::string(target.subject.access.name),
                        grouped(result.scenarios), grouped(result.executions), std::string(name_of(result.coverage)),
                        std::string(name_of(result.verdict))});
        if (options.verify.shard) {
          report.fields["shard"] = shard_fields(target, options.verify, result);
          report.body += "  This is one shard: the subject holds only if `merge` says so of them all.\n";
        }
        if (!result.finding || result.finding->violation.calls.empty()) return;
        const std::string file = save_counterexample(target, *result.finding, options.out);
        report.fields["counterexample"] = file;
        report.body += fmt::format("\n  Replay it: {} replay {}\n", own_command(), shell_quoted(file));
      });
  if (rows.size() > 2) reporter.print("\n" + table(rows, "", "lllrr"));
  return reporter.finish();
}

}  // namespace adjusted
