// From code offsets to lines of source.
#pragma once

#include <map>

#include "checker/subject/debug_info.hpp"
#include "checker/subject/module.hpp"

namespace adjusted {

/// Return addresses, the innermost first.
using Frames = std::vector<CodeOffset>;

/// Turns a module's code offsets into lines of source.
class Symbols {
 public:
  explicit Symbols(const Module& module) : module_(module) {}

  /// The line of the call before `offset`, then those of the calls that it was inlined into.
  std::vector<SourceLine> lines(CodeOffset offset);

  /// The innermost line that is not in the standard library or the harness, as "file:line"; empty if there is none.
  std::string user_line(const Frames& frames);

  /// Read when it is first needed.
  const DebugInfo& debug_info();

 private:
  const Module& module_;
  std::optional<DebugInfo> debug_info_;
};

/// Whether a file is neither the standard library's nor the harness's.
bool is_users(std::string_view file);

/// A path from the working directory if it lies below it, else in full.
std::string short_path(const std::filesystem::path& path);

}  // namespace adjusted
