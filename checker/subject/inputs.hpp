// Sorts what follows `--` into the units to compile and the rest of the link.
#pragma once

#include "checker/subject/compile_commands.hpp"

namespace adjusted {

struct BuildInputs {
  /// Throws InputError.
  BuildInputs(const BuildRequest& request, const std::string& compiler);

  /// The subject's own comes first.
  std::vector<Unit> units;
  Command link_flags;
  /// For every unit, after its own.
  Command compile_flags;
  /// Set if a compile_commands.json was given and no source of it, so that those are still to be found.
  std::optional<CompileCommands> to_search;
  /// The files that were read for this.
  Files lists;
};

}  // namespace adjusted
