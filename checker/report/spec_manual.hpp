// What each operation of the specs that ship does and returns.
#pragma once

#include "checker/core/catalog.hpp"

namespace adjusted {

/// As Markdown: a heading, and a line for each operation. docs/shipped-specs.md is this, for them all.
std::string manual_of(const AnySpec& spec);

}  // namespace adjusted
