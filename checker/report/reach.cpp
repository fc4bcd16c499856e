// Groups lines by file and function.
#include "checker/report/reach.hpp"

#include "checker/core/text.hpp"
#include "checker/report/table.hpp"

namespace adjusted {

void Reach::add(std::span<const LineReach> lines) {
  for (const LineReach& line : lines)
    lines_.try_emplace({line.file, line.line}, line).first->second.reached |= line.reached;
}

std::size_t Reach::reached() const {
  return static_cast<std::size_t>(
      std::ranges::count_if(lines_, [](const auto& entry) { return entry.second.reached; }));
}

std::vector<std::string> Reach::unreached() const {
  std::vector<std::string> places;
  for (const auto& [place, line] : lines_) {
    if (!line.reached) places.push_back(fmt::format("{}:{}", short_path(line.file), line.line));
  }
  return places;
}

std::string Reach::table_of_unreached(bool whole) const {
  std::vector<Row> rows;
  const LineReach* first = nullptr;
  const LineReach* last = nullptr;
  const auto close_run = [&] {
    if (last != first) rows.back()[1] += fmt::format("-{}", last->line);
    first = last = nullptr;
  };
  std::pair<std::string, std::string> row_of;
  for (const auto& [place, line] : lines_) {
    const bool same_row = row_of == std::pair(line.file, line.function);
    if (line.reached || !same_row) close_run();
    if (line.reached) continue;
    if (!same_row) rows.push_back({line.function, short_path(line.file)});
    row_of = {line.file, line.function};
    if (first == nullptr) rows.back()[1] += fmt::format("{}{}", same_row ? ", " : ":", (first = &line)->line);
    last = &line;
  }
  close_run();
  constexpr std::size_t most_rows = 40;
  const std::size_t left_out = whole ? 0 : rows.size() - std::min(rows.size(), most_rows);
  rows.resize(rows.size() - left_out);
  return table(rows, "  ") +
         (left_out == 0 ? "" : fmt::format("  … and {} more; --verbose lists them\n", grouped(left_out)));
}

std::string Reach::lcov() const {
  std::string text;
  for (auto line = lines_.begin(); line != lines_.end();) {
    const std::string& file = line->second.file;
    text += fmt::format("TN:\nSF:{}\n", file);
    std::size_t found = 0;
    std::size_t hit = 0;
    for (; line != lines_.end() && line->second.file == file; ++line, ++found) {
      text += fmt::format("DA:{},{:d}\n", line->second.line, line->second.reached);
      hit += line->second.reached ? 1U : 0U;
    }
    text += fmt::format("LF:{}\nLH:{}\nend_of_record\n", found, hit);
  }
  return text;
}

std::string share_reached(std::size_t reached, std::size_t lines) {
  return lines == 0 ? "no line of the user's to reach"
                    : fmt::format("{}% of {} reached", 100 * reached / lines, counted(lines, "line"));
}

std::optional<std::string> shortfall(std::size_t reached, std::size_t lines, double percent) {
  if (lines == 0 ? percent == 0 : 100 * static_cast<double>(reached) >= percent * static_cast<double>(lines))
    return std::nullopt;
  return fmt::format("{}, and --min-reached asks for {}%", share_reached(reached, lines), percent);
}

}  // namespace adjusted
