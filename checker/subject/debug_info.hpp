// Which lines of source a module's instructions come from, read with libdw.
#pragma once

#include <deque>
#include <string>

#include "checker/subject/object_file.hpp"

struct Dwarf;

namespace adjusted {

struct SourceLine {
  std::string function;
  std::string file;
  int line = 0;
};

class DebugInfo {
 public:
  using FileId = std::uint32_t;
  using ScopeId = std::uint32_t;

  /// A line, in a function or in one inlined copy of a function.
  struct Position {
    FileId file = 0;
    int line = 0;
    ScopeId scope = 0;
  };
  struct Row {
    CodeOffset start = 0;
    FileId file = 0;
    int line = 0;
  };

  explicit DebugInfo(const ObjectFile& file);
  DebugInfo(const DebugInfo&) = delete;
  DebugInfo& operator=(const DebugInfo&) = delete;
  ~DebugInfo();

  /// The line of the instruction, then those of the calls that it was inlined into.
  std::vector<Position> positions(CodeOffset instruction) const;
  std::vector<SourceLine> lines(CodeOffset instruction) const;

  /// Where the line changes, by address.
  const std::vector<Row>& rows() const { return rows_; }
  const std::vector<std::string>& files() const { return files_; }
  std::string function(ScopeId scope) const;
  Dwarf* dwarf() const { return dwarf_; }
  std::uint64_t entry_of(ScopeId scope) const { return scopes_[scope].entry; }

 private:
  class UnitReader;
  struct Scope {
    /// The call that was inlined; its scope is 0 for a function that stands alone.
    Position call;
    std::uint64_t entry = 0;
    CodeOffset start = 0;
  };

  const ObjectFile& file_;
  Dwarf* dwarf_;
  std::vector<std::string> files_ = {""};
  std::vector<Row> rows_;
  /// The first is no scope.
  std::vector<Scope> scopes_ = {{}};
  /// The innermost scope of each byte of code.
  std::vector<ScopeId> scope_at_;
};

}  // namespace adjusted
