// The answer that every search and monitor gives.
#pragma once

#include "checker/core/budget.hpp"
#include "checker/history/history.hpp"

namespace adjusted {

/// What a search or a monitor found.
struct Outcome {
  bool linearizable = false;
  /// A witness, without the pending calls that never took effect; or else the legal prefix that gets furthest.
  /// A monitor leaves it empty on failure.
  std::vector<CallId> order;
  /// On failure, the call that cannot follow the prefix.
  CallId culprit = 0;
};

}  // namespace adjusted
