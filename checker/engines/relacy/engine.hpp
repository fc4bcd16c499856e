// The engine that Relacy drives. This header is all that other folders see of Relacy.
#pragma once

#include "checker/engines/exploration.hpp"

namespace adjusted {

/// Relacy's schedulers and memory model.
ExplorationResult explore_relacy(Machine& machine, const Exploration& exploration);

}  // namespace adjusted
