// What the monitors of queues, stacks and priority queues share.
#pragma once

#include "checker/linearize/outcome.hpp"

namespace adjusted {

/// A history of a container with distinct values, as the life of each value.
///
/// Gap g is the stretch between the times g and g + 1. A call takes effect in a gap from its start to before its end.
struct Lives {
  struct Life {
    CallId add;
    /// kNever if the value stays in the container.
    CallId take;
  };

  const History& history;
  std::vector<Life> values;
  /// The takes that found the container empty, by start.
  std::vector<CallId> empties;
  /// Later than every event. Pending calls end soon after it, and values that stay are taken later still.
  Time last = 0;

  Time add_start(const Life& life) const { return history.calls[life.add].start; }
  Time add_end(const Life& life) const { return std::min({history.calls[life.add].end, last + 1, take_end(life)}); }
  Time take_start(const Life& life) const {
    return life.take == kNever ? last + 3 : std::max(history.calls[life.take].start, add_start(life));
  }
  Time take_end(const Life& life) const {
    return life.take == kNever ? last + 4 : std::min(history.calls[life.take].end, last + 2);
  }
  Time gaps() const { return last + 5; }

  /// For each of `empties`, the first gap in which no value has to be in the container; kNever if it has none.
  std::vector<Time> empty_gaps() const;
};

/// A call, and where in its gap it takes effect.
struct Point {
  Time gap;
  std::int64_t within;
  CallId call;
};

/// The witness that puts calls in the order of their points. Calls that are kNever are left out.
Outcome witness_from(std::vector<Point> points);

Outcome monitor_queue(const Lives& lives);
Outcome monitor_stack(const Lives& lives);
Outcome monitor_priority_queue(const Lives& lives, bool smallest_first);

}  // namespace adjusted
