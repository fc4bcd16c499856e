// Where results go, and in what form.
#pragma once

#include <optional>
#include <string>

namespace adjusted {

struct OutputOptions {
  bool json = false;
  bool verbose = false;
  std::optional<std::string> html;
  std::optional<std::string> junit;
  std::optional<std::string> lcov;
};

}  // namespace adjusted
