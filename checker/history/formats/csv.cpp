// A table whose header names the fields, with a call or an event in each row.
#include "checker/core/decimal.hpp"
#include "checker/core/files.hpp"
#include "checker/core/text.hpp"
#include "checker/history/edn.hpp"
#include "checker/history/formats/csv_rows.hpp"
#include "checker/history/formats/formats.hpp"
#include "checker/history/record.hpp"

namespace adjusted {
namespace {

using Cells = std::vector<Cell>;

struct Header {
  char separator;
  std::vector<const Column*> columns;

  bool has(Field field) const { return std::ranges::count(columns, field, &Column::field) > 0; }
};

/// A header names the operation, and either the process or two other fields.
std::optional<Header> parse_header(std::string_view line, Columns& names) {
  if (line.size() > 65'536 || std::ranges::count(line, '"') % 2 != 0) return std::nullopt;
  for (const char separator : {',', ';', '\t', '|'}) {
    if (line.find(separator) == std::string_view::npos) continue;
    Header header{separator, {}};
    std::string_view text = line;
    std::uint32_t number = 1;
    Cells cells;
    try {
      take_row(text, separator, number, cells);
    } catch (const SyntaxError&) {
      continue;
    }
    for (const Cell& cell : cells) header.columns.push_back(&names.named(trimmed(cell.text)));
    const auto known =
        std::ranges::count_if(header.columns, [](const Column* column) { return column->field < Field::id; });
    const bool names_operation = header.has(Field::f) || header.has(Field::type) || header.has(Field::call);
    if ((header.has(Field::f) && header.has(Field::process)) || known >= (names_operation ? 3 : 4)) return header;
  }
  return std::nullopt;
}

/// Many writers quote every cell, so a number in quotes is one if it is spelt as we would spell it. A number with a
/// leading zero is a code, in quotes or not.
std::optional<Value> number_in(std::string_view text, bool quoted) {
  const std::size_t first = text.starts_with('-') || text.starts_with('+') ? 1 : 0;
  const auto digit_at = [&](std::size_t at) { return at < text.size() && text[at] >= '0' && text[at] <= '9'; };
  if (!digit_at(first) || (text[first] == '0' && digit_at(first + 1))) return std::nullopt;
  std::optional<Value> number = parse_plain_number(text);
  if (!number || !quoted) return number;
  const std::string spelt = show(*number);
  const bool is_exact = number->is(Value::Kind::list);
  return std::string_view(spelt).substr(0, spelt.size() - (is_exact ? 1 : 0)) == text ? number : std::nullopt;
}

/// A cell has no type of its own: it is a number, a boolean, nil or a collection if it reads as one, and otherwise
/// text.
Value cell_value(const Cell& cell, Place place, std::size_t depth = 0) {
  const std::string_view text = cell.quoted ? std::string_view(cell.text) : trimmed(cell.text);
  if (text.empty()) return {};
  if (std::optional<Value> number = number_in(text, cell.quoted)) return *std::move(number);
  // As Rust and Java print what may be missing.
  for (const std::string_view opening : {"Some(", "Ok(", "Optional["}) {
    if (cell.quoted || !text.starts_with(opening) || !text.ends_with(opening.back() == '(' ? ')' : ']')) continue;
    check_limits(place, depth, 0);
    return cell_value({std::string(text.substr(opening.size(), text.size() - opening.size() - 1))}, place, depth + 1);
  }
  if (text.size() <= 5) {
    const std::string word = lower_case(text);
    if (word == "true" || word == "false") return word == "true";
    if (!cell.quoted && (word == "nil" || word == "null")) return {};
  }
  if (text[0] != '[' && text[0] != '{' && text[0] != '"' && !text.starts_with("#{")) return std::string(text);
  try {
    return parse_value(text, {place.line, 1});
  } catch (const SyntaxError&) {
    if (!cell.quoted) throw;
    return std::string(text);
  }
}

/// A call's arguments as Python prints them: `('a', 1)`.
Value tuple_value(std::string_view text, Place place) {
  Value::List items = parse_value(text, {place.line, 1}).list();
  for (Value& item : items) {
    if (!item.is(Value::Kind::string)) continue;
    const std::string word = item.string();
    if (word.size() > 1 && word.starts_with('\'') && word.ends_with('\'')) item = word.substr(1, word.size() - 2);
  }
  return items;
}

Entry entry_of(const Header& header, const Cells& cells, Place place, bool strings, Record& record) {
  record.begin(place);
  for (std::size_t i = 0; i < header.columns.size(); ++i) {
    const Column& column = *header.columns[i];
    const std::string_view text = trimmed(cells[i].text);
    const bool is_data = column.field >= Field::key && column.field <= Field::result;
    const bool blank_counts =
        column.field == Field::end || column.field == Field::reply || (is_data && column.field != Field::key);
    if (column.field == Field::ignore || (text.empty() && !blank_counts)) continue;
    const bool verbatim = strings && !text.starts_with('[') &&
                          (column.field == Field::result || (column.field == Field::value && header.has(Field::key)));
    if (column.field == Field::value && column.stem.ends_with('s') && text.starts_with('(') && text.ends_with(')')) {
      record.set(column, tuple_value(text, place));
    } else if (verbatim) {
      record.set(column, cells[i].text);
    } else if (is_data) {
      record.set(column, cell_value(cells[i], place));
    } else {
      // Only data can be text by its quotes, or a collection.
      const bool is_plain = text.find_first_of("[{\"#") != 0;
      record.set(column, is_plain ? cell_value({std::string(text)}, place) : std::string(text), text);
    }
  }
  Entry entry = record.finish();
  entry.bare_words = true;
  return entry;
}

}  // namespace

bool is_csv_header(std::string_view line, Columns& columns) { return parse_header(line, columns).has_value(); }

void read_csv(std::string_view text, HistoryBuilder& builder) {
  Lines lines(text);
  std::optional<Header> header;
  while (!header && lines.next()) {
    header = parse_header(lines.text(), builder.columns());
    if (!header && !stem_of(lines.text()).empty()) builder.skip(lines.number(), false);
  }
  if (!header) return;
  const bool strings = builder.spec({lines.number(), 0}).family == Family::kv;
  const bool unterminated = !text.ends_with('\n');
  text.remove_prefix(std::min(text.size(), static_cast<std::size_t>(lines.text().end() - text.begin()) + 1));
  const auto is_blank = [](const Cell& cell) { return trimmed(cell.text).empty(); };
  const auto is_name = [](const Cell& cell, const Column* column) { return trimmed(cell.text) == column->name; };
  Record record(builder.columns());
  Cells cells;
  for (std::uint32_t line = lines.number() + 1; !text.empty(); builder.budget().poll()) {
    const Place place{line, 0};
    take_row(text, header->separator, line, cells);
    if (std::ranges::all_of(cells, is_blank) || std::ranges::equal(cells, header->columns, is_name)) continue;
    if (cells.size() == 1 && cells[0].text == "```") continue;
    if (cells[0].text.starts_with('#') && !cells[0].text.starts_with("#{") && !cells[0].quoted) {
      if (cells.size() >= header->columns.size()) {
        throw SyntaxError(
            place, fmt::format("'{}' starts a full row, which may be a comment or a damaged call; repair or delete it",
                               cells[0].text.substr(0, 40)));
      }
      builder.skip(place.line, false);
      continue;
    }
    while (cells.size() > header->columns.size() && is_blank(cells.back())) cells.pop_back();
    const bool may_be_cut = text.empty() && unterminated;
    if (cells.size() != header->columns.size()) {
      throw SyntaxError(place, fmt::format("this row has {}, but the header has {}{}", counted(cells.size(), "cell"),
                                           header->columns.size(), may_be_cut ? "; the last line is cut off" : ""));
    }
    if (may_be_cut) builder.warn(fmt::format("line {}, the last, has no end and may be cut off", place.line));
    builder.add(entry_of(*header, cells, place, strings, record));
  }
}

}  // namespace adjusted
