// From code offsets to lines of source.
#pragma once

#include <map>

#include "checker/core/files.hpp"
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

  /// All such lines, the innermost first, with short names for their functions.
  std::vector<SourceLine> user_stack(const Frames& frames);

  /// Read when it is first needed.
  const DebugInfo& debug_info();

 private:
  const Module& module_;
  std::optional<DebugInfo> debug_info_;
};

/// "file:line", from the working directory unless the file is the system's.
std::string place_of(const SourceLine& line);

/// "Ring::put" for "bool (anonymous namespace)::Ring<16u>::put(long) const".
std::string short_function(std::string name);

/// Whether a file is neither the standard library's nor the harness's.
bool is_users(std::string_view file);

}  // namespace adjusted
