// JSON records, in one list or one to a line, as Jepsen and the recorder write them.
#include <simdjson.h>

#include "checker/core/decimal.hpp"
#include "checker/core/literal.hpp"
#include "checker/core/text.hpp"
#include "checker/history/formats/formats.hpp"
#include "checker/history/formats/records.hpp"
#include "checker/history/record.hpp"

namespace adjusted {
namespace {

namespace json = simdjson::ondemand;

/// RFC 8259 allows no plus sign, no leading zero and no bare point.
bool is_json_number(std::string_view text) {
  if (text.starts_with('-')) text.remove_prefix(1);
  const auto digit_at = [&](std::size_t at) { return at < text.size() && text[at] >= '0' && text[at] <= '9'; };
  const std::size_t point = text.find('.');
  return digit_at(0) && !(text[0] == '0' && digit_at(1)) && (point == std::string_view::npos || digit_at(point + 1));
}

/// Numbers are read from their text, which simdjson would round. Python writes infinities, which JSON lacks, as words.
Value scalar_of(std::string_view text) {
  if (text == "null") return {};
  if (text == "true" || text == "false") return text == "true";
  if (text == "Infinity" || text == "-Infinity" || text == "NaN") return std::string(text);
  std::optional<Value> number = is_json_number(text) ? parse_plain_number(text) : std::nullopt;
  if (!number) throw simdjson::simdjson_error(simdjson::TAPE_ERROR);
  return *std::move(number);
}

Value value_of(json::value element, Place place) {
  const std::string_view text = element.raw_json_token();
  if (text.starts_with('"')) return std::string(element.get_string().value());
  Value::List items;
  if (text.starts_with('[')) {
    for (auto item : element.get_array()) items.push_back(value_of(item.value(), place));
    return items;
  }
  if (!text.starts_with('{')) return scalar_of(trimmed(text));
  for (auto member : element.get_object()) {
    Value name = std::string(member.unescaped_key().value());
    items.emplace_back(Value::List{std::move(name), value_of(member.value().value(), place)});
  }
  return make_map(std::move(items), place);
}

/// The object that starts `text`. Objects are parsed one at a time so that each has a line number.
std::string_view first_object(std::string_view text, Place place) {
  std::size_t depth = 0;
  bool in_string = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (in_string) {
      if (c == '\n') throw SyntaxError(place, "a string in this entry is not closed on its line");
      if (c == '\\') ++i;
      in_string = c != '"';
    } else if (c == '"') {
      in_string = true;
    } else if (c == '{' || c == '[') {
      check_limits(place, depth++, i);
    } else if ((c == '}' || c == ']') && --depth == 0) {
      check_limits(place, 0, i);
      return text.substr(0, i + 1);
    }
  }
  throw SyntaxError(place, "no '}' closes this entry: the file is cut off");
}

struct Member {
  std::string_view name;
  Value content;
  std::string_view digits;
};

const Value& member_named(std::span<const Member> members, std::string_view name) {
  static const Value none;
  const auto found = std::ranges::find(members, name, &Member::name);
  return found == members.end() ? none : found->content;
}

void read_header(std::span<const Member> header, Place place, HistoryBuilder& builder) {
  const Value& version = member_named(header, "version");
  if (!version.is(Value::Kind::integer) || version.integer() < 1 || version.integer() > kHistoryVersion) {
    throw SyntaxError(place, fmt::format("this release reads histories of version 1 to {}", kHistoryVersion));
  }
  builder.declare_recorded();
  if (const Value& spec = member_named(header, "spec"); spec.is(Value::Kind::string))
    builder.declare_spec(spec.string(), place);
  if (std::ranges::count(header, "initial", &Member::name) > 0)
    builder.declare_initial(member_named(header, "initial"));
}

}  // namespace

void read_json(std::string_view text, HistoryBuilder& builder) {
  json::parser parser;
  std::string padded;
  std::vector<Member> members;
  Record record(builder.columns());
  for_each_record(text, builder, [&](EdnReader& reader) {
    const Place place = reader.place();
    const std::string_view source = first_object(reader.rest(), place);
    reader.skip(source.size());
    padded.assign(source).append(simdjson::SIMDJSON_PADDING, ' ');
    members.clear();
    try {
      json::document document = parser.iterate(padded.data(), source.size(), padded.size());
      for (auto member : document.get_object()) {
        const std::string_view name = member.unescaped_key();
        json::value element = member.value().value();
        const std::string_view token = trimmed(element.raw_json_token());
        members.push_back({name, value_of(element, place), is_json_number(token) ? token : ""});
      }
    } catch (const simdjson::simdjson_error& problem) {
      throw SyntaxError(place, fmt::format("this entry is not JSON: {}", problem.what()));
    }
    if (const Value& format = member_named(members, "format"); !format.is_nil()) {
      if (format == "adjusted-history") return read_header(members, place, builder);
      if (format == "adjusted-counterexample") throw SyntaxError(place, "this is a counterexample; use replay");
    }
    record.begin(place);
    for (Member& member : members)
      record.set(builder.columns().named(member.name), std::move(member.content), member.digits);
    builder.add(record.finish());
  });
}

}  // namespace adjusted
