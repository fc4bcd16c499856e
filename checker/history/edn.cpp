// Parses EDN values, within limits on their depth and size.
#include "checker/history/edn.hpp"

#include <algorithm>
#include <charconv>

#include "checker/core/text.hpp"

namespace adjusted {
namespace {

bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\n' || c == '\r' || c == ',' || c == '\f'; }
bool is_digit(char c) { return c >= '0' && c <= '9'; }

bool is_delimiter(char c) {
  return is_blank(c) || c == '(' || c == ')' || c == '[' || c == ']' || c == '{' || c == '}' || c == '"' || c == ';';
}

void append_utf8(std::string& out, std::uint32_t code) {
  if (code < 0x80) return out.push_back(static_cast<char>(code));
  const unsigned more = 1U + (code >= 0x800 ? 1U : 0U) + (code >= 0x10000 ? 1U : 0U);
  out.push_back(static_cast<char>(0xFF80U >> more | code >> (6 * more)));
  for (unsigned i = more; i-- > 0;) out.push_back(static_cast<char>(0x80U | (code >> (6 * i) & 0x3FU)));
}

Value sorted(Value::List items) {
  std::sort(items.begin(), items.end());
  return items;
}

}  // namespace

void check_limits(Place place, std::size_t depth, std::size_t bytes) {
  if (depth > kMaxNesting) throw SyntaxError(place, fmt::format("values may be nested at most {} deep", kMaxNesting));
  if (bytes > kMaxValueBytes) throw SyntaxError(place, "a value may be at most 1 MiB long");
}

char EdnReader::peek() {
  while (at_ < text_.size()) {
    if (text_[at_] == ';') {
      line();
    } else if (is_blank(text_[at_])) {
      skip(1);
    } else {
      return text_[at_];
    }
  }
  return 0;
}

bool EdnReader::take(char wanted) {
  if (peek() != wanted) return false;
  ++at_;
  return true;
}

void EdnReader::skip(std::size_t count) {
  for (; count > 0; --count) {
    if (text_[at_++] != '\n') continue;
    ++line_;
    line_start_ = at_;
    margin_ = 1;
  }
}

std::string_view EdnReader::token() {
  const std::size_t start = at_;
  while (at_ < text_.size() && !is_delimiter(text_[at_])) ++at_;
  check_limits(place(), 0, at_ - start);
  return text_.substr(start, at_ - start);
}

std::string_view EdnReader::line() {
  const std::string_view taken = rest().substr(0, rest().find('\n'));
  at_ += taken.size();
  return taken;
}

Value EdnReader::value() {
  peek();
  value_start_ = at_;
  return nested(1);
}

Value EdnReader::nested(std::size_t depth) {
  const char first = peek();
  check_limits(place(), depth, at_ - value_start_);
  switch (first) {
    case 0:
      throw SyntaxError(place(), "the text ends where a value should be: it is cut off");
    case '[':
      return items(']', depth);
    case '(':
      return items(')', depth);
    case '{':
      return map(depth);
    case '"':
      return string();
    case '#':
      return dispatch(depth);
    case ']':
    case ')':
    case '}':
      throw SyntaxError(place(), fmt::format("found '{}' where a value should be", first));
    default:
      return atom();
  }
}

Value::List EdnReader::items(char close, std::size_t depth) {
  const Place opened = place();
  ++at_;
  Value::List list;
  while (!take(close)) {
    if (peek() == 0) throw SyntaxError(opened, fmt::format("no '{}' closes this: the text is cut off", close));
    if (rest().starts_with("#_")) {
      at_ += 2;
      nested(depth + 1);
    } else if (close == '}' && rest().starts_with(':') && at_ > 0 && text_[at_ - 1] == '"') {
      ++at_;  // JSON's colon.
    } else {
      list.push_back(nested(depth + 1));
    }
  }
  return list;
}

Value EdnReader::map(std::size_t depth) {
  const Place opened = place();
  Value::List flat = items('}', depth);
  if (flat.size() % 2 != 0) throw SyntaxError(opened, "this map has a key with no value");
  Value::List pairs;
  for (std::size_t i = 0; i < flat.size(); i += 2) {
    pairs.emplace_back(Value::List{std::move(flat[i]), std::move(flat[i + 1])});
  }
  return sorted(std::move(pairs));
}

Value EdnReader::dispatch(std::size_t depth) {
  ++at_;
  if (rest().starts_with('{')) return sorted(items('}', depth));
  if (rest().starts_with('#')) return "#" + std::string(token());
  if (rest().starts_with('_')) {
    ++at_;
    nested(depth + 1);
  } else {
    token();
  }
  return nested(depth + 1);
}

std::string EdnReader::string() {
  const Place opened = place();
  ++at_;
  for (std::string out;;) {
    std::size_t run = 0;
    for (const std::string_view left = rest(); run < left.size() && left[run] != '"' && left[run] != '\\';) ++run;
    check_limits(opened, 0, out.size() + run);
    if (run == rest().size()) throw SyntaxError(opened, "no '\"' closes this string: the text is cut off");
    out += rest().substr(0, run);
    skip(run);
    if (text_[at_++] == '"') return out;
    escape(out);
  }
}

void EdnReader::escape(std::string& out) {
  if (rest().empty()) return;
  constexpr std::string_view letters = "ntrbf\"\\/";
  constexpr std::string_view meanings = "\n\t\r\b\f\"\\/";
  const char letter = text_[at_++];
  if (const std::size_t found = letters.find(letter); found != std::string_view::npos) {
    out += meanings[found];
  } else if (letter == 'x') {
    out += static_cast<char>(hex(2));
  } else if (letter == 'u') {
    std::uint32_t code = hex(4);
    if (code >= 0xD800 && code < 0xDC00 && rest().starts_with("\\u")) {
      at_ += 2;
      code = 0x10000 + ((code & 0x3FFU) << 10U) + (hex(4) & 0x3FFU);
    }
    append_utf8(out, code);
  } else {
    throw SyntaxError(place(), fmt::format("'\\{}' is no escape", letter));
  }
}

std::uint32_t EdnReader::hex(std::size_t digits) {
  const std::string_view text = rest().substr(0, digits);
  std::uint32_t code = 0;
  const char* end = std::from_chars(text.data(), text.data() + text.size(), code, 16).ptr;
  if (static_cast<std::size_t>(end - text.data()) != digits) {
    throw SyntaxError(place(), fmt::format("this escape needs {} hexadecimal digits", digits));
  }
  at_ += digits;
  return code;
}

Value EdnReader::atom() {
  if (text_[at_] == '\\' && rest().size() > 1 && is_delimiter(text_[at_ + 1])) {
    skip(2);
    return std::string(1, text_[at_ - 1]);
  }
  const std::string_view text = token();
  if (text[0] == ':' || text[0] == '\\') return std::string(text.substr(1));
  if (std::optional<Value> number = parse_number(text)) return *std::move(number);
  const std::string word = lower_case(text);
  if (word == "nil" || word == "null") return {};
  if (word == "true" || word == "false") return word == "true";
  return std::string(text);
}

std::optional<Value> parse_number(std::string_view text) {
  const std::size_t sign = text.starts_with('-') || text.starts_with('+') ? 1 : 0;
  if (text.size() == sign || !is_digit(text[sign])) return std::nullopt;
  if (text.ends_with('N') || text.ends_with('M')) text.remove_suffix(1);
  if (const std::optional<Int> integer = parse_integer(text)) return *integer;
  if (text.starts_with('+')) text.remove_prefix(1);
  if (std::ranges::all_of(text.substr(1), is_digit)) return std::string(text) + "N";
  double real = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), real);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return real;
}

Value parse_value(std::string_view text, Place start) {
  EdnReader reader(text, start);
  Value value = reader.value();
  if (reader.peek() != 0) throw SyntaxError(reader.place(), "more follows the value");
  return value;
}

}  // namespace adjusted
