// A reader of EDN, the notation in which Jepsen writes values.
#pragma once

#include <adjusted/specs/value.hpp>

#include "checker/core/error.hpp"

namespace adjusted {

inline constexpr std::size_t kMaxNesting = 64;
inline constexpr std::size_t kMaxValueBytes = 1U << 20U;

/// Throws SyntaxError if a value is nested too deeply or is too long.
void check_limits(Place place, std::size_t depth, std::size_t bytes);

/// A set of `items`, or a map of [key value] pairs. Throws SyntaxError if an item or a key is there twice.
Value make_set(Value::List items, Place place);
Value make_map(Value::List pairs, Place place);

/// Reads EDN. Keywords and symbols become strings, and lists vectors; core/literal.hpp has the other kinds.
/// Every member throws SyntaxError.
class EdnReader {
 public:
  explicit EdnReader(std::string_view text, Place start = {1, 1})
      : text_(text), line_(start.line), margin_(start.column) {}

  Value value();
  /// Passes over a value of any size, and checks only that its brackets and strings close.
  void skip_value() { pass_over(1); }

  /// Skips blanks, commas, comments and what `#_` discards. Gives the next character without taking it, or 0 at the
  /// end.
  char peek();
  bool take(char wanted);
  /// Takes the characters up to the next delimiter.
  std::string_view token();
  /// Takes the rest of the line.
  std::string_view line();
  /// Takes `count` characters, which may span lines.
  void skip(std::size_t count);

  std::string_view rest() const { return text_.substr(at_); }
  Place place() const { return {line_, static_cast<std::uint32_t>(at_ - line_start_) + margin_}; }

 private:
  char after_blanks();
  void pass_over(std::size_t values);
  void pass_string();
  Value nested(std::size_t depth);
  Value::List items(char close, std::size_t depth);
  Value map(std::size_t depth);
  Value dispatch(std::size_t depth);
  std::string string();
  void escape(std::string& out);
  std::uint32_t hex(std::size_t digits);
  Value character();
  Value atom();

  std::string_view text_;
  std::size_t at_ = 0;
  std::size_t line_start_ = 0;
  std::size_t value_start_ = 0;
  std::uint32_t line_;
  std::uint32_t margin_;
};

/// The EDN number that all of `text` spells, if it does. Integers beyond 64 bits and decimals with M stay exact.
std::optional<Value> parse_number(std::string_view text);

/// The one value in `text`, which is EDN or JSON. Throws SyntaxError.
Value parse_value(std::string_view text, Place start = {1, 1});

}  // namespace adjusted
