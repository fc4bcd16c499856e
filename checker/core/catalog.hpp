// The catalogue of specs, and the calls that can be made on one.
#pragma once

#include <adjusted/specs/access.hpp>
#include <adjusted/specs/any_spec.hpp>

namespace adjusted {

/// Every spec that ships.
const std::vector<AnySpec>& shipped_specs();

/// Ignores letter case and takes the usual other names ("register", "set"). Throws InputError, listing the choices.
AnySpec find_spec(std::string_view name);
Access find_access(std::string_view name);

/// Whether a spec stores values as they come, literals included. The others convert them to C++ types.
bool holds_any_value(const AnySpec& spec);

/// Starts `spec` from `state`. Throws InputError if that is not a state of it.
void set_initial(AnySpec& spec, const Value& state);

/// The operation that a file means by `name`, which may be a synonym such as "enqueue" for "offer".
std::optional<std::uint16_t> find_operation(const AnySpec& spec, std::string_view name);

/// "offer, poll, contains".
std::string operation_names(const AnySpec& spec);

/// Throws InputError if `operation` cannot take these arguments.
void check_arguments(const AnySpec& spec, const Operation& operation, std::span<const Value> args);

/// The values that a domain offers where calls are enumerated; keys and fresh values run from 1 to `keys`.
std::vector<Value> values_of(const Domain& domain, int keys);

/// An operation with its arguments, not yet called by any thread.
struct Invocation {
  std::uint16_t op = 0;
  std::vector<Value> args;
  /// These matter only to a branching spec: who makes the call, and what it returned. Without a result, the spec takes
  /// its first outcome, or all of them if the call is `pending`.
  int thread = 0;
  std::optional<Value> result = std::nullopt;
  bool pending = false;

  auto operator<=>(const Invocation&) const = default;
};

/// What a spec gives for a call that would block, and so cannot have returned.
inline const Value kWaits = "nothing yet, since the call waits";

Value apply_in_any_form(const AnySpec& spec, AnyState& state, const Invocation& call);
inline Value apply(const AnySpec& spec, AnyState& state, const Invocation& call) {
  return spec.form == AnySpec::Form::plain ? spec.operations[call.op].apply(state, call.args)
                                           : apply_in_any_form(spec, state, call);
}

/// Whether the call would block, and whether its precondition holds. A branching spec may be in several states: the
/// first is asked of any of them, and the second of all.
bool would_wait(const AnySpec& spec, const AnyState& state, const Invocation& call);
bool is_allowed(const AnySpec& spec, const AnyState& state, const Invocation& call);
/// Whether a thread that runs alone can make the call and return from it.
inline bool can_return(const AnySpec& spec, const AnyState& state, const Invocation& call) {
  return is_allowed(spec, state, call) && !would_wait(spec, state, call);
}
bool has_waits(const AnySpec& spec);
bool has_preconditions(const AnySpec& spec);
/// Whether some calls cannot be made, or cannot return, in some states.
inline bool is_wary(const AnySpec& spec) { return has_waits(spec) || has_preconditions(spec); }

std::string show(const AnySpec& spec, const Invocation& call);

/// Every call of `op` over the values of its domains.
std::vector<Invocation> invocations_of(const AnySpec& spec, std::uint16_t op, int keys);

}  // namespace adjusted
