// How the stress driver is told its scenarios: numbers and values as words.
#pragma once

#include <adjusted/specs/value.hpp>

#include <iomanip>
#include <istream>
#include <ostream>

namespace adjusted::native {

/// The driver prints this, and the scenario's number, before each round; and the other before the round's history.
inline constexpr std::string_view kRoundMark = "\n@adjusted-round ";
inline constexpr std::string_view kHistoryMark = "\n@adjusted-history\n";
inline constexpr std::string_view kEndMark = "@adjusted-end\n";
inline constexpr unsigned kSecondsPerRound = 30;

inline void write_value(std::ostream& out, const Value& value) {
  out << static_cast<int>(value.kind()) << ' ';
  if (value.is(Value::Kind::boolean)) out << value.boolean() << ' ';
  if (value.is(Value::Kind::integer)) out << value.integer() << ' ';
  if (value.is(Value::Kind::real)) out << std::bit_cast<Int>(value.real()) << ' ';
  if (value.is(Value::Kind::string)) out << std::quoted(value.string()) << ' ';
  if (!value.is(Value::Kind::list)) return;
  out << value.list().size() << ' ';
  for (const Value& item : value.list()) write_value(out, item);
}

inline Value read_value(std::istream& in) {
  int tag = 0;
  in >> tag;
  const auto kind = static_cast<Value::Kind>(tag);
  if (kind == Value::Kind::nil) return {};
  if (std::string text; kind == Value::Kind::string && in >> std::quoted(text)) return text;
  Int number = 0;
  in >> number;
  if (kind == Value::Kind::boolean) return number != 0;
  if (kind == Value::Kind::real) return std::bit_cast<double>(number);
  if (kind != Value::Kind::list) return number;
  Value::List items;
  while (number-- > 0) items.push_back(read_value(in));
  return items;
}

}  // namespace adjusted::native
