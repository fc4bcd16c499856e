// The engine is compiled twice. For up to 8 threads a clock is one vector register; the wide copy has room for all.
#pragma once

#include "checker/engines/rc11/replay.hpp"

#ifndef ADJUSTED_WIDTH
#define ADJUSTED_WIDTH narrow
#endif

namespace adjusted::rc11 {

namespace narrow {
inline constexpr std::size_t kWidth = 8;
ExplorationResult explore(Machine& machine, const Exploration& exploration);
Replayed follow(Machine& machine, const Script& script);
}  // namespace narrow

namespace wide {
inline constexpr std::size_t kWidth = kMostThreadsAtOnce;
ExplorationResult explore(Machine& machine, const Exploration& exploration);
Replayed follow(Machine& machine, const Script& script);
}  // namespace wide

}  // namespace adjusted::rc11
