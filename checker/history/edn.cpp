// Parses EDN values, within limits on their depth and size.
#include "checker/history/edn.hpp"

#include <algorithm>
#include <charconv>

#include "checker/core/decimal.hpp"
#include "checker/core/literal.hpp"
#include "checker/core/text.hpp"
#include "checker/history/stamp.hpp"

namespace adjusted {
namespace {

constexpr std::array<bool, 256> table_of(std::string_view characters) {
  std::array<bool, 256> table = {};
  for (const char c : characters) table.at(static_cast<unsigned char>(c)) = true;
  return table;
}

bool is_blank(char c) {
  static constexpr auto blanks = table_of(" \t\n\r,\f");
  return blanks[static_cast<unsigned char>(c)];
}

bool is_delimiter(char c) {
  static constexpr auto delimiters = table_of(" \t\n\r,\f()[]{}\";");
  return delimiters[static_cast<unsigned char>(c)];
}

bool is_digit(char c) { return c >= '0' && c <= '9'; }

void append_utf8(std::string& out, std::uint32_t code) {
  if (code < 0x80) return out.push_back(static_cast<char>(code));
  const unsigned more = 1U + (code >= 0x800 ? 1U : 0U) + (code >= 0x10000 ? 1U : 0U);
  out.push_back(static_cast<char>(0xFF80U >> more | code >> (6 * more)));
  for (unsigned i = more; i-- > 0;) out.push_back(static_cast<char>(0x80U | (code >> (6 * i) & 0x3FU)));
}

/// Two instants are equal if they are the same moment, and two UUIDs in any letter case.
Value tagged(const std::string& tag, Value value) {
  if (tag == "uuid" && value.is(Value::Kind::string)) value = lower_case(value.string());
  if (tag == "inst" && value.is(Value::Kind::string)) {
    if (const std::optional<Stamp> moment = parse_date(value.string())) value = in_utc(*moment);
  }
  return make_literal(Literal::tagged, {tag, std::move(value)});
}

}  // namespace

void check_limits(Place place, std::size_t depth, std::size_t bytes) {
  if (depth > kMaxNesting) throw SyntaxError(place, fmt::format("values may be nested at most {} deep", kMaxNesting));
  if (bytes > kMaxValueBytes) throw SyntaxError(place, "a value may be at most 1 MiB long");
}

Value make_set(Value::List items, Place place) {
  std::sort(items.begin(), items.end());
  if (const auto twice = std::adjacent_find(items.begin(), items.end()); twice != items.end())
    throw SyntaxError(place, fmt::format("this set has {} twice", show(*twice, 40)));
  return make_literal(Literal::set, std::move(items));
}

Value make_map(Value::List pairs, Place place) {
  std::sort(pairs.begin(), pairs.end());
  const auto same_key = [](const Value& a, const Value& b) { return a.list()[0] == b.list()[0]; };
  if (const auto twice = std::adjacent_find(pairs.begin(), pairs.end(), same_key); twice != pairs.end())
    throw SyntaxError(place, fmt::format("this map has the key {} twice", show(twice->list()[0], 40)));
  return make_literal(Literal::map, std::move(pairs));
}

char EdnReader::after_blanks() {
  while (at_ < text_.size()) {
    const char c = text_[at_];
    if (c == ';') {
      line();
    } else if (c == '\n') {
      skip(1);
    } else if (is_blank(c)) {
      ++at_;
    } else {
      return c;
    }
  }
  return 0;
}

char EdnReader::peek() {
  char next = after_blanks();
  for (; next == '#' && rest().starts_with("#_"); next = after_blanks()) {
    at_ += 2;
    pass_over(1);
  }
  return next;
}

void EdnReader::pass_string() {
  const Place opened = place();
  std::size_t end = at_ + 1;
  while (end < text_.size() && text_[end] != '"') end += text_[end] == '\\' ? 2U : 1U;
  if (end >= text_.size()) throw SyntaxError(opened, "no '\"' closes this string: the text is cut off");
  skip(end + 1 - at_);
}

void EdnReader::pass_over(std::size_t values) {
  constexpr std::string_view opening = "([{";
  constexpr std::string_view closing = ")]}";
  const Place from = place();
  for (std::string open; values > 0;) {
    const char c = after_blanks();
    bool ends_a_value = true;
    if (c == 0) throw SyntaxError(from, "the text ends before this value does: it is cut off");
    if (c == '"') {
      pass_string();
    } else if (c == '\\') {
      skip(std::min<std::size_t>(2, rest().size()));
      token();
    } else if (c == '#' && rest().starts_with("#_")) {
      at_ += 2;
      values += open.empty() ? 1U : 0U;
      ends_a_value = false;
    } else if (!is_delimiter(c)) {
      const std::string_view word = token();
      ends_a_value = c != '#' || word.starts_with("##") || word.starts_with("#'");
    } else if (opening.find(c) != std::string_view::npos) {
      open += closing[opening.find(c)];
      check_limits(place(), open.size(), 0);
      ++at_;
    } else if (open.ends_with(c)) {
      open.pop_back();
      ++at_;
    } else {
      throw SyntaxError(place(), fmt::format("found '{}' where a value should be", c));
    }
    if (ends_a_value && open.empty()) --values;
  }
}

bool EdnReader::take(char wanted) {
  if (peek() != wanted) return false;
  ++at_;
  return true;
}

void EdnReader::skip(std::size_t count) {
  const std::string_view taken = text_.substr(at_, count);
  for (std::size_t end = taken.find('\n'); end != std::string_view::npos; end = taken.find('\n', end + 1)) {
    ++line_;
    line_start_ = at_ + end + 1;
    margin_ = 1;
  }
  at_ += taken.size();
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
    case '\\':
      return character();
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
    if (close == '}' && rest().starts_with(':') && (text_[at_ - 1] == '"' || rest().starts_with(": "))) {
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
  return make_map(std::move(pairs), opened);
}

Value EdnReader::dispatch(std::size_t depth) {
  const Place opened = place();
  ++at_;
  if (rest().starts_with('{')) return make_set(items('}', depth), opened);
  const std::string tag(token());
  if (tag.starts_with('#') || tag.starts_with('\'')) return "#" + tag;
  if (tag.empty() && !rest().starts_with('"')) throw SyntaxError(opened, "a tag, '{' or '_' must follow '#'");
  return tagged(tag, nested(depth + 1));
}

std::string EdnReader::string() {
  const Place opened = place();
  ++at_;
  for (std::string out;;) {
    const std::string_view to_quote = rest().substr(0, rest().substr(0, 4096).find('"')).substr(0, 4096);
    const std::size_t run = std::min(to_quote.find('\\'), to_quote.size());
    check_limits(opened, 0, out.size() + run);
    if (run == rest().size()) throw SyntaxError(opened, "no '\"' closes this string: the text is cut off");
    out += rest().substr(0, run);
    skip(run);
    if (text_[at_] != '"' && text_[at_] != '\\') continue;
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
      const std::uint32_t low = hex(4);
      if (low < 0xDC00 || low > 0xDFFF) append_utf8(out, code);
      code = low < 0xDC00 || low > 0xDFFF ? low : 0x10000 + ((code & 0x3FFU) << 10U) + (low & 0x3FFU);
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

Value EdnReader::character() {
  static constexpr auto names = std::to_array<std::pair<std::string_view, char>>(
      {{"newline", '\n'}, {"return", '\r'}, {"space", ' '}, {"tab", '\t'}, {"formfeed", '\f'}, {"backspace", '\b'}});
  const Place opened = place();
  const std::size_t start = ++at_;
  skip(1);
  if (at_ > start && !is_delimiter(text_[start]) && text_[start] != '\\') token();
  std::string text(text_.substr(start, at_ - start));
  for (const auto& [name, meaning] : names) {
    if (text == name) text = meaning;
  }
  if (text.size() == 5 && text[0] == 'u') {
    at_ = start + 1;
    text.clear();
    append_utf8(text, hex(4));
  }
  if (display_width(text) != 1) throw SyntaxError(opened, fmt::format("'\\{}' is no character", text.substr(0, 20)));
  return make_literal(Literal::character, {std::move(text)});
}

Value EdnReader::atom() {
  const std::string_view text = token();
  if (text[0] == ':') return std::string(text.substr(1));
  if (text == "nil") return {};
  if (std::optional<Value> number = parse_number(text)) return *std::move(number);
  const std::string word = lower_case(text);
  if (word == "nil" || word == "null") return {};
  if (word == "true" || word == "false") return word == "true";
  return std::string(text);
}

std::optional<Value> parse_number(std::string_view text) {
  const std::size_t sign = text.starts_with('-') || text.starts_with('+') ? 1 : 0;
  if (text.size() == sign || !is_digit(text[sign])) return std::nullopt;
  if (const std::optional<Int> integer = parse_integer(text)) return *integer;
  if (text.ends_with('M')) {
    const std::optional<Decimal> exact = parse_decimal(text.substr(0, text.size() - 1));
    return exact ? std::optional(exact->exact(exact->text() + "M")) : std::nullopt;
  }
  if (text.find_first_of(".eE") == std::string_view::npos)
    return parse_plain_number(text.substr(0, text.size() - (text.ends_with('N') ? 1 : 0)));
  // Without an M, EDN means the nearest real.
  if (text.starts_with('+')) text.remove_prefix(1);
  double real = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), real);
  if (error != std::errc() || end != text.data() + text.size()) return parse_plain_number(text);
  return real;
}

Value parse_value(std::string_view text, Place start) {
  EdnReader reader(text, start);
  Value value = reader.value();
  if (reader.peek() != 0) throw SyntaxError(reader.place(), "more follows the value");
  return value;
}

}  // namespace adjusted
