// Finds the records in a text, and skips the log lines between them.
#include "checker/history/formats/records.hpp"

#include <fmt/format.h>

#include "checker/core/text.hpp"

namespace adjusted {
namespace {

/// Takes a tag such as #jepsen.history.Op, if a record follows it.
bool at_record(EdnReader& reader) {
  if (reader.peek() == '#') {
    EdnReader ahead = reader;
    if (ahead.token().size() > 1 && ahead.peek() == '{') reader = ahead;
  }
  return reader.peek() == '{';
}

bool opens_list(EdnReader reader) {
  if (!reader.take('[') && !reader.take('(')) return false;
  return at_record(reader) || reader.peek() == ']' || reader.peek() == ')' || reader.peek() == 0;
}

[[noreturn]] void refuse_line(Place place, std::string_view line) {
  throw SyntaxError(place, fmt::format("expected an entry in braces, but found '{}'", line.substr(0, 30)));
}

void read_list(EdnReader& reader, HistoryBuilder& builder, const ReadRecord& read_record) {
  const char close = reader.peek() == '[' ? ']' : ')';
  const Place opened = reader.place();
  reader.skip(1);
  for (std::uint32_t last = opened.line; !reader.take(close); builder.budget().poll()) {
    if (reader.peek() == 0) {
      throw SyntaxError({last, 0},
                        fmt::format("no '{}' closes the list from line {}: the file is cut off", close, opened.line));
    }
    const Place place = reader.place();
    if (!at_record(reader)) refuse_line(place, reader.line());
    read_record(reader);
    last = reader.place().line;
  }
}

/// Takes the name of a member of an EDN map or of a JSON object, with its colon.
std::string take_member_name(EdnReader& reader) {
  const bool quoted = reader.peek() == '"';
  const Value name = reader.value();
  if (quoted && (reader.rest().starts_with(':') || (reader.peek() == ':' && reader.rest().starts_with(": "))))
    reader.skip(1);
  return name.is(Value::Kind::string) ? name.string() : show(name, 40);
}

bool names_a_call(EdnReader reader, Columns& columns) {
  unsigned known = 0;
  for (reader.skip(1); known < 2 && reader.peek() != '}'; reader.skip_value()) {
    const Column& column = columns.named(take_member_name(reader));
    known += (column.field < Field::duration || column.field == Field::call) && column.stem != "name" ? 1U : 0U;
  }
  return known >= 2;
}

bool lists_entries(EdnReader reader, Columns& columns) {
  return (reader.take('[') || reader.take('(')) && at_record(reader) && names_a_call(reader, columns);
}

/// Whether a record is no entry, but holds a list of them, perhaps in a record of its own.
bool wraps_entries(EdnReader reader, Columns& columns, unsigned depth) {
  try {
    for (reader.skip(1); reader.peek() != '}'; reader.skip_value()) {
      const Column& column = columns.named(take_member_name(reader));
      const bool holds_a_value = column.field >= Field::key && column.field <= Field::result;
      if (column.field <= Field::f && column.rank < 2 && column.field != Field::type) return false;
      if (holds_a_value) continue;
      if (lists_entries(reader, columns) ||
          (depth < 4 && at_record(reader) && wraps_entries(reader, columns, depth + 1)))
        return true;
    }
  } catch (const SyntaxError&) {
    // It is read as an entry, whose reader names the fault.
    return false;
  }
  return false;
}

void read_wrapper(EdnReader& reader, HistoryBuilder& builder, const ReadRecord& read_record) {
  std::optional<std::string> list;
  std::vector<std::string> others;
  std::optional<Value> initial;
  reader.skip(1);
  while (!reader.take('}')) {
    const Place place = reader.place();
    const std::string name = take_member_name(reader);
    const bool is_list = lists_entries(reader, builder.columns());
    if (is_list || (at_record(reader) && wraps_entries(reader, builder.columns(), 0))) {
      if (list)
        throw SyntaxError(place, fmt::format("both '{}' and '{}' hold entries; put them in one list", *list, name));
      list = name;
      is_list ? read_list(reader, builder, read_record) : read_wrapper(reader, builder, read_record);
    } else if (is_among(stem_of(name), "initial init initialstate initialvalue")) {
      initial = reader.value();
    } else {
      reader.skip_value();
      if (others.size() < 8) others.push_back(name.substr(0, 40));
    }
  }
  if (initial) builder.declare_initial(*initial);
  if (!others.empty())
    builder.warn(fmt::format("the entries are in '{}'; left out: '{}'", list.value_or(""), fmt::join(others, "', '")));
}

}  // namespace

std::optional<std::string_view> leading_record(std::string_view line) {
  EdnReader reader(line);
  try {
    if (opens_list(reader)) reader.skip(reader.peek() == 0 ? 0 : 1);
    return at_record(reader) ? std::optional(reader.rest()) : std::nullopt;
  } catch (const SyntaxError&) {
    // What `#_` discards goes on in the next line.
    return std::nullopt;
  }
}

void for_each_record(std::string_view text, HistoryBuilder& builder, const ReadRecord& read_record) {
  EdnReader reader(text);
  for (bool first = true; reader.peek() != 0;) {
    if (at_record(reader)) {
      const bool wraps = std::exchange(first, false) && wraps_entries(reader, builder.columns(), 0);
      wraps ? read_wrapper(reader, builder, read_record) : read_record(reader);
    } else if (opens_list(reader)) {
      first = false;
      read_list(reader, builder, read_record);
    } else {
      const Place place = reader.place();
      const std::string line = lower_case(reader.line());
      const bool has_entry =
          line.find(":process") != std::string::npos || line.find("\"process\"") != std::string::npos;
      if (has_entry || line.ends_with('}')) refuse_line(place, line);
      builder.skip(place.line, reader.rest().empty());
    }
  }
}

}  // namespace adjusted
