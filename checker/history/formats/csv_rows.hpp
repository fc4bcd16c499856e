// The rows and cells of a table, as RFC 4180 and spreadsheets write them.
#pragma once

#include <vector>

#include "checker/core/error.hpp"

namespace adjusted {

struct Cell {
  std::string text;
  bool quoted = false;
};

/// Takes one row from `text`, and counts the line feeds in it. Throws SyntaxError for a row that is cut off or huge.
void take_row(std::string_view& text, char separator, std::uint32_t& line, std::vector<Cell>& cells);

}  // namespace adjusted
