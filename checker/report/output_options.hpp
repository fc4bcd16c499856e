#pragma once

#include <optional>
#include <string>

namespace adjusted {

struct OutputOptions {
  bool json = false;
  std::optional<std::string> html;
  std::optional<std::string> junit;
};

}  // namespace adjusted
