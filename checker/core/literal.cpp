// Marks, recognises and flattens literals.
#include "checker/core/literal.hpp"

#include "checker/core/decimal.hpp"

namespace adjusted {
namespace {

/// A NaN with a payload of our own, whose last byte is the kind.
constexpr std::uint64_t kMark = 0x7FF8'AD10'57ED'0000;

Value without_exactness(const Value& number) {
  const std::string& spelling = number.list().back().string();
  if (spelling.ends_with('N')) return spelling;
  const std::optional<Decimal> decimal = parse_decimal(std::string_view(spelling).substr(0, spelling.size() - 1));
  if (!decimal) return number;
  if (const std::optional<Int> whole = decimal->as_integer()) return *whole;
  const std::optional<double> real = decimal->as_real();
  return real ? Value(*real) : number;
}

}  // namespace

Value make_literal(Literal kind, Value::List parts) {
  parts.emplace(parts.begin(), std::bit_cast<double>(kMark | static_cast<std::uint64_t>(kind)));
  return parts;
}

std::optional<Literal> literal_kind(const Value& value) {
  if (!value.is(Value::Kind::list) || value.list().empty() || !value.list()[0].is(Value::Kind::real))
    return std::nullopt;
  const std::uint64_t kind = std::bit_cast<std::uint64_t>(value.list()[0].real()) ^ kMark;
  return kind <= static_cast<std::uint64_t>(Literal::number) ? std::optional(static_cast<Literal>(kind)) : std::nullopt;
}

std::span<const Value> parts_of(const Value& value) {
  return std::span(value.list()).subspan(literal_kind(value) ? 1 : 0);
}

Value without_literals(const Value& value) {
  if (!value.is(Value::Kind::list)) return value;
  const std::optional<Literal> kind = literal_kind(value);
  if (kind == Literal::number) return without_exactness(value);
  if (kind == Literal::character || kind == Literal::tagged) return without_literals(value.list().back());
  Value::List items;
  for (const Value& item : parts_of(value)) items.push_back(without_literals(item));
  if (kind) std::sort(items.begin(), items.end());
  return items;
}

}  // namespace adjusted
