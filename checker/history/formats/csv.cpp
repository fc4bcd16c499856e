// A table with the columns process, f, value, result, start and end, as RFC 4180 and spreadsheets write it.
#include "checker/core/files.hpp"
#include "checker/core/text.hpp"
#include "checker/history/edn.hpp"
#include "checker/history/formats/formats.hpp"

namespace adjusted {
namespace {

using Cells = std::vector<std::string>;

/// Takes one row from `text`, and counts the line feeds in it.
void take_row(std::string_view& text, char separator, std::uint32_t& line, Cells& cells) {
  const Place place{line, 0};
  cells.assign(1, "");
  bool quoted = false;
  std::size_t at = 0;
  for (; at < text.size() && (quoted || text[at] != '\n'); ++at) {
    const char c = text[at];
    if (c == '\n') ++line;
    if (quoted && text.substr(at).starts_with("\"\"")) {
      cells.back() += text[at++];
    } else if (c == '"' && (quoted || trimmed(cells.back()).empty())) {
      quoted = !quoted;
    } else if (c == separator && !quoted) {
      cells.emplace_back();
    } else {
      cells.back() += c;
    }
    if (cells.back().size() > kMaxValueBytes) check_limits(place, 0, cells.back().size());
  }
  if (quoted) throw SyntaxError(place, "no '\"' closes a cell of this row: the file is cut off");
  text.remove_prefix(std::min(at + 1, text.size()));
  ++line;
}

struct Header {
  char separator;
  Cells columns;
  bool has_key = false;
};

std::optional<Header> parse_header(std::string_view line) {
  if (std::ranges::count(line, '"') % 2 != 0 || line.size() > 4096) return std::nullopt;
  for (const char separator : {',', ';', '\t', '|'}) {
    Header header{separator, {}};
    std::string_view text = line;
    std::uint32_t number = 1;
    try {
      take_row(text, separator, number, header.columns);
    } catch (const SyntaxError&) {
      continue;
    }
    for (std::string& column : header.columns) column = lower_case(trimmed(column));
    if (std::ranges::count(header.columns, "process") > 0 && std::ranges::count(header.columns, "f") > 0) return header;
  }
  return std::nullopt;
}

/// A cell has no type of its own: it is a number, a boolean, nil or a list if it reads as one, and otherwise text.
Value cell_value(std::string_view cell, Place place) {
  cell = trimmed(cell);
  if (std::optional<Value> number = parse_number(cell)) return *std::move(number);
  if (cell.empty()) return {};
  const std::string word = lower_case(cell);
  const bool literal = word == "nil" || word == "null" || word == "true" || word == "false";
  return literal || cell[0] == '[' || cell[0] == '{' || cell[0] == '"' ? parse_value(cell, place) : std::string(cell);
}

Entry entry_of(const Header& header, const Cells& cells, Place place, HistoryBuilder& builder) {
  Entry entry;
  entry.place = place;
  const bool strings = builder.spec(place).family == Family::kv;
  for (std::size_t i = 0; i < header.columns.size(); ++i) {
    const std::string& column = header.columns[i];
    const bool data = column == "value" || column == "result";
    const bool known = data || column == "process" || column == "f" || column == "start" || column == "end" ||
                       column == "key" || column == "type" || column == "used";
    if (!known || (trimmed(cells[i]).empty() && !data)) continue;
    const bool verbatim = strings && !cells[i].starts_with('[') && (column == "result" || (data && header.has_key));
    entry.set(column, verbatim ? cells[i] : cell_value(cells[i], {place.line, 1}));
  }
  if (!entry.start && !entry.type) throw SyntaxError(place, "this row has no start");
  if (!entry.f || entry.process == Value("nemesis")) return entry;
  const Operation& operation = builder.spec(place).operations[builder.operation(*entry.f, place)];
  if (!entry.key && operation.parameters.size() > 1 && entry.value && entry.value->is(Value::Kind::string)) {
    entry.value = parse_value("[" + entry.value->string() + "]", {place.line, 1});
  }
  if (operation.returns_boolean && entry.result && entry.result->is(Value::Kind::string)) {
    const std::string word = lower_case(entry.result->string());
    if (word == "ok" || word == "fail") entry.result = word == "ok";
  }
  return entry;
}

}  // namespace

bool is_csv_header(std::string_view line) { return parse_header(line).has_value(); }

void read_csv(std::string_view text, HistoryBuilder& builder) {
  Lines lines(text);
  std::optional<Header> header;
  while (!header && lines.next()) header = parse_header(lines.text());
  if (!header) return;
  for (const std::string_view column : {"value", "result", "start", "end"}) {
    if (std::ranges::count(header->columns, column) > 0 || std::ranges::count(header->columns, "type") > 0) continue;
    throw SyntaxError({lines.number(), 0}, fmt::format("the header has no column '{}'", column));
  }
  header->has_key = std::ranges::count(header->columns, "key") > 0;
  const bool unterminated = !text.ends_with('\n');
  text.remove_prefix(std::min(text.size(), static_cast<std::size_t>(lines.text().end() - text.begin()) + 1));
  const auto is_blank = [](const std::string& cell) { return trimmed(cell).empty(); };
  Cells cells;
  for (std::uint32_t line = lines.number() + 1; !text.empty();) {
    const Place place{line, 0};
    take_row(text, header->separator, line, cells);
    if (std::ranges::all_of(cells, is_blank)) continue;
    if (cells[0].starts_with('#')) {
      if (cells.size() < header->columns.size()) continue;
      throw SyntaxError(
          place, fmt::format("'{}' starts a full row, which may be a comment or a damaged call; repair or delete it",
                             cells[0]));
    }
    if (std::ranges::equal(cells, header->columns, {}, [](const std::string& cell) { return lower_case(cell); }))
      continue;
    while (cells.size() > header->columns.size() && is_blank(cells.back())) cells.pop_back();
    const bool may_be_cut = text.empty() && unterminated;
    if (cells.size() != header->columns.size()) {
      throw SyntaxError(place, fmt::format("this row has {}, but the header has {}{}", counted(cells.size(), "cell"),
                                           header->columns.size(), may_be_cut ? "; the last line is cut off" : ""));
    }
    if (may_be_cut) builder.warn(fmt::format("line {}, the last, has no end and may be cut off", place.line));
    builder.add(entry_of(*header, cells, place, builder));
  }
}

}  // namespace adjusted
