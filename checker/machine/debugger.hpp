// Where a replay that runs under gdb stops. checker/cli/adjusted-gdb.py is the other side.
#pragma once

#include <optional>
#include <string>

namespace adjusted {

struct Debugger {
  /// From 1; missing for the moment of the failure.
  std::optional<std::size_t> step;
};
/// Set only in such a replay.
inline std::optional<Debugger> debugger;

void pause_for_debugger(const std::string& why);

}  // namespace adjusted
