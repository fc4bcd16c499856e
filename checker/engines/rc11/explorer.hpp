// The exact engine.
#pragma once

#include "checker/engines/exploration.hpp"

namespace adjusted {

/// Every execution that RC11 allows, once.
ExplorationResult explore_rc11(Machine& machine, const Exploration& exploration);

}  // namespace adjusted
