// Picks the copy of the engine that has room for a machine's threads.
#include "checker/engines/rc11/widths.hpp"

#include "checker/engines/rc11/explorer.hpp"

namespace adjusted {

ExplorationResult explore_rc11(Machine& machine, const Exploration& exploration) {
  machine.arrange_threads();
  machine.limit_events(std::min(exploration.most_events, kMostEvents));
  return machine.threads() <= rc11::narrow::kWidth ? rc11::narrow::explore(machine, exploration)
                                                   : rc11::wide::explore(machine, exploration);
}

namespace rc11 {

Replayed replay(Machine& machine, const Script& script) {
  return machine.threads() <= narrow::kWidth ? narrow::follow(machine, script) : wide::follow(machine, script);
}

bool fits_a_graph(const Script& script) {
  std::array<std::uint64_t, kMostThreadsAtOnce> moves = {};
  // A move is at most two events.
  return std::ranges::all_of(script,
                             [&](Move move) { return 2 * ++moves.at(move.thread % moves.size()) <= kMostEvents; });
}

bool confirm(Machine& machine, const Script& script) {
  const Violation found = machine.violation();
  if (!is_violation(found.verdict) || (machine.most_events() > kMostEvents && !fits_a_graph(script))) return true;
  const Replayed replayed = replay(machine, script);
  if (replayed == Replayed::forbidden) return false;
  if (replayed == Replayed::faithfully && machine.stopped() == Stop::violation) return true;
  const bool same_results =
      std::ranges::equal(found.calls, machine.records(), {}, &CallRecord::result, &CallRecord::result);
  if (replayed == Replayed::faithfully && found.verdict == Verdict::not_linearizable && same_results) return false;
  fail_as_unrepeatable(machine);
  return true;
}

}  // namespace rc11
}  // namespace adjusted
