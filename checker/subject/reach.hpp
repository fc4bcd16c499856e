// Turns the marks of the blocks that ran into the lines of the user's code that did and did not.
#pragma once

#include <set>

#include "checker/subject/symbols.hpp"

namespace adjusted {

/// The positions in Module::marks that are set, in increasing order.
using Blocks = std::vector<std::uint32_t>;

Blocks marked_blocks(const Module& module);
void add_blocks(Blocks& blocks, const Blocks& more);

struct LineReach {
  std::string file;
  int line = 0;
  /// Without template arguments or parameters.
  std::string function;
  bool reached = false;
};

/// A module's blocks, with their lines, and which of its functions and variables name which.
class CodeMap {
 public:
  CodeMap(const Module& module, Symbols& symbols);

  /// The lines that have code, by file and line. A line is reached if any copy of it ran.
  ///
  /// Left out are system headers and ours, the spec, and code that only other subjects or the loading of the file use.
  std::vector<LineReach> lines(const Target& target, const Blocks& ran) const;

 private:
  using Nodes = std::vector<bool>;
  struct Block {
    CodeOffset start = 0;
    std::uint32_t mark = 0;
    std::size_t function = 0;
    std::vector<DebugInfo::Position> lines;
  };

  void read_references();
  void read_lines();
  /// The symbols at these offsets, and all that they lead to.
  Nodes reachable(const std::vector<Address>& roots) const;
  Nodes code_of(const Target& target, const Blocks& ran) const;

  const Module& module_;
  const DebugInfo& debug_info_;
  std::vector<Block> blocks_;
  /// The lines on which functions begin.
  std::set<std::pair<DebugInfo::FileId, int>> headings_;
  /// For each symbol, those that it names.
  std::vector<std::vector<std::size_t>> references_;
};

}  // namespace adjusted
