// Runs the checks on a history in their order, and puts their results into words.
#include "checker/linearize/judgement.hpp"

#include <fmt/core.h>

#include "checker/core/text.hpp"
#include "checker/linearize/permissions.hpp"

namespace adjusted {
namespace {

std::string last_of(const AnySpec& spec, const History& history, std::span<const CallId> calls, std::size_t most) {
  std::string text =
      calls.size() > most ? fmt::format("    … {} …\n", counted(calls.size() - most, "earlier call")) : "";
  for (const CallId id : calls.last(std::min(calls.size(), most))) text += "    " + describe(spec, history, id) + "\n";
  return text;
}

}  // namespace

Judgement judge(const AnySpec& spec, const History& history, const JudgeOptions& options, Budget budget) {
  Judgement result;
  try {
    if (const auto broken = options.access ? check_permissions(spec, history, *options.access, budget) : std::nullopt) {
      result.verdict = Verdict::permission_violation;
      result.message = broken->message;
      result.culprit = broken->call;
      return result;
    }
    Linearization decision = find_linearization(spec, history, budget, options.method, options.jobs);
    result.method = decision.method;
    if (decision.linearizable) {
      result.witness = std::move(decision.order);
      return result;
    }
    const Explanation& why = result.explanation.emplace(explain(spec, history, decision, budget));
    result.verdict = Verdict::not_linearizable;
    result.culprit = why.culprit;
    result.message = why.expected ? fmt::format("{} cannot be placed: the spec returns {}",
                                                describe(spec, history, why.culprit), show(*why.expected, 60))
                                  : fmt::format("no legal order gets past the calls around {}",
                                                describe(spec, history, why.culprit));
    if (!why.hint.empty()) result.message += "; " + why.hint;
  } catch (const OutOfBudget& reason) {
    result.verdict = Verdict::undecided;
    result.message = reason.what();
  }
  return result;
}

std::string show(const AnySpec& spec, const History& history, const Explanation& explanation) {
  if (!explanation.expected) return "";
  std::string text = "  No call can come before it.\n";
  if (!explanation.prefix.empty()) {
    const bool one_key = history.timed && (spec.keyed() || !history.objects.empty());
    const std::string_view scope = explanation.prefix_is_partial ? " of the calls on the values involved"
                                   : one_key                     ? " of the calls on this key"
                                                                 : "";
    text = fmt::format("  The longest legal order{}:\n", scope) +
           last_of(spec, history, explanation.prefix, history.timed ? 6 : 20);
  }
  text += fmt::format("  {}{} cannot come next: the spec returns {}.\n",
                      explanation.state.empty() ? "" : "In state " + explanation.state + ", ",
                      describe(spec, history, explanation.culprit), show(*explanation.expected, 200));
  if (!explanation.hint.empty()) text += "  Note: " + explanation.hint + ".\n";
  if (explanation.core.empty()) return text;
  return text +
         fmt::format("  The core, {} that fail{} for the same reason{}:\n", counted(explanation.core.size(), "call"),
                     explanation.core.size() == 1 ? "s" : "",
                     explanation.cut_short ? " (the smallest found in time)" : "") +
         last_of(spec, history, explanation.core, 30);
}

std::string show_witness(const AnySpec& spec, const History& history, std::span<const CallId> witness) {
  std::string text;
  std::vector<bool> placed(history.calls.size());
  std::size_t number = 0;
  for (const CallId id : witness) {
    placed[id] = true;
    text += fmt::format("  {:>4}. {}{}\n", ++number, describe(spec, history, id),
                        history.calls[id].pending() ? " takes effect here" : "");
  }
  for (CallId id = 0; id < placed.size(); ++id) {
    if (!placed[id]) text += fmt::format("        {} never takes effect\n", describe(spec, history, id));
  }
  return text;
}

}  // namespace adjusted
