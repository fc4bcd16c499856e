// The flag flips only when a call that is returning needs it to, and then by the call that must return first.
//
// Flipping late is safe because any witness can be delayed, in the same order, until calls take effect only when one of
// them is about to return (the just-in-time linearization of Lowe, "Testing for Linearizability", 2017). A call that
// does not flip is placed as soon as the flag suits it, which costs no other call anything. Calls that flip the same
// way are alike, so spending the one with the earliest deadline leaves those that can wait longest.
#include "checker/linearize/monitors/monitors.hpp"
#include "checker/linearize/monitors/sweep.hpp"

namespace adjusted {

std::optional<Outcome> monitor_flag(const AnySpec& spec, const History& history, bool initially_set) {
  if (!spec.operations[0].returns_boolean) return std::nullopt;
  const auto raise = spec.find(spec.family == Family::mutex ? "acquire" : "add");
  const auto reads = [&](const Call& call) { return spec.operations[call.op].read_only; };
  for (const Call& call : history.calls) {
    const bool answered = call.has_result && (call.result == ValueId::yes || call.result == ValueId::no);
    if (!call.pending() && !answered) return std::nullopt;
  }
  const auto flips = [&](const Call& call) {
    return !reads(call) && (!call.has_result || call.result == ValueId::yes);
  };
  const auto needs_set = [&](const Call& call) {
    return reads(call) ? call.result == ValueId::yes : (call.op == raise) != flips(call);
  };

  bool set = initially_set;
  Witness witness(history);
  Deadlines raisers;
  Deadlines clearers;
  std::vector<CallId> waiting;
  const auto flipped = [&] {
    set = !set;
    for (const CallId observer : waiting) witness.place(observer);
    waiting.clear();
  };
  const auto on_start = [&](CallId id) {
    const Call& call = history.calls[id];
    if (flips(call)) return (needs_set(call) ? clearers : raisers).emplace(call.end, id);
    if (!call.pending()) needs_set(call) == set ? witness.place(id) : waiting.push_back(id);
  };
  const auto on_end = [&](CallId id) {
    while (!witness.has(id)) {
      if (!witness.place_first(set ? clearers : raisers)) return false;
      flipped();
    }
    return true;
  };
  const std::optional<CallId> stuck = sweep(history, on_start, on_end);
  return std::move(witness).finish(stuck);
}

}  // namespace adjusted
