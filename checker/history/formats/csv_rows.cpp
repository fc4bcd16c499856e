// Splits a row into its cells, within limits on their number and size.
#include "checker/history/formats/csv_rows.hpp"

#include <algorithm>

#include "checker/core/text.hpp"
#include "checker/history/edn.hpp"

namespace adjusted {
namespace {

/// As many columns as a spreadsheet has.
constexpr std::size_t kMostCells = 16'384;
constexpr std::size_t kMostRowBytes = 8 * kMaxValueBytes;

/// Takes what follows an opening quote, up to the closing one.
void take_quoted(std::string_view& text, Place place, std::string& out) {
  for (;;) {
    const std::size_t quote = text.substr(0, kMaxValueBytes + 1).find('"');
    check_limits(place, 0, out.size() + std::min(quote, text.size()));
    if (quote == std::string_view::npos)
      throw SyntaxError(place, "no '\"' closes a cell of this row: the file is cut off");
    out += text.substr(0, quote);
    text.remove_prefix(quote + 1);
    if (!text.starts_with('"')) return;
    out += '"';
    text.remove_prefix(1);
  }
}

}  // namespace

void take_row(std::string_view& text, char separator, std::uint32_t& line, std::vector<Cell>& cells) {
  const Place place{line++, 0};
  const std::size_t before = text.size();
  cells.clear();
  for (bool more = true; more;) {
    if (cells.size() == kMostCells)
      throw SyntaxError(place, fmt::format("a row may have at most {} cells", grouped(kMostCells)));
    if (before - text.size() > kMostRowBytes) throw SyntaxError(place, "a row may be at most 8 MiB long");
    Cell& cell = cells.emplace_back();
    if (const std::size_t first = text.substr(0, 64).find_first_not_of(' ');
        first != std::string_view::npos && text[first] == '"') {
      text.remove_prefix(first + 1);
      cell.quoted = true;
      take_quoted(text, place, cell.text);
      line += static_cast<std::uint32_t>(std::ranges::count(cell.text, '\n'));
    }
    std::size_t end = 0;
    const std::size_t furthest = std::min(text.size(), kMaxValueBytes + 1);
    while (end < furthest && text[end] != separator && text[end] != '\n') ++end;
    check_limits(place, 0, end);
    cell.text += cell.quoted ? trimmed(text.substr(0, end)) : text.substr(0, end);
    more = end < text.size() && text[end] == separator;
    text.remove_prefix(std::min(end + 1, text.size()));
  }
}

}  // namespace adjusted
