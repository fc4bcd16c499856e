// Recognises the names and the contents of an entry's fields.
#include "checker/history/entry.hpp"

#include <cmath>
#include <limits>

#include "checker/core/text.hpp"

namespace adjusted {
namespace {

/// Data frames write a column with gaps as reals, such as 10.0. From 2^53 on, reals that differ can be read as equal.
std::optional<Int> time_of(const Value& content) {
  if (content.is(Value::Kind::integer) && content.integer() != std::numeric_limits<Int>::max())
    return content.integer();
  if (content.is(Value::Kind::real) && std::abs(content.real()) < 0x1p53 &&
      std::trunc(content.real()) == content.real())
    return static_cast<Int>(content.real());
  return std::nullopt;
}

}  // namespace

std::optional<Entry::Type> entry_type(std::string_view name) {
  const std::string word = lower_case(name);
  if (word == "invoke") return Entry::Type::invoke;
  if (word == "ok") return Entry::Type::ok;
  if (word == "fail") return Entry::Type::fail;
  if (word == "info") return Entry::Type::info;
  return std::nullopt;
}

void Entry::set(std::string_view field, Value content) {
  const std::string lowered = lower_case(field);
  const std::string_view name = lowered;
  const auto expect = [&](bool holds, std::string_view what) {
    if (!holds) throw SyntaxError(place, fmt::format("'{}' is {}, but must be {}", name, show(content, 40), what));
  };
  const auto once = [&]<std::movable T>(std::optional<T>& slot, T item) {
    if (slot) throw SyntaxError(place, fmt::format("this entry has '{}' twice", name));
    slot = std::move(item);
  };
  const auto word = [&] { return content.string().substr(content.string().starts_with(':') ? 1 : 0); };
  if (name == "process") {
    once(process, std::move(content));
  } else if (name == "type") {
    const std::optional<Type> known = content.is(Value::Kind::string) ? entry_type(word()) : std::nullopt;
    expect(known.has_value(), "invoke, ok, fail or info");
    once(type, known.value_or(Type::ok));
  } else if (name == "f") {
    once(f, content.is(Value::Kind::string) ? word() : show(content, 40));
  } else if (name == "value") {
    once(value, std::move(content));
  } else if (name == "key") {
    once(key, std::move(content));
  } else if (name == "result") {
    once(result, std::move(content));
  } else if ((name == "start" || name == "end") && !content.is_nil()) {
    const std::optional<Int> time = time_of(content);
    expect(time.has_value(), "a whole number below 2^63 - 1, or below 2^53 if it has a decimal point, in any unit");
    once(name == "start" ? start : end, time.value_or(0));
  } else if (name == "used" && !content.is_nil()) {
    expect(content.is(Value::Kind::boolean), "true or false");
    result_used = content.boolean();
  }
}

}  // namespace adjusted
