// Runs a class that is its own spec, in a process of its own, to learn what its calls return on one thread.
#pragma once

#include "checker/machine/violation.hpp"

namespace adjusted {

/// Does nothing for a subject that has a spec. Otherwise each process that is to judge or to generate scenarios must
/// call it, while no execution is under way.
void start_own_spec(const Target& target, const Settings& settings);

}  // namespace adjusted
