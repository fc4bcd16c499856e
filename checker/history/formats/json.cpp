// JSON records, in one list or one to a line, as Jepsen and the recorder write them.
#include <simdjson.h>

#include "checker/core/text.hpp"
#include "checker/history/formats/formats.hpp"
#include "checker/history/formats/records.hpp"

namespace adjusted {
namespace {

Value value_of(simdjson::dom::element element) {
  using Type = simdjson::dom::element_type;
  Value::List items;
  switch (element.type()) {
    case Type::NULL_VALUE:
      return {};
    case Type::BOOL:
      return element.get_bool().value();
    case Type::INT64:
      return element.get_int64().value();
    case Type::UINT64:
      return std::to_string(element.get_uint64().value()) + "N";
    case Type::DOUBLE:
      return element.get_double().value();
    case Type::STRING:
      return std::string(element.get_string().value());
    case Type::ARRAY:
      for (const simdjson::dom::element item : simdjson::dom::array(element)) items.push_back(value_of(item));
      break;
    case Type::OBJECT:
      for (const auto [key, item] : simdjson::dom::object(element)) {
        items.emplace_back(Value::List{std::string(key), value_of(item)});
      }
      std::sort(items.begin(), items.end());
  }
  return items;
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

void read_header(simdjson::dom::object header, Place place, HistoryBuilder& builder) {
  std::int64_t version = 0;
  if (header["version"].get(version) != simdjson::SUCCESS || version < 1 || version > kHistoryVersion) {
    throw SyntaxError(place, fmt::format("this release reads histories of version 1 to {}", kHistoryVersion));
  }
  if (std::string_view spec; header["spec"].get(spec) == simdjson::SUCCESS) builder.declare_spec(spec, place);
  if (simdjson::dom::element initial; header["initial"].get(initial) == simdjson::SUCCESS) {
    builder.declare_initial(value_of(initial));
  }
}

}  // namespace

void read_json(std::string_view text, HistoryBuilder& builder) {
  simdjson::dom::parser parser;
  for_each_record(text, builder, [&](EdnReader& reader) {
    Entry entry;
    entry.place = reader.place();
    const std::string_view source = first_object(reader.rest(), entry.place);
    reader.skip(source.size());
    simdjson::dom::object fields;
    if (const simdjson::error_code error = parser.parse(source.data(), source.size()).get(fields)) {
      throw SyntaxError(entry.place, fmt::format("this entry is not JSON: {}", simdjson::error_message(error)));
    }
    if (std::string_view format; fields["format"].get(format) == simdjson::SUCCESS) {
      if (format == "adjusted-history") return read_header(fields, entry.place, builder);
      if (format == "adjusted-counterexample") throw SyntaxError(entry.place, "this is a counterexample; use replay");
    }
    for (const auto [field, content] : fields) entry.set(field, value_of(content));
    builder.add(entry);
  });
}

}  // namespace adjusted
