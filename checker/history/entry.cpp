// The words that say how a call ended.
#include "checker/history/entry.hpp"

#include "checker/core/text.hpp"

namespace adjusted {

std::optional<Entry::Type> entry_type(std::string_view name) {
  if (name.size() > 6) return std::nullopt;
  const std::string lowered = lower_case(name);
  const std::string_view word = lowered;
  if (word == "invoke") return Entry::Type::invoke;
  if (word == "ok") return Entry::Type::ok;
  if (word == "fail") return Entry::Type::fail;
  if (word == "info") return Entry::Type::info;
  return std::nullopt;
}

std::optional<Entry::Type> status_type(const Value& status) {
  using Type = Entry::Type;
  if (status.is(Value::Kind::boolean)) return status.boolean() ? Type::ok : Type::fail;
  // HTTP's codes. A server that broke down may have done the work.
  const Int code = status.is(Value::Kind::integer) ? status.integer() : 0;
  if (code / 100 == 2) return Type::ok;
  if (code / 100 == 5 || code == 408) return Type::info;
  if (code / 100 == 4 && code != 404) return Type::fail;
  if (!status.is(Value::Kind::string) || status.string().size() > 30) return std::nullopt;
  const std::string word = stem_of(status.string());
  if (is_among(word, "ok okay success succeeded successful done complete completed committed ack acked true yes"))
    return Type::ok;
  if (is_among(word, "fail failed failure abort aborted rejected refused nack false no")) return Type::fail;
  if (is_among(word, "info timeout timedout errtimeout deadlineexceeded unknown pending crashed indeterminate maybe"))
    return Type::info;
  if (is_among(word, "error err exception")) return Type::error;
  return std::nullopt;
}

bool says_not_found(const Value& status) {
  if (status == 404) return true;
  return status.is(Value::Kind::string) &&
         is_among(stem_of(status.string()), "notfound keynotfound errnokey nokey nosuchkey missing absent empty");
}

bool is_zero(const Value& value) {
  return value.is_nil() || value == false || value == 0 || (value.is(Value::Kind::string) && value.string().empty());
}

}  // namespace adjusted
