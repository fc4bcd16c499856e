// From the most urgent value down, each poll takes the first gap in which no more urgent value has to be waiting.
//
// A value hinders only the polls of less urgent values and the empty polls, and only while it waits. Its offer goes as
// late as it can and its poll as early, so by induction on urgency every witness has it waiting in the gaps in which it
// waits here. A poll that finds no free gap therefore has none in any witness.
#include <numeric>

#include "checker/linearize/monitors/container.hpp"

namespace adjusted {

Outcome monitor_priority_queue(const Lives& lives, bool smallest_first) {
  const History& history = lives.history;
  std::vector<std::pair<Value, Lives::Life>> urgent;
  urgent.reserve(lives.values.size());
  for (const Lives::Life& life : lives.values)
    urgent.emplace_back(history.values->value(history.calls[life.add].args[0]), life);
  std::sort(urgent.begin(), urgent.end(),
            [&](const auto& a, const auto& b) { return smallest_first ? a.first < b.first : b.first < a.first; });

  std::vector<Time> next_free(lives.gaps() + 1);
  std::iota(next_free.begin(), next_free.end(), 0);
  const auto first_free = [&](Time gap) {
    while (next_free[gap] != gap) gap = next_free[gap] = next_free[next_free[gap]];
    return gap;
  };
  // Within a gap: polls by urgency, then empty polls, then the offers of values that stay beyond it.
  const auto empty_slot = static_cast<std::int64_t>(2 * urgent.size());
  std::vector<Point> points;
  std::int64_t slot = 0;
  for (const auto& [value, life] : urgent) {
    const Time taken = first_free(lives.take_start(life));
    if (taken >= lives.take_end(life)) return {false, {}, life.take};
    const Time added = std::min(lives.add_end(life) - 1, taken);
    points.push_back({added, added == taken ? slot : empty_slot + 1, life.add});
    points.push_back({taken, slot + 1, life.take});
    slot += 2;
    for (Time gap = first_free(lives.add_end(life)); gap < taken; gap = first_free(gap)) next_free[gap] = gap + 1;
  }
  for (const CallId id : lives.empties) {
    points.push_back({first_free(history.calls[id].start), empty_slot, id});
    if (points.back().gap >= history.calls[id].end) return {false, {}, id};
  }
  return witness_from(std::move(points));
}

}  // namespace adjusted
