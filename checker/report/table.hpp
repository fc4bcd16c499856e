// Tables for a terminal.
#pragma once

#include <string>
#include <vector>

namespace adjusted {

using Row = std::vector<std::string>;

/// Rows as aligned columns. A column is flush right where `alignment` has an 'r' for it.
std::string table(const std::vector<Row>& rows, std::string_view indent = "", std::string_view alignment = "");

}  // namespace adjusted
