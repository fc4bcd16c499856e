#include "checker/report/verification.hpp"

#include <fmt/core.h>

#include "checker/history/text.hpp"
#include "checker/linearize/judgement.hpp"
#include "checker/report/table.hpp"

namespace adjusted {
namespace {

std::string thread_name(int thread) { return thread == 0 ? "main" : fmt::format("thread {}", thread); }

std::string precedence(const AnySpec& spec, const History& history, Order order) {
  if (order == Order::real_time)
    return "  Under the real-time order, a call precedes those that begin after it returns.\n";
  std::string pairs;
  for (CallId b = 0; b < history.calls.size(); ++b) {
    for (const CallId a : history.after[b]) {
      const std::uint32_t thread = history.calls[a].thread;
      if (thread == 0 || history.calls[b].thread == 0 || thread == history.calls[b].thread) continue;
      pairs += fmt::format("    {} before {}\n", describe(spec, history, a), describe(spec, history, b));
    }
  }
  return pairs.empty() ? "  Happens-before orders no calls of different threads.\n"
                       : "  Happens-before orders, besides each thread's own calls:\n" + pairs;
}

std::string show_steps(const std::vector<Step>& steps) {
  constexpr std::size_t most = 120;
  std::vector<Row> rows;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    if (steps.size() > most && i == most * 3 / 4) {
      rows.push_back({"…", "", fmt::format("{} more, in the saved file", steps.size() - most)});
      i = steps.size() - most / 4;
    }
    const Step& step = steps[i];
    rows.push_back({std::to_string(i + 1), thread_name(step.thread),
                    (step.kind == Step::Kind::call ? "" : "  ") + step.text, step.place});
  }
  return table(rows, "    ", "r");
}

std::string search_name(const Tally& tally, unsigned preemptions) {
  if (tally.engine == EngineKind::rc11) return "rc11, exact";
  if (tally.strategy == Strategy::bounded) return fmt::format("Relacy, ≤ {}", counted(preemptions, "preemption"));
  return fmt::format("Relacy, {}", name_of(tally.strategy));
}

}  // namespace

std::string object_of(const Target& target) {
  return fmt::format("{}, {}{}", target.spec.name, target.subject.access.name,
                     target.subject.access.keys_are_owned ? ", owned keys" : "");
}

std::string history_columns(const AnySpec& spec, const History& history) {
  std::map<Time, CallId> events;
  for (CallId id = 0; id < history.calls.size(); ++id) {
    events[history.calls[id].start] = id;
    if (!history.calls[id].pending()) events[history.calls[id].end] = id;
  }
  std::vector<Row> rows = {history.threads};
  Row open(history.threads.size());
  for (auto event = events.begin(); event != events.end(); ++event) {
    const Call& call = history.calls[event->second];
    const Operation& operation = spec.operations[call.op];
    std::string& cell = rows.emplace_back(open)[call.thread];
    if (event->first == call.end) {
      cell = operation.returns ? "└→ " + show(history.values->value(call.result), 40) : "└ returns";
      open[call.thread].clear();
    } else if (std::next(event) != events.end() && std::next(event)->first == call.end) {
      cell = show(spec, history, call, 40);
      ++event;
    } else {
      cell = show_call(operation, history.invocation(spec, call).args, 40);
      open[call.thread] = "│";
    }
  }
  if (std::ranges::count(history.calls, 0, &Call::thread) == 0) {
    for (Row& row : rows) row.erase(row.begin());
  }
  return table(rows, "    ");
}

std::string show(const Target& target, const Finding& finding) {
  const AnySpec& spec = target.spec;
  const Violation& violation = finding.violation;
  std::string text =
      fmt::format("  Scenario: {}\n  Found by {} under {}{}.\n\n", show(spec, finding.scenario),
                  finding.engine == EngineKind::rc11 ? "rc11" : "Relacy", name_of(violation.tuning.order),
                  violation.tuning.reuse_addresses ? ", with freed addresses reused" : "");
  if (!violation.calls.empty()) {
    const History history = history_of(spec, finding.scenario, violation.calls, target.may_fail);
    if (!history.calls.empty()) text += history_columns(spec, history) + "\n";
    if (violation.verdict == Verdict::not_linearizable) {
      if (const Judgement judged = judge(spec, history, {}, Budget()); judged.explanation) {
        text += precedence(spec, history, violation.tuning.order) + show(spec, history, *judged.explanation);
      }
    }
  }
  if (violation.verdict != Verdict::not_linearizable) {
    std::vector<Row> rows;
    rows.reserve(violation.details.size());
    for (const Step& step : violation.details) rows.push_back({thread_name(step.thread) + " " + step.text, step.place});
    text += fmt::format("  {}{}{}\n",
                        static_cast<char>(std::toupper(violation.message.empty() ? ' ' : violation.message[0])),
                        std::string_view(violation.message).substr(violation.message.empty() ? 0 : 1),
                        rows.empty() ? "." : ":") +
            table(rows, "    ");
  }
  return violation.steps.empty() ? text : text + "\n  Steps:\n" + show_steps(violation.steps);
}

std::string show_coverage(const Verification& verification, const VerifyOptions& options) {
  std::vector<Row> rows = {{"size", "scenarios", "search", "finished", "cut off", "executions"}};
  for (const StageReport& stage : verification.stages) {
    std::string scenarios = grouped(stage.scenarios);
    if (stage.out_of != 0)
      scenarios = stage.scenarios == stage.out_of ? "all " + scenarios : scenarios + " of " + grouped(stage.out_of);
    std::vector<Tally> tallies = stage.tallies;
    std::ranges::sort(tallies, {},
                      [](const Tally& tally) { return std::pair(tally.engine != EngineKind::rc11, tally.strategy); });
    for (const Tally& tally : tallies) {
      const bool first = &tally == tallies.data();
      rows.push_back({first ? stage.label : "", first ? scenarios : "", search_name(tally, options.preemptions),
                      grouped(tally.finished), tally.cut_off == 0 ? "" : grouped(tally.cut_off),
                      grouped(tally.executions)});
    }
  }
  return rows.size() == 1 ? "" : table(rows, "  ", "lrlrrr");
}

std::vector<std::string> notes_on(const Target& target, const Verification& verification,
                                  const VerifyOptions& options) {
  const Observations& seen = verification.observations;
  std::vector<std::string> notes = target.module.built().warnings;
  notes.insert(notes.end(), seen.warnings.begin(), seen.warnings.end());
  if (!seen.suppressed.empty())
    notes.push_back(
        fmt::format("{} suppressed, counted as pairs of instructions", counted(seen.suppressed.size(), "race")));
  if (verification.dismissed > 0)
    notes.push_back(fmt::format("{} of Relacy's dismissed: RC11 forbids what it saw",
                                counted(verification.dismissed, "false alarm")));
  if (verification.verdict != Verdict::ok) return notes;
  if (seen.loops_cut)
    notes.emplace_back("loops that count their laps, or write as they wait, were followed for only a few laps");
  if (target.subject.stateless_retries)
    notes.emplace_back("the subject promises that its retries keep no state; idle laps were left out");
  if (seen.weak_cas && options.engine == EngineKind::rc11)
    notes.emplace_back("rc11 never fails a weak compare-and-swap spuriously; Relacy does");
  if (options.engine == EngineKind::relacy)
    notes.emplace_back("Relacy's memory model misses some executions that C++20 allows; rc11 has them all");
  return notes;
}

Json fields_of(const Target& target, const Verification& verification) {
  Json json = {{"spec", target.spec.name},
               {"access", target.subject.access.name},
               {"scenarios", verification.scenarios},
               {"executions", verification.executions},
               {"blocked", verification.blocked},
               {"coverage", name_of(verification.coverage)},
               {"suppressed", verification.observations.suppressed.size()},
               {"dismissed", verification.dismissed},
               {"searches", Json::array()}};
  for (const StageReport& stage : verification.stages) {
    for (const Tally& tally : stage.tallies) {
      json["searches"].push_back({{"size", stage.label},
                                  {"engine", name_of(tally.engine)},
                                  {"search", name_of(tally.strategy)},
                                  {"finished", tally.finished},
                                  {"cut_off", tally.cut_off},
                                  {"executions", tally.executions}});
    }
  }
  if (const std::optional<Finding>& finding = verification.finding) {
    json.update({{"scenario", show_threads(target.spec, finding->scenario)},
                 {"before", show(target.spec, finding->scenario.before)},
                 {"after", show(target.spec, finding->scenario.after)},
                 {"threads", finding->scenario.threads.size()},
                 {"calls", finding->scenario.calls()},
                 {"engine", name_of(finding->engine)},
                 {"order", name_of(finding->violation.tuning.order)}});
  }
  return json;
}

}  // namespace adjusted
