// Finds the records in a text, and skips the log lines between them.
#include "checker/history/formats/records.hpp"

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

}  // namespace

std::optional<std::string_view> leading_record(std::string_view line) {
  EdnReader reader(line);
  if (opens_list(reader)) reader.skip(reader.peek() == 0 ? 0 : 1);
  return at_record(reader) ? std::optional(reader.rest()) : std::nullopt;
}

void for_each_record(std::string_view text, HistoryBuilder& builder,
                     const std::function<void(EdnReader&)>& read_record) {
  EdnReader reader(text);
  char close = 0;
  Place opened;
  for (char next = reader.peek(); next != 0; next = reader.peek()) {
    if (reader.rest().starts_with("#_")) {
      reader.skip(2);
      reader.value();
    } else if (at_record(reader)) {
      read_record(reader);
    } else if (close == 0 && opens_list(reader)) {
      opened = reader.place();
      close = next == '[' ? ']' : ')';
      reader.skip(1);
    } else if (next == close) {
      close = 0;
      reader.skip(1);
    } else {
      const Place place = reader.place();
      const std::string line = lower_case(reader.line());
      const bool has_entry =
          line.find(":process") != std::string::npos || line.find("\"process\"") != std::string::npos;
      if (close != 0 || has_entry || line.ends_with('}')) {
        throw SyntaxError(place, fmt::format("expected an entry in braces, but found '{}'", line.substr(0, 30)));
      }
      builder.skip(place.line, reader.rest().empty());
    }
  }
  if (close != 0) {
    throw SyntaxError({reader.place().line - (text.ends_with('\n') ? 1 : 0), 0},
                      fmt::format("no '{}' closes the list from line {}: the file is cut off", close, opened.line));
  }
}

}  // namespace adjusted
