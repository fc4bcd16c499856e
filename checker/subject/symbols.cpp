// Picks the user's line from a stack of calls.
#include "checker/subject/symbols.hpp"

#include <fmt/core.h>

namespace adjusted {

bool is_users(std::string_view file) {
  const auto has = [&](std::string_view part) { return file.find(part) != std::string_view::npos; };
  return !has("/include/c++/") && !has("-linux-gnu/") && !has("/lib/clang/") && !has("/boost/atomic/") &&
         !has("/subject/shim/") && !has("/adjusted/subject.hpp") && !has("/adjusted/binding.hpp") &&
         !has("/adjusted/specs/") && !has("/adjusted/builder.hpp") && !has("/adjusted/class_builder.hpp") &&
         !has("/include/gtest/") && !has("/include/gmock/");
}

const DebugInfo& Symbols::debug_info() { return debug_info_ ? *debug_info_ : debug_info_.emplace(module_.file()); }

std::vector<SourceLine> Symbols::lines(CodeOffset offset) {
  return offset == 0 ? std::vector<SourceLine>() : debug_info().lines(offset - 1);
}

std::string Symbols::user_line(const Frames& frames) {
  for (const CodeOffset offset : frames) {
    for (const SourceLine& line : lines(offset)) {
      if (line.line > 0 && is_users(line.file)) return fmt::format("{}:{}", short_path(line.file), line.line);
    }
  }
  return "";
}

std::string short_path(const std::filesystem::path& path) {
  const std::string relative =
      std::filesystem::absolute(path).lexically_normal().lexically_relative(std::filesystem::current_path());
  return relative.empty() || relative.starts_with("..") ? path.string() : relative;
}

}  // namespace adjusted
