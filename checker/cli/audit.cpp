// The `audit` command.
#include "checker/verify/audit.hpp"

#include "checker/cli/subjects.hpp"
#include "checker/core/text.hpp"
#include "checker/report/counterexample.hpp"
#include "checker/report/table.hpp"
#include "checker/report/verification.hpp"

namespace adjusted {
namespace {

Row describe(const Mutation& mutation) {
  const bool removed = mutation.kind == OpKind::fence && mutation.to == MemoryOrder::relaxed;
  return {mutation.place, std::string(name_of(mutation.kind)) + (mutation.on_failure ? " (failure)" : ""),
          fmt::format("{} → {}", name_of(mutation.from), removed ? "none" : name_of(mutation.to))};
}

/// For each mutation of any subject, whether some subject needs the order.
using Needs = std::map<Row, bool>;

void audit(const Target& target, Symbols& symbols, const Options& options, Reporter& reporter, Needs& needs,
           Report& report) {
  const Budget budget = options.budget();
  VerifyOptions plan = options.verify;
  plan.collect_sites = true;
  const Verification baseline = verify(target, plan, budget, symbols);
  report_verification(target, baseline, plan, options.output, report);
  if (baseline.finding) {
    report.fields["counterexample"] = save_counterexample(target, *baseline.finding, plan, options.out).string();
    report.body += "\n  It fails as it is, so there is nothing to audit.\n";
  }
  if (baseline.verdict != Verdict::ok) return;
  plan.collect_sites = plan.diagnose = false;
  std::vector<Row> rows;
  std::size_t needed = 0;
  report.fields["orders"] = Json::array();
  for (const Mutation& mutation : mutations_of(baseline.observations.sites, symbols)) {
    Row& row = rows.emplace_back(describe(mutation));
    reporter.status(fmt::format("{}: {} {}", report.name, row[0], row[2]));
    plan.settings.weakened = mutation.weakenings;
    const Verification result = verify(target, plan, budget, symbols);
    needs[row] |= result.finding.has_value();
    Json item = {{"place", mutation.place},
                 {"operation", row[1]},
                 {"order", name_of(mutation.from)},
                 {"weakened_to", name_of(mutation.to)},
                 {"needed", result.finding.has_value()},
                 {"verdict", name_of(result.verdict)}};
    if (result.finding) {
      ++needed;
      item["counterexample"] = save_counterexample(target, *result.finding, plan, options.out).string();
      const std::string where = target.is_program() ? "" : " in " + show(target.spec, result.finding->scenario);
      row.insert(row.end(), {"needed", std::string(name_of(result.verdict)) + where});
      rows.push_back({"", "", "", "", item["counterexample"]});
    } else if (result.verdict == Verdict::ok) {
      row.insert(row.end(),
                 {"survives", fmt::format("no counterexample in {}; coverage {}",
                                          counted(result.executions, "execution"), name_of(result.coverage))});
    } else {
      item["needed"] = nullptr;
      row.insert(row.end(), {"undecided", result.message});
      report.verdict = Verdict::undecided;
      report.message = result.message;
    }
    report.fields["orders"].push_back(std::move(item));
  }
  report.summary = fmt::format("({}) {} of {} break it", object_of(target), needed,
                               counted(report.fields["orders"].size(), "weakening"));
  report.body =
      table(rows, "  ") +
      "  Each was weakened alone, within the bounds of verify; surviving them does not prove an order needless.\n" +
      report.body;
}

}  // namespace

int run_audit(const Options& options) {
  Reporter reporter(options.output);
  Needs needs;
  std::size_t subjects = 0;
  for_each_subject(options, select_subjects(options, {"library"}), reporter,
                   [&](const Target& target, Symbols& symbols, Report& report) {
                     ++subjects;
                     audit(target, symbols, options, reporter, needs, report);
                   });
  std::vector<Row> survivors;
  for (const auto& [row, needed] : needs) {
    if (!needed) survivors.push_back(row);
  }
  if (subjects > 1)
    reporter.print(fmt::format("\n{} of {} broke no subject:\n{}", survivors.size(), counted(needs.size(), "weakening"),
                               table(survivors, "  ")));
  return reporter.finish();
}

}  // namespace adjusted
