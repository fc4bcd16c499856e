// Pairs each value's add with its take, and deals with pending calls, for the containers' monitors.
#include "checker/linearize/monitors/container.hpp"

#include <numeric>

#include "checker/linearize/monitors/monitors.hpp"

namespace adjusted {
namespace {

/// The position of each added value among the lives. Values are mostly counted up, and then an array spares the cache.
class LifeIndex {
 public:
  LifeIndex(const History& history, std::uint16_t add) {
    std::uint32_t greatest = 0;
    for (const Call& call : history.calls) {
      if (call.op != add) continue;
      ++adds_;
      least_ = std::min(least_, static_cast<std::uint32_t>(call.args[0]));
      greatest = std::max(greatest, static_cast<std::uint32_t>(call.args[0]));
    }
    if (adds_ > 0 && greatest - least_ < 8 * adds_) dense_.assign(greatest - least_ + 1, kNever);
    if (dense_.empty()) sparse_.reserve(adds_);
  }

  std::size_t adds() const { return adds_; }
  /// False if the value was added before.
  bool add(ValueId value, std::uint32_t life) {
    if (dense_.empty()) return sparse_.emplace(value, life).second;
    return std::exchange(dense_[static_cast<std::uint32_t>(value) - least_], life) == kNever;
  }
  /// kNever if the value was not added.
  std::uint32_t find(ValueId value) const {
    if (const std::uint32_t at = static_cast<std::uint32_t>(value) - least_; at < dense_.size()) return dense_[at];
    const auto found = sparse_.find(value);
    return found == sparse_.end() ? kNever : found->second;
  }

 private:
  std::size_t adds_ = 0;
  std::uint32_t least_ = kNever;
  std::vector<std::uint32_t> dense_;
  absl::flat_hash_map<ValueId, std::uint32_t> sparse_;
};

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
  Time last = 0;
  for (const Point& point : points) last = std::max(last, point.gap);
  // Gaps are few and hold few points each, so they are counted, and only the points within one are compared.
  std::vector<std::uint32_t> ends(last + 2);
  for (const Point& point : points) ++ends[point.gap + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  Outcome witness{true, std::vector<CallId>(points.size())};
  for (std::uint32_t i = 0; i < points.size(); ++i) witness.order[ends[points[i].gap]++] = i;
  for (std::uint32_t gap = 0, from = 0; gap <= last; from = ends[gap++]) {
    if (ends[gap] - from < 2) continue;
    std::sort(witness.order.begin() + from, witness.order.begin() + ends[gap],
              [&](std::uint32_t a, std::uint32_t b) { return points[a].within < points[b].within; });
  }
  for (CallId& id : witness.order) id = points[id].call;
  return witness;
}

std::optional<Outcome> monitor_container(const AnySpec& spec, const History& history) {
  constexpr std::uint16_t add = 0;
  constexpr std::uint16_t take = 1;
  if (spec.initial->value() != Value(Value::List())) return std::nullopt;
  Lives lives{history, {}, {}};
  std::vector<CallId> pending;
  auto life_of = std::make_unique<LifeIndex>(history, add);
  lives.values.reserve(life_of->adds());
  for (CallId id = 0; id < history.calls.size(); ++id) {
    const Call& call = history.calls[id];
    lives.last = std::max(lives.last, (call.pending() ? call.start : call.end) + 1);
    if (call.op > take || (call.op == take && call.has_result == call.pending())) return std::nullopt;
    if (call.op == take) continue;
    if (call.args[0] == ValueId::nil || !life_of->add(call.args[0], static_cast<std::uint32_t>(lives.values.size())))
      return std::nullopt;
    lives.values.push_back({id, kNever});
  }
  for (CallId id = 0; id < history.calls.size(); ++id) {
    const Call& call = history.calls[id];
    if (call.op != take) continue;
    if (call.pending() || call.result == ValueId::nil) {
      (call.pending() ? pending : lives.empties).push_back(id);
      continue;
    }
    const std::uint32_t found = life_of->find(call.result);
    if (found == kNever) return Outcome{false, {}, id};
    Lives::Life& life = lives.values[found];
    if (life.take != kNever || call.end < history.calls[life.add].start) return Outcome{false, {}, id};
    life.take = id;
  }
  life_of.reset();
  // A pending add whose value no completed take returned is left out, as a witness stays one without all the calls on a
  // value. Pending takes are left out at first too, so only an acceptance is final while there are any.
  std::erase_if(lives.values,
                [&](const Lives::Life& life) { return life.take == kNever && history.calls[life.add].pending(); });
  Outcome outcome = run_monitor(spec.family, lives);
  if (outcome.linearizable || pending.empty()) return outcome;
  return decide_with_pending(spec.family, lives, pending);
}

}  // namespace adjusted
