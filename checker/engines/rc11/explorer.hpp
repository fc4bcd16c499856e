// The exact engine.
#pragma once

#include "checker/engines/exploration.hpp"

namespace adjusted {

/// The most concurrent calls for which it can screen the real-time order.
inline constexpr std::size_t kMostCallsScreened = 64;

/// Every execution that RC11 allows, once.
ExplorationResult explore_rc11(Machine& machine, const Exploration& exploration);

}  // namespace adjusted
