// Decimal numbers of any length, read without rounding.
#pragma once

#include <adjusted/specs/value.hpp>

namespace adjusted {

/// The number ±0.digits × 10^point. The digits neither start nor end with a zero, so zero has none.
struct Decimal {
  bool negative = false;
  std::string digits;
  Int point = 0;

  bool operator==(const Decimal&) const = default;

  std::optional<Int> as_integer() const;
  /// The real that prints as these digits, at their precision or at the shortest. Nothing if no real does.
  std::optional<double> as_real() const;
  std::string text() const;
  /// A Literal::number, which is shown as `spelling` and equals only one that is spelt the same.
  Value exact(std::string spelling) const;
};

/// Reads a sign, digits, a fraction and an exponent, of which only the digits are needed.
std::optional<Decimal> parse_decimal(std::string_view text);

/// A number of JSON or of a table. It is an integer or a real if one holds it, and otherwise stays exact.
std::optional<Value> parse_plain_number(std::string_view text);

}  // namespace adjusted
