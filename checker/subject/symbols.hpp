#pragma once

#include <map>

#include "checker/subject/module.hpp"

namespace adjusted {

struct SourceLine {
  std::string function;
  std::string file;
  int line = 0;
};

/// Return addresses, the innermost first.
using Frames = std::vector<CodeOffset>;

/// Turns a module's code offsets into lines of source, through binutils' addr2line.
class Symbols {
 public:
  explicit Symbols(const Module& module) : file_(module.built().file) {}

  /// Looks many offsets up at once, which is far quicker than one by one.
  void prefetch(std::span<const CodeOffset> offsets);

  /// The line of the call before `offset`, then those of the calls that it was inlined into.
  const std::vector<SourceLine>& lines(CodeOffset offset);

  /// The innermost line that is not in the standard library or the harness, as "file:line"; empty if there is none.
  std::string user_line(const Frames& frames);

 private:
  std::filesystem::path file_;
  std::map<CodeOffset, std::vector<SourceLine>> known_;
};

/// A path from the working directory if it lies below it, else in full.
std::string short_path(const std::filesystem::path& path);

}  // namespace adjusted
