// The `advise` command.
#include "checker/cli/specs.hpp"
#include "checker/core/text.hpp"
#include "checker/linearize/judgement.hpp"
#include "checker/report/table.hpp"
#include "checker/theory/advice.hpp"

namespace adjusted {
namespace {

History with_unused_results(const LoadedHistory& loaded, std::span<const std::string> unused) {
  History history = loaded.history;
  for (const std::string& name : unused) {
    const std::optional<std::uint16_t> op = find_operation(loaded.spec, name);
    if (!op && name != "writes") refuse("--unused: give 'writes' or one of {}", operation_names(loaded.spec));
    for (Call& call : history.calls)
      call.result_used &= op ? call.op != *op : loaded.spec.operations[call.op].role != Role::writer;
  }
  return history;
}

std::string usage_table(const AnySpec& spec, const theory::Advice& advice, Json& fields) {
  std::vector<Row> rows = {{"operation", "calls", "threads", "results used"}};
  for (std::size_t op = 0; op < spec.operations.size(); ++op) {
    const theory::OperationUse& use = advice.operations[op];
    rows.push_back({spec.operations[op].name, grouped(use.calls), grouped(use.threads.size()),
                    spec.operations[op].returns ? grouped(use.results_used) : "–"});
    fields["usage"].push_back({{"operation", rows.back()[0]},
                               {"calls", use.calls},
                               {"threads", use.threads.size()},
                               {"results_used", use.results_used}});
  }
  const auto answer = [](const std::string& objection) { return objection.empty() ? "yes" : "no: " + objection; };
  fields.update({{"writers", advice.writers.size()},
                 {"readers", advice.readers.size()},
                 {"writes_commute", advice.writes_do_not_commute.empty()}});
  if (spec.keyed()) fields["keys_have_owners"] = advice.keys_have_no_owners.empty();
  return table(rows, "  ", "lrrr") +
         fmt::format("  Threads that write: {}. Threads that read: {}.\n  Writes of different threads commute: {}.\n",
                     advice.writers.size(), advice.readers.size(), answer(advice.writes_do_not_commute)) +
         (spec.keyed() ? fmt::format("  Each key has one writer: {}.\n", answer(advice.keys_have_no_owners)) : "");
}

}  // namespace

int run_advise(const Options& options) {
  const JudgeOptions how{std::nullopt, Method::automatic, options.verify.jobs};
  return for_each_history(options, how, [&](const JudgedFile& file, Budget& budget, Report& report) {
    const LoadedHistory& loaded = file.loaded;
    const Judgement& judged = file.judged;
    const History history = with_unused_results(loaded, options.unused);
    if (history.calls.empty()) refuse("{}: it has no call to advise on", report.name);
    if (judged.verdict != Verdict::ok) return;
    const theory::Advice advice = theory::advise(loaded.spec, history, judged.witness, budget);
    report.body = usage_table(loaded.spec, advice, report.fields);
    report.summary = "no adjusted object of the library fits; keep the general container";
    report.fields["advice"] = nullptr;
    for (const theory::Candidate& candidate : advice.candidates) {
      Json json = {{"spec", candidate.object.spec.name},
                   {"access", candidate.object.map.name},
                   {"type", candidate.type},
                   {"header", candidate.header}};
      if (candidate.obstacle.empty()) {
        report.summary = fmt::format("{} fits: adjusted::{}, in <{}>", theory::name_of(candidate.object),
                                     candidate.type, candidate.header);
        report.fields["advice"] = json;
        continue;
      }
      json.update({{"reason", candidate.obstacle}, {"line", candidate.line}});
      report.fields["ruled_out"].push_back(json);
      report.body +=
          fmt::format("  Not {} {}: {}.\n", candidate.type, theory::name_of(candidate.object), candidate.obstacle);
    }
    report.fields["scope"] = "This holds for the recorded run only: another run may use the object in other ways.";
    report.body += "  " + report.fields["scope"].get<std::string>() + "\n";
  });
}

}  // namespace adjusted
