// Parses decimals, and tells which of them an integer or a real can stand for.
#include "checker/core/decimal.hpp"

#include <fmt/core.h>

#include <charconv>

#include "checker/core/literal.hpp"
#include "checker/core/text.hpp"

namespace adjusted {

std::optional<Decimal> parse_decimal(std::string_view text) {
  const auto take_digits = [&] {
    const std::string_view run = text.substr(0, text.find_first_not_of("0123456789"));
    text.remove_prefix(run.size());
    return run;
  };
  Decimal number{.negative = text.starts_with('-'), .digits = {}};
  if (number.negative || text.starts_with('+')) text.remove_prefix(1);
  number.digits = take_digits();
  number.point = std::ssize(number.digits);
  if (number.digits.empty()) return std::nullopt;
  if (text.starts_with('.')) {
    text.remove_prefix(1);
    number.digits += take_digits();
  }
  if (!text.empty()) {
    constexpr Int furthest = Int{1} << 60U;
    const std::optional<Int> exponent = text[0] == 'e' || text[0] == 'E' ? parse_integer(text.substr(1)) : std::nullopt;
    if (!exponent || *exponent > furthest || *exponent < -furthest) return std::nullopt;
    number.point += *exponent;
  }
  const std::size_t zeros = number.digits.find_first_not_of('0');
  if (zeros == std::string::npos) return Decimal();
  number.digits.erase(number.digits.find_last_not_of('0') + 1).erase(0, zeros);
  number.point -= static_cast<Int>(zeros);
  return number;
}

std::optional<Int> Decimal::as_integer() const { return parse_integer(text()); }

std::optional<double> Decimal::as_real() const {
  const std::string spelt = text();
  double real = 0;
  if (std::from_chars(spelt.data(), spelt.data() + spelt.size(), real).ec != std::errc()) return std::nullopt;
  constexpr std::size_t most_digits = 767;
  const bool prints_so =
      parse_decimal(fmt::format("{}", real)) == *this ||
      (digits.size() <= most_digits && parse_decimal(fmt::format("{:.{}e}", real, digits.size() - 1)) == *this);
  return prints_so ? std::optional(real) : std::nullopt;
}

std::string Decimal::text() const {
  constexpr Int most_zeros = 30;
  const std::string sign = negative ? "-" : "";
  const Int length = std::ssize(digits);
  if (digits.empty()) return "0";
  if (point < -most_zeros || point > length + most_zeros) return fmt::format("{}0.{}e{}", sign, digits, point);
  if (point <= 0) return sign + "0." + std::string(static_cast<std::size_t>(-point), '0') + digits;
  if (point >= length) return sign + digits + std::string(static_cast<std::size_t>(point - length), '0');
  return sign + std::string(digits).insert(static_cast<std::size_t>(point), ".");
}

Value Decimal::exact(std::string spelling) const {
  // Among negative numbers the longer and the greater digits come first.
  std::string order = digits;
  if (negative) {
    for (char& digit : order) digit = static_cast<char>('9' - (digit - '0'));
    order += '~';
  }
  const Int sign = negative ? -1 : static_cast<Int>(!digits.empty());
  return make_literal(Literal::number, {sign, sign * point, std::move(order), std::move(spelling)});
}

std::optional<Value> parse_plain_number(std::string_view text) {
  if (const std::optional<Int> integer = parse_integer(text)) return *integer;
  const std::optional<Decimal> number = parse_decimal(text);
  if (!number) return std::nullopt;
  if (text.find_first_of(".eE") == std::string_view::npos) return number->exact(number->text() + "N");
  if (number->digits.empty() && text[0] == '-') return -0.0;
  const std::optional<double> real = number->as_real();
  return real ? Value(*real) : number->exact(number->text() + "M");
}

}  // namespace adjusted
