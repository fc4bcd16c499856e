// Makes a failing scenario smaller.
#pragma once

#include <functional>
#include <set>

#include "checker/scenario/scenario.hpp"

namespace adjusted {

/// A local minimum, by rapidcheck's shrinking, of the scenarios for which `fails` holds: fewest threads, then calls,
/// then the plainest arguments. Long runs of calls are cut by halves, within a limit on the tries.
Scenario shrink(const AnySpec& spec, const Scenario& scenario, const std::function<bool(const Scenario&)>& fails);

/// The wide keys that the scenario passes.
std::set<Int> wide_keys_of(const AnySpec& spec, const Scenario& scenario);

}  // namespace adjusted
