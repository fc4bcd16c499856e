// Picks the user's line from a stack of calls.
#include "checker/subject/symbols.hpp"

#include <fmt/core.h>

#include "checker/core/text.hpp"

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

std::string short_function(std::string name) {
  constexpr std::string_view anonymous = "(anonymous namespace)::";
  for (std::size_t at = 0; (at = name.find(anonymous)) != std::string::npos;) name.erase(at, anonymous.size());
  std::string kept;
  int depth = 0;
  for (std::size_t at = 0; at < name.size(); ++at) {
    const char c = name[at];
    if (kept.ends_with("operator") && depth == 0) {
      const std::size_t end = std::min(name.find('(', at + 1), name.size());
      kept += name.substr(at, end - at);
      at = end - 1;
    } else if (c == '<' || c == '(' || c == '[') {
      ++depth;
    } else if (c == '>' || c == ')' || c == ']') {
      --depth;
    } else if (depth == 0) {
      kept += c;
    }
  }
  for (const std::string_view ending : {" const", " &"}) {
    for (std::size_t at = 0; (at = kept.find(ending)) != std::string::npos;) kept.erase(at, ending.size());
  }
  kept = trimmed(kept);
  return kept.substr(kept.rfind(' ', kept.find("operator")) + 1);
}

std::string place_of(const SourceLine& line) {
  const bool is_system = line.file.starts_with("/usr/");
  return fmt::format(
      "{}:{}",
      is_system ? line.file
                : std::filesystem::path(line.file).lexically_proximate(std::filesystem::current_path()).string(),
      line.line);
}

std::vector<SourceLine> Symbols::user_stack(const Frames& frames) {
  std::vector<SourceLine> stack;
  for (const CodeOffset offset : frames) {
    for (SourceLine& line : lines(offset)) {
      if (line.line > 0 && is_users(line.file))
        stack.push_back({short_function(line.function), std::move(line.file), line.line});
    }
  }
  return stack;
}

std::string Symbols::user_line(const Frames& frames) {
  for (const CodeOffset offset : frames) {
    for (const SourceLine& line : lines(offset)) {
      if (line.line > 0 && is_users(line.file)) return place_of(line);
    }
  }
  return "";
}

}  // namespace adjusted
