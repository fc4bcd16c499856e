// Finds a call's result wherever its file puts it, and honours one that is really a status.
#include "checker/history/response.hpp"

#include "checker/core/literal.hpp"
#include "checker/core/text.hpp"

namespace adjusted {
namespace {

using Type = Entry::Type;

bool value_holds_arguments(const Ending& call) {
  return call.called.parameters.size() > (call.entry.key && call.spec.takes_keys() ? 1U : 0U);
}

bool value_changed(const Ending& call) {
  return call.value && !call.value->is_nil() && call.value != call.invoked_with;
}

/// `ok: false` is Go's way to say that nothing was found, and other people's way to say that the call failed.
void read_flags(const Ending& call, Response& response) {
  const Entry& entry = call.entry;
  if (entry.odd_status) {
    response.type = Type::info;
    response.doubt = fmt::format(
        "'{0}' is {1} on line {2}, which is no known status: write ok, fail or timeout, or give --columns 'ignore={0}'",
        entry.odd_status->column->name, show(entry.odd_status->content, 40), entry.place.line);
  } else if (call.called.returns_boolean) {
    if (entry.success) response.result = entry.success->content;
    if (entry.found && !entry.success) response.result = *entry.found;
  } else if (entry.found) {
    if (call.called.returns && !*entry.found) response.result = Value();
  } else if (entry.success && entry.success->content == false) {
    const Column& column = *entry.success->column;
    const bool is_unclear = call.called.returns && column.stem == "ok" && column.is_alias();
    response.type = is_unclear ? Type::info : Type::fail;
    if (is_unclear) {
      response.doubt = fmt::format(
          "'{0}' is false on line {1}: give --columns 'found={0}' if the call found nothing, and --columns "
          "'success={0}' if it failed",
          column.name, entry.place.line);
    }
  }
}

/// An operation that returns nothing may repeat its argument or say how it went. Anything else has no place.
void read_acknowledgement(const Ending& call, Response& response) {
  std::optional<Value> said = call.entry.result;
  if (!said && value_changed(call) && (value_holds_arguments(call) || !call.entry.start)) {
    if (value_holds_arguments(call) && (call.value->is(Value::Kind::integer) || !status_type(*call.value))) {
      refuse("{} completes with {}, but was invoked with {} on line {}", call.called.name, show(*call.value, 40),
             show(call.invoked_with.value_or(Value()), 40), call.line);
    }
    said = call.value;
  }
  response.result = Value();
  response.stated = true;
  if (!said || said->is_nil() || *said == "" || said == call.invoked_with || (call.entry.porcupine && is_zero(*said)))
    return;
  if (said->is(Value::Kind::string) && is_among(lower_case(said->string()), "none null nil () void unit undefined -"))
    return;
  if (is_pair(call.invoked_with) && call.spec.takes_keys() && *said == call.invoked_with->list()[1]) return;
  // For a set, a map or a counter, a boolean is what the call found, and not whether it happened.
  const Family family = call.spec.family;
  const bool is_answer = family == Family::set || family == Family::map || family == Family::counter;
  const bool is_status = said->is(Value::Kind::string) || (said->is(Value::Kind::boolean) && !is_answer);
  if (const std::optional<Type> status = is_status ? status_type(*said) : std::nullopt) {
    response.type = *status;
  } else {
    response.unplaced = std::move(said);
  }
}

/// Jepsen has no field for results: a completion's value is the result, the arguments again, or [key result].
std::optional<Value> result_in_value(const Ending& call) {
  const Operation& called = call.called;
  const std::optional<Value>& value = call.value;
  const bool changed = value_changed(call);
  const bool fits =
      !called.returns_boolean ||
      (value && (value->is(Value::Kind::boolean) || (value->is(Value::Kind::string) && status_type(*value))));
  if (!value_holds_arguments(call)) {
    const bool repeats_amount = called.name == "inc" && call.invoked_with == Value(1) && !changed;
    return fits && !repeats_amount ? value : std::nullopt;
  }
  if (called.parameters.size() == 1 && call.spec.takes_keys() && call.spec.family != Family::set && is_pair(value)) {
    if (value->list()[0] != call.first) refuse("this completion has another key than on line {}", call.line);
    return called.read_only || changed ? std::optional(value->list()[1]) : std::nullopt;
  }
  if (changed && !fits)
    refuse("{} completes with {}, not with its value on line {}", called.name, show(*value, 40), call.line);
  const bool reads_nil = called.read_only && !call.entry.start && value && value->is_nil();
  return fits && (call.spec.name == "multi-register" || changed || reads_nil) ? value : std::nullopt;
}

void read_boolean(Response& response) {
  const Value said = response.result.value_or(Value());
  if (said == 0 || said == 1) response.result = said == 1;
  const std::optional<Type> status = said.is(Value::Kind::string) ? status_type(said) : std::nullopt;
  if (status == Type::ok || status == Type::fail) {
    response.result = status == Type::ok;
  } else if (status) {
    response.type = *status;
  }
}

void read_result(const Ending& call, Response& response) {
  const Operation& called = call.called;
  const Entry& entry = call.entry;
  const bool is_blank = entry.result && entry.result->is_nil();
  const bool blank_means_none = called.returns_boolean || (entry.start && !value_holds_arguments(call));
  const bool gives_boolean = entry.result && entry.result->is(Value::Kind::boolean);
  const bool flag_decides = response.result && (!called.returns_boolean || !gives_boolean || entry.porcupine);
  if (!flag_decides)
    response.result = entry.result && !(is_blank && blank_means_none) ? entry.result : result_in_value(call);
  response.stated = response.result && !response.result->is_nil();
  if (called.returns_boolean) read_boolean(response);
  // Writers leave out a nil, but a write that says nothing may simply not have been asked.
  const bool nil_goes_without_saying = called.role == Role::reader || !entry.key || is_blank;
  if (!response.result && !called.returns_boolean && !value_holds_arguments(call) && nil_goes_without_saying &&
      (!call.value || call.value->is_nil()))
    response.result = Value();
  const bool says_no_count = call.spec.family == Family::counter && !called.read_only;
  if (says_no_count && response.result && response.result->is_nil()) response.result.reset();
  if (!response.result && called.read_only && response.type == Type::ok)
    refuse("{} completes with no result; give it in the field 'result'", called.name);
  if (!response.result && called.returns_boolean && call.spec.family != Family::set) response.result = true;
  if (response.result && response.result->is_nil() && call.spec.family == Family::kv) response.result = "";
}

}  // namespace

Response response_of(const Ending& ending) {
  Response response;
  response.type = ending.entry.type.value_or(Type::ok);
  if (response.type == Type::error && ending.entry.comparison_failed && ending.called.returns_boolean)
    return {Type::ok, false, true, {}, {}};
  if (response.type == Type::ok) read_flags(ending, response);
  if (response.type != Type::ok) return response;
  ending.called.returns ? read_result(ending, response) : read_acknowledgement(ending, response);
  return response;
}

}  // namespace adjusted
