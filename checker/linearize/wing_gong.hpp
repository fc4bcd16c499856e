// The plain search for a linearization, against which the faster methods are tested.
#pragma once

#include <functional>

#include "checker/linearize/outcome.hpp"

namespace adjusted {

/// The plain search of Wing and Gong ("Testing and Verifying Concurrent Objects", 1993) with Lowe's memo of
/// configurations ("Testing for Linearizability", 2017). It takes any partial order and any spec, and is the oracle
/// for every faster path. Throws OutOfBudget.
///
/// With `may_end_in`, an order counts only if that accepts the state that it leaves.
Outcome wing_gong(const AnySpec& spec, const History& history, Budget& budget,
                  const std::function<bool(const AnyState&)>& may_end_in = {});

}  // namespace adjusted
