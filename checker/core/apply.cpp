// Applies a call to a spec that waits, throws, branches or is the class itself.
#include <adjusted/specs/thrown.hpp>

#include "checker/core/calls_so_far.hpp"

namespace adjusted {
namespace {

using detail::PossibleStates;

Value apply_to_one(const Operation& operation, AnyState& state, const Invocation& call, SpecContext& context) {
  if (operation.precondition && !operation.precondition(state, call.args, context))
    return "nothing, since its precondition fails";
  if (operation.waits_while && operation.waits_while(state, call.args, context)) return kWaits;
  try {
    return operation.apply_in != nullptr ? operation.apply_in(state, call.args, context)
                                         : operation.apply(state, call.args);
  } catch (...) {
    if (!operation.throws) throw;
    return thrown_result();
  }
}

/// Keeps every outcome that fits what is known of the result. If none does, it gives the first, and changes nothing.
Value apply_to_all(const Operation& operation, PossibleStates& possible, const Invocation& call) {
  std::vector<std::shared_ptr<const AnyState>> kept;
  std::optional<Value> first;
  const bool wants_one = !call.result && !call.pending;
  for (const std::shared_ptr<const AnyState>& from : possible.states) {
    SpecContext context(call.thread, call.result ? &*call.result : nullptr);
    do {
      std::unique_ptr<AnyState> next = from->clone();
      const Value result = apply_to_one(operation, *next, call, context);
      if (!first) first = result;
      if (result == call.result.value_or(result) &&
          std::ranges::none_of(kept, [&](const auto& known) { return known->equals(*next); }))
        kept.push_back(std::move(next));
    } while (!wants_one && context.choose_otherwise());
    if (wants_one) break;
  }
  if (!kept.empty()) possible.states = kept;
  return (call.result && !kept.empty() ? call.result : first).value_or(Value());
}

template <std::predicate<const AnyState&> Holds>
bool holds_in_some(const AnySpec& spec, const AnyState& state, const Holds& holds) {
  if (spec.form != AnySpec::Form::branching) return holds(state);
  return std::ranges::any_of(static_cast<const PossibleStates&>(state).states,
                             [&](const auto& one) { return holds(*one); });
}

}  // namespace

Value apply_in_any_form(const AnySpec& spec, AnyState& state, const Invocation& call) {
  const Operation& operation = spec.operations[call.op];
  if (spec.form == AnySpec::Form::own) return static_cast<CallsSoFar&>(state).apply(call);
  if (spec.form == AnySpec::Form::branching) return apply_to_all(operation, static_cast<PossibleStates&>(state), call);
  SpecContext context;
  return apply_to_one(operation, state, call, context);
}

bool would_wait(const AnySpec& spec, const AnyState& state, const Invocation& call) {
  const Operation& operation = spec.operations[call.op];
  if (!operation.waits) return false;
  if (spec.form == AnySpec::Form::own) return apply(spec, *state.clone(), call) == kWaits;
  return holds_in_some(spec, state, [&](const AnyState& one) {
    SpecContext context(call.thread);
    if (operation.waits_while) return operation.waits_while(one, call.args, context);
    const Value result = apply_to_one(operation, *one.clone(), call, context);
    return result.is_nil() || result == false;
  });
}

bool is_allowed(const AnySpec& spec, const AnyState& state, const Invocation& call) {
  const CallCondition& precondition = spec.operations[call.op].precondition;
  SpecContext context(call.thread);
  return !precondition ||
         !holds_in_some(spec, state, [&](const AnyState& one) { return !precondition(one, call.args, context); });
}

bool has_waits(const AnySpec& spec) { return std::ranges::any_of(spec.operations, &Operation::waits); }

bool has_preconditions(const AnySpec& spec) {
  return std::ranges::any_of(spec.operations, [](const Operation& operation) { return bool(operation.precondition); });
}

}  // namespace adjusted
