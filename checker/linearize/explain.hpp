// Explains why a history is not linearizable.
#pragma once

#include "checker/linearize/linearization.hpp"

namespace adjusted {

/// Why a history is not linearizable.
struct Explanation {
  /// The legal order that gets furthest, and the call that cannot follow it.
  std::vector<CallId> prefix;
  CallId culprit = 0;
  /// What the spec returns there, and its state. Missing if the budget ran out after the verdict was known.
  std::optional<Value> expected;
  std::string state;
  /// Whether `prefix` orders only the calls on the values involved, as for a long history that a monitor refuted.
  bool prefix_is_partial = false;
  /// A few calls that fail by themselves, and pass if the culprit returns `expected`. Empty if none were found.
  std::vector<CallId> core;
  /// Whether time or memory ran out, so that the core is only the best so far.
  bool cut_short = false;
  /// A likely slip in the input, such as 42.0 for 42.
  std::string hint;
};

/// Explains a failed decision. It never throws OutOfBudget: it says less instead.
Explanation explain(const AnySpec& spec, const History& history, const Linearization& decision, Budget budget);

}  // namespace adjusted
