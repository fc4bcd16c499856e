// Escapes unsafe characters, and writes values, states and calls.
#include "checker/core/text.hpp"

#include <fmt/core.h>
#include <simdjson.h>

#include <charconv>

#include "checker/core/literal.hpp"

namespace adjusted {
namespace {

bool is_continuation(char c) { return (static_cast<unsigned char>(c) & 0xC0U) == 0x80U; }

/// The length of the character that starts `text`, or 0 if it is not safe to show.
std::size_t safe_length(std::string_view text) {
  const auto byte = [&](std::size_t i) { return static_cast<unsigned char>(text[i]); };
  if (byte(0) < 0x80) return byte(0) >= 0x20 && byte(0) != 0x7F ? 1 : 0;
  const auto length = static_cast<std::size_t>(std::countl_one(byte(0)));
  if (length > text.size() || !simdjson::validate_utf8(text.data(), length)) return 0;
  const bool c1_control = byte(0) == 0xC2 && byte(1) < 0xA0;
  const bool direction = byte(0) == 0xE2 && ((byte(1) == 0x80 && byte(2) >= 0xA8 && byte(2) <= 0xAE) ||
                                             (byte(1) == 0x81 && byte(2) >= 0xA6 && byte(2) <= 0xA9));
  // XML has no way to hold U+FFFE or U+FFFF.
  const bool noncharacter = byte(0) == 0xEF && byte(1) == 0xBF && byte(2) >= 0xBE;
  return c1_control || direction || noncharacter ? 0 : length;
}

void append(std::string& out, const Value& value, std::size_t limit);

void append_items(std::string& out, std::span<const Value> items, std::size_t limit) {
  for (const Value& item : items) {
    if (out.size() > limit) break;
    if (&item != items.data()) out += ' ';
    append(out, item, limit);
  }
}

void append_literal(std::string& out, Literal kind, std::span<const Value> parts, std::size_t limit) {
  switch (kind) {
    case Literal::set:
      append_items(out += "#{", parts, limit);
      out += '}';
      return;
    case Literal::map:
      out += '{';
      for (const Value& pair : parts) {
        if (out.size() > limit) break;
        append_items(out += &pair == parts.data() ? "" : ", ", pair.list(), limit);
      }
      out += '}';
      return;
    case Literal::character: {
      const std::string& text = parts[0].string();
      const auto first = static_cast<unsigned char>(text[0]);
      out += first <= ' ' ? fmt::format("\\u{:04x}", first) : '\\' + printable(text);
      return;
    }
    case Literal::tagged:
      return append(out += '#' + printable(parts[0].string()) + ' ', parts[1], limit);
    case Literal::number:
      out += parts.back().string();
  }
}

void append(std::string& out, const Value& value, std::size_t limit) {
  switch (value.kind()) {
    case Value::Kind::nil:
      out += "nil";
      return;
    case Value::Kind::boolean:
      out += value.boolean() ? "true" : "false";
      return;
    case Value::Kind::integer:
      out += std::to_string(value.integer());
      return;
    case Value::Kind::real: {
      const std::string digits = fmt::format("{}", value.real());
      out += digits + (digits.find_first_of(".en") == std::string::npos ? ".0" : "");
      return;
    }
    case Value::Kind::string: {
      std::string quoted;
      for (const char c : std::string_view(value.string()).substr(0, limit)) {
        if (c == '"' || c == '\\') quoted += '\\';
        quoted += c;
      }
      out += '"' + printable(quoted) + '"';
      return;
    }
    case Value::Kind::list:
      if (const auto kind = literal_kind(value)) return append_literal(out, *kind, parts_of(value), limit);
      append_items(out += '[', value.list(), limit);
      out += ']';
  }
}

}  // namespace

std::string printable(std::string_view text, bool multiline) {
  std::string out;
  while (!text.empty()) {
    const std::size_t length = multiline && (text[0] == '\n' || text[0] == '\t') ? 1 : safe_length(text);
    out += length > 0 ? text.substr(0, length) : fmt::format("\\x{:02x}", static_cast<unsigned char>(text[0]));
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return out;
}

std::string show(const Value& value, std::size_t limit) {
  std::string out;
  append(out, value, limit);
  if (out.size() <= limit) return out;
  while (limit > 0 && is_continuation(out[limit])) --limit;
  return out.substr(0, limit) + "…";
}

std::string show(const AnyState& state, std::size_t limit) {
  const std::optional<Value> value = state.preview(limit / 2 + 1);
  return value ? show(*value, limit) : "";
}

std::string show_call(const Operation& operation, std::span<const Value> args, std::size_t limit) {
  std::string out = operation.name + "(";
  for (const Value& arg : args) out += (&arg == args.data() ? "" : ", ") + show(arg, limit);
  return out + ")";
}

std::string grouped(std::uint64_t number) {
  return number < 1000 ? std::to_string(number) : fmt::format("{},{:03}", grouped(number / 1000), number % 1000);
}

std::string counted(std::uint64_t number, std::string_view noun) {
  if (number == 1) return fmt::format("1 {}", noun);
  if (noun.ends_with("ry")) return fmt::format("{} {}ies", grouped(number), noun.substr(0, noun.size() - 1));
  return fmt::format("{} {}{}", grouped(number), noun, noun.ends_with('s') ? "es" : "s");
}

std::string lower_case(std::string_view text) {
  std::string out(text);
  for (char& c : out) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return out;
}

std::string_view trimmed(std::string_view text) {
  const auto blank = [](char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\n'; };
  while (!text.empty() && blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && blank(text.back())) text.remove_suffix(1);
  return text;
}

std::optional<Int> parse_integer(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  Int number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return number;
}

std::size_t display_width(std::string_view text) {
  return text.size() - static_cast<std::size_t>(std::ranges::count_if(text, is_continuation));
}

}  // namespace adjusted
