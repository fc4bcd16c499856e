// Lays out a history, its explanation and its steps.
#include "checker/report/finding.hpp"

#include <fmt/format.h>

#include "checker/core/text.hpp"
#include "checker/linearize/judgement.hpp"
#include "checker/report/steps.hpp"
#include "checker/report/table.hpp"

namespace adjusted {
namespace {

/// Keeps the two ends of a long table.
void fold(std::vector<Row>& rows, std::size_t head, std::size_t tail) {
  if (rows.size() <= head + tail + 1) return;
  const std::size_t left_out = rows.size() - head - tail;
  rows.erase(rows.begin() + static_cast<Int>(head) + 1, rows.end() - static_cast<Int>(tail));
  rows[head] = {fmt::format("… {} more", left_out)};
}

std::string precedence(const AnySpec& spec, const History& history, Order order) {
  if (order == Order::real_time)
    return "  Under the real-time order, a call precedes those that begin after it returns.\n";
  std::vector<Row> pairs;
  for (CallId b = 0; b < history.calls.size(); ++b) {
    for (const CallId a : history.after[b]) {
      const std::uint32_t thread = history.calls[a].thread;
      if (thread == 0 || history.calls[b].thread == 0 || thread == history.calls[b].thread) continue;
      pairs.push_back({fmt::format("{} before {}", describe(spec, history, a), describe(spec, history, b))});
    }
  }
  fold(pairs, 4, 12);
  return pairs.empty() ? "  Happens-before orders no calls of different threads.\n"
                       : "  Happens-before orders, besides each thread's own calls:\n" + table(pairs, "    ");
}

std::string indented(std::string_view text) {
  std::string moved;
  for (Lines lines(text); lines.next();) moved += fmt::format("    {}\n", lines.text());
  return moved;
}

}  // namespace

ShownHistory shown_history(const Target& target, const Finding& finding) {
  constexpr std::size_t longest_prefix_shown = 8;
  ShownHistory shown{target.spec, {}, 0};
  Scenario scenario = finding.scenario;
  std::vector<CallRecord> judged = finding.violation.calls;
  // A call that was left waiting has had no effect.
  for (CallRecord& call : judged)
    call.started &= call.returned || finding.violation.verdict != Verdict::not_linearizable;
  std::span<const CallRecord> records = judged;
  const std::size_t prefix = scenario.before.size();
  std::unique_ptr<AnyState> state = target.spec.initial->clone();
  if (prefix > longest_prefix_shown && records[prefix - 1].returned &&
      follows_spec_from_start(target.spec, *state, scenario.before, records.first(prefix), target.may_fail)) {
    shown.spec.initial = std::move(state);
    shown.calls_left_out = prefix;
    scenario.before.clear();
    records = records.subspan(prefix);
  }
  shown.history = history_of(scenario, records, target.may_fail);
  return shown;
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
  fold(rows, 10, 30);
  return table(rows, "    ");
}

std::string show(const Target& target, const Finding& finding) {
  const AnySpec& spec = target.spec;
  const Violation& violation = finding.violation;
  std::string text = target.is_program() ? "" : fmt::format("  Scenario: {}\n", show(spec, finding.scenario));
  text += fmt::format("  Found by {}{}{}.\n\n", finding.engine == EngineKind::rc11 ? "rc11" : "Relacy",
                      target.is_program() ? "" : fmt::format(" under {}", name_of(violation.settings.order)),
                      violation.settings.reuse_addresses ? ", with freed addresses reused" : "");
  if (!violation.calls.empty()) {
    const auto [from_there, history, left_out] = shown_history(target, finding);
    if (left_out > 0) {
      const std::string state = show(*from_there.initial, 80);
      text += fmt::format("    The first {} return what the spec does{}.\n", counted(left_out, "call"),
                          state.empty() ? "" : ", and leave the state " + state);
    }
    if (!history.calls.empty()) text += history_columns(spec, history) + "\n";
    if (violation.verdict == Verdict::not_linearizable) {
      if (const Judgement judged = judge(from_there, history, {}, Budget()); judged.explanation) {
        text += precedence(spec, history, violation.settings.order) + show(from_there, history, *judged.explanation);
      }
    }
  }
  if (violation.verdict != Verdict::not_linearizable) {
    text += fmt::format("  {}{}{}\n",
                        static_cast<char>(std::toupper(violation.message.empty() ? ' ' : violation.message[0])),
                        std::string_view(violation.message).substr(violation.message.empty() ? 0 : 1),
                        violation.details.empty() ? "." : ":") +
            show_details(violation.details, true);
  }
  if (!violation.output.empty()) text += "\n  It printed:\n" + indented(violation.output);
  if (target.is_program() && violation.steps.empty() && violation.script.empty() &&
      finding.engine == EngineKind::relacy)
    text += "\n  The execution is too long to trace. With fewer iterations, its steps are shown.\n";
  return text + show_execution(finding, target.is_program());
}

std::string advice_on(const Target& target, const Finding& finding) {
  std::string text;
  if (finding.holds_in_real_time) {
    text +=
        "\n  This scenario holds under the real-time order. It fails only under happens-before: a call may miss one "
        "that "
        "has\n  already returned on another thread, unless the two threads have synchronised.\n  If that will not do "
        "for "
        "your callers, strengthen the memory orders. If it will, add\n  .order(adjusted::CallOrder::real_time), or run "
        "with --order real-time.\n";
  }
  const Violation& found = finding.violation;
  const bool is_stuck = found.verdict == Verdict::deadlock || found.verdict == Verdict::livelock;
  if (is_stuck && finding.scenario.calls() == 1 && !has_waits(target.spec))
    text += "\n  If the call is meant to wait for another thread, say so with .waits<…>().\n";
  if (found.message.starts_with(kExceptionEscapes) && !target.is_program())
    text += "\n  If the exception is a result of the call, say so with .may_throw<…>().\n";
  if (const std::optional<Finding::Needs>& needs = finding.needs) {
    constexpr std::size_t few = 3;
    std::vector<std::string> parts;
    if (needs->items > few) parts.push_back(fmt::format("up to {} at once", counted(needs->items, "item")));
    if (!needs->keys.empty()) {
      parts.push_back(fmt::format("the key{} {}{}", needs->keys.size() == 1 ? "" : "s",
                                  fmt::join(std::span(needs->keys).first(std::min(needs->keys.size(), few)), ", "),
                                  needs->keys.size() > few ? ", …" : ""));
    }
    if (parts.empty()) parts.push_back(counted(finding.scenario.calls(), "call"));
    text += fmt::format(
        "\n  This needs more than --shallow would try: {}.\n  If the object has a limit that its spec lacks, give its "
        "size with .most_items(n), or its keys with .arguments.\n",
        fmt::join(parts, ", and "));
  }
  const Violation& violation = finding.violation;
  if (is_race(violation) && !violation.details.back().place.empty()) {
    text += fmt::format("\n  To accept this race and search on, add --suppress {}\n",
                        std::filesystem::path(violation.details.back().place).filename().string());
  }
  return text;
}

}  // namespace adjusted
