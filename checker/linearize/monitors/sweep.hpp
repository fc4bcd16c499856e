// Walks a history in time, for the monitors that build their witness as they go.
#pragma once

#include <queue>

#include "checker/linearize/outcome.hpp"

namespace adjusted {

/// Calls in a heap, the one with the earliest deadline on top.
using Deadlines = std::priority_queue<std::pair<Time, CallId>, std::vector<std::pair<Time, CallId>>, std::greater<>>;

/// Visits the invocations and responses of a history in time. Stops at the first call for which `on_end` is false.
template <std::invocable<CallId> OnStart, std::predicate<CallId> OnEnd>
std::optional<CallId> sweep(const History& history, OnStart on_start, OnEnd on_end) {
  Deadlines open;
  for (CallId next = 0; next < history.calls.size() || !open.empty();) {
    if (next < history.calls.size() && (open.empty() || history.calls[next].start < open.top().first)) {
      if (!history.calls[next].pending()) open.emplace(history.calls[next].end, next);
      on_start(next++);
    } else if (on_end(open.top().second)) {
      open.pop();
    } else {
      return open.top().second;
    }
  }
  return std::nullopt;
}

/// The witness that a sweep is building.
class Witness {
 public:
  explicit Witness(const History& history) : placed_(history.calls.size()) { order_.reserve(history.calls.size()); }

  bool has(CallId call) const { return placed_[call]; }
  void place(CallId call) {
    placed_[call] = true;
    order_.push_back(call);
  }
  /// Places the unplaced call with the earliest deadline, if there is one.
  bool place_first(Deadlines& calls) {
    while (!calls.empty() && has(calls.top().second)) calls.pop();
    if (!calls.empty()) place(calls.top().second);
    return !calls.empty();
  }
  Outcome finish(std::optional<CallId> stuck) && {
    return stuck ? Outcome{false, {}, *stuck} : Outcome{true, std::move(order_)};
  }

 private:
  std::vector<bool> placed_;
  std::vector<CallId> order_;
};

}  // namespace adjusted
