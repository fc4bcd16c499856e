// Pairs each value's add with its take, and deals with pending calls, for the containers' monitors.
#include "checker/linearize/monitors/container.hpp"

#include <boost/sort/pdqsort/pdqsort.hpp>

#include "checker/linearize/monitors/monitors.hpp"

namespace adjusted {
namespace {

Outcome run_monitor(Family family, const Lives& lives) {
  if (family == Family::queue) return monitor_queue(lives);
  return family == Family::stack ? monitor_stack(lives) : monitor_priority_queue(lives, family == Family::min_queue);
}

/// Each pending take may have removed one of the values that seem to stay. If the history fails even when every such
/// value may go as soon as the first pending take starts, it fails. If it passes with the takes dealt out in the most
/// promising way, it passes. Between those the search decides.
std::optional<Outcome> decide_with_pending(Family family, Lives& lives, const std::vector<CallId>& pending) {
  std::vector<Lives::Life*> staying;
  for (Lives::Life& life : lives.values) {
    if (life.take == kNever) staying.push_back(&life);
  }
  for (Lives::Life* life : staying) life->take = pending[0];
  if (Outcome relaxed = run_monitor(family, lives); !relaxed.linearizable) return relaxed;
  const History& history = lives.history;
  if (family == Family::queue || family == Family::stack) {
    std::ranges::sort(staying, {}, [&](const Lives::Life* life) { return history.calls[life->add].end; });
  } else {
    std::ranges::sort(staying, {},
                      [&](const Lives::Life* life) { return history.values->value(history.calls[life->add].args[0]); });
  }
  for (int attempt = 0; attempt < 2; ++attempt, std::ranges::reverse(staying)) {
    for (std::size_t i = 0; i < staying.size(); ++i) staying[i]->take = i < pending.size() ? pending[i] : kNever;
    if (Outcome dealt = run_monitor(family, lives); dealt.linearizable) return dealt;
  }
  return std::nullopt;
}

}  // namespace

/// A value is in the container, in every witness, from the end of its add to the start of its take. An empty take whose
/// gaps are all covered by such stays, of one value or of several in turn, has no place.
std::vector<Time> Lives::empty_gaps() const {
  if (empties.empty()) return {};
  // held_until[g] is the end of the longest stay that starts in gap g, and then the first free gap from g on.
  std::vector<Time> held_until(gaps() + 1);
  for (const Life& life : values) held_until[add_end(life)] = std::max(held_until[add_end(life)], take_start(life));
  for (Time gap = 1; gap < gaps(); ++gap) held_until[gap] = std::max(held_until[gap], held_until[gap - 1]);
  std::vector<Time> found;
  Time gap = 0;
  for (const CallId id : empties) {
    gap = std::max(gap, history.calls[id].start);
    while (held_until[gap] > gap) gap = held_until[gap];
    found.push_back(gap < history.calls[id].end ? gap : kNever);
  }
  return found;
}

Outcome witness_from(std::vector<Point> points) {
  std::erase_if(points, [](const Point& point) { return point.call == kNever; });
  boost::sort::pdqsort(points.begin(), points.end(), [](const Point& a, const Point& b) {
    return std::pair(a.gap, a.within) < std::pair(b.gap, b.within);
  });
  Outcome witness{true, {}};
  witness.order.reserve(points.size());
  for (const Point& point : points) witness.order.push_back(point.call);
  return witness;
}

std::optional<Outcome> monitor_container(const AnySpec& spec, const History& history) {
  constexpr std::uint16_t add = 0;
  constexpr std::uint16_t take = 1;
  if (spec.initial->value() != Value(Value::List())) return std::nullopt;
  Lives lives{history, {}, {}};
  std::vector<CallId> pending;
  absl::flat_hash_map<ValueId, std::uint32_t> life_of;
  const auto adds = static_cast<std::size_t>(std::ranges::count(history.calls, add, &Call::op));
  life_of.reserve(adds);
  lives.values.reserve(adds);
  for (CallId id = 0; id < history.calls.size(); ++id) {
    const Call& call = history.calls[id];
    lives.last = std::max(lives.last, (call.pending() ? call.start : call.end) + 1);
    if (call.op > take || (call.op == take && call.has_result == call.pending())) return std::nullopt;
    if (call.op == take) continue;
    if (call.args[0] == ValueId::nil || !life_of.emplace(call.args[0], lives.values.size()).second) return std::nullopt;
    lives.values.push_back({id, kNever});
  }
  for (CallId id = 0; id < history.calls.size(); ++id) {
    const Call& call = history.calls[id];
    if (call.op != take) continue;
    if (call.pending() || call.result == ValueId::nil) {
      (call.pending() ? pending : lives.empties).push_back(id);
      continue;
    }
    const auto found = life_of.find(call.result);
    if (found == life_of.end()) return Outcome{false, {}, id};
    Lives::Life& life = lives.values[found->second];
    if (life.take != kNever || call.end < history.calls[life.add].start) return Outcome{false, {}, id};
    life.take = id;
  }
  life_of = decltype(life_of)();
  // A pending add whose value no completed take returned is left out, as a witness stays one without all the calls on a
  // value. Pending takes are left out at first too, so only an acceptance is final while there are any.
  std::erase_if(lives.values,
                [&](const Lives::Life& life) { return life.take == kNever && history.calls[life.add].pending(); });
  Outcome outcome = run_monitor(spec.family, lives);
  if (outcome.linearizable || pending.empty()) return outcome;
  return decide_with_pending(spec.family, lives, pending);
}

}  // namespace adjusted
