// Splits a history into parts, gives each to a monitor or a search, and joins their witnesses.
#include "checker/linearize/linearization.hpp"

#include <atomic>
#include <thread>

#include "checker/linearize/monitors/monitors.hpp"
#include "checker/linearize/search.hpp"
#include "checker/linearize/wing_gong.hpp"

namespace adjusted {
namespace {

/// The calls on one key or object, and the value that its cell starts with if it is one.
struct Part {
  std::vector<CallId> calls;
  ValueId initial = ValueId::nil;
  std::optional<Linearization> decision;
  std::exception_ptr failure;
};

ValueId initial_cell(const AnySpec& spec, const History& history, ValueId key) {
  if (!spec.stock) return ValueId::nil;
  if (spec.family == Family::reference || spec.family == Family::mutex) {
    return history.values->id(spec.initial->value().value_or(Value()));
  }
  if (!spec.keyed()) return ValueId::nil;
  const std::uint16_t reader = spec.find(spec.family == Family::set ? "contains" : "get").value_or(0);
  const Value value = apply(spec, *spec.initial->clone(), {reader, {history.values->value(key)}});
  return spec.family == Family::set && value == false ? ValueId::nil : history.values->id(value);
}

std::optional<Outcome> monitor(const AnySpec& spec, const History& history, ValueId initial) {
  switch (spec.family) {
    case Family::queue:
    case Family::stack:
    case Family::min_queue:
    case Family::max_queue:
      return monitor_container(spec, history);
    case Family::counter:
      return monitor_counter(spec, history);
    case Family::set:
    case Family::mutex:
      return monitor_flag(spec, history, initial == ValueId::yes);
    case Family::reference:
      return monitor_register(spec, history, initial);
    default:
      return std::nullopt;
  }
}

/// Monitors know only the times, so their witness stands only if it also keeps the order that History::after adds.
///
/// Their refusal always stands, and passes here with its empty order: more constraints cannot make a witness.
bool keeps_thread_order(const History& history, const Outcome& outcome) {
  if (history.after.empty()) return true;
  std::vector<bool> placed(history.calls.size());
  return std::ranges::all_of(outcome.order, [&](CallId id) {
    placed[id] = true;
    return std::ranges::all_of(history.after[id], [&](CallId earlier) { return placed[earlier]; });
  });
}

Linearization decide_part(const AnySpec& spec, const History& history, ValueId initial, Budget& budget, Method method) {
  // The tuned search takes equal calls to be interchangeable, and each to have one outcome that is never a wait.
  if (method == Method::wing_gong || !history.timed || spec.form != AnySpec::Form::plain)
    return {wing_gong(spec, history, budget), Method::wing_gong, {}};
  if (method == Method::automatic && spec.stock) {
    if (history.calls.size() > 100'000) budget.reserve(history.calls.size() * (spec.family == Family::stack ? 80 : 24));
    std::optional<Outcome> outcome = monitor(spec, history, initial);
    if (outcome && keeps_thread_order(history, *outcome)) return {*std::move(outcome), Method::automatic, {}};
  }
  if (method == Method::automatic && !spec.stock) {
    std::optional<Outcome> outcome = monitor_growing_set(spec, history, budget);
    if (outcome && keeps_thread_order(history, *outcome)) return {*std::move(outcome), Method::automatic, {}};
  }
  if (history.calls.size() > 100'000) budget.reserve(history.calls.size() * 48);
  const auto run = [&]<Model M>(M model) { return Linearization{search(model, history, budget), Method::search, {}}; };
  if (!spec.stock) return run(InternedModel(spec, history, budget));
  if (spec.family == Family::kv) return run(TextModel(spec, history, history.values->value(initial).string()));
  if (spec.keyed() || spec.family == Family::reference) return run(CellModel(spec, initial));
  return run(InternedModel(spec, history, budget));
}

/// Keys are checked apart. Linearizability is local: a history of several objects is linearizable exactly when each
/// object's calls are (Herlihy and Wing, "Linearizability: A Correctness Condition for Concurrent Objects", 1990). A
/// call on a keyed spec touches only its own key, so each key is such an object (Horn and Kroening, "Faster
/// Linearizability Checking via P-Compositionality", 2015).
///
/// A part that fails refutes the whole under any order. The converse needs the order of the calls to be that of
/// intervals in time, so a history under happens-before is not split by key, and the joined witness of the keys is
/// checked against History::after. Objects that the input declares independent are only ever judged one by one.
std::vector<Part> split(const AnySpec& spec, const History& history, bool by_key) {
  std::vector<Part> parts;
  absl::flat_hash_map<std::pair<ValueId, ValueId>, std::size_t> part_of;
  for (CallId id = 0; id < history.calls.size(); ++id) {
    const ValueId key = by_key ? history.calls[id].args[0] : ValueId::nil;
    const auto [entry, added] =
        part_of.try_emplace({history.objects.empty() ? ValueId::nil : history.objects[id], key}, parts.size());
    if (added) parts.emplace_back().initial = initial_cell(spec, history, key);
    parts[entry->second].calls.push_back(id);
  }
  return parts;
}

/// Parts are taken in order and none after a failing one, so the first that fails is the same in every run.
void decide_parts(const AnySpec& spec, const History& history, std::vector<Part>& parts, const Budget& budget,
                  Method method, unsigned jobs) {
  std::atomic<std::size_t> next = 0;
  const auto work = [&] {
    Budget own = budget;
    for (std::size_t i = next++; i < parts.size(); i = next++) {
      try {
        Linearization decision = decide_part(spec, history.restricted(parts[i].calls), parts[i].initial, own, method);
        for (CallId& id : decision.order) id = parts[i].calls[id];
        decision.culprit = parts[i].calls[decision.culprit];
        if (!decision.linearizable) next = parts.size();
        parts[i].decision = std::move(decision);
      } catch (const std::exception&) {
        parts[i].failure = std::current_exception();
      }
    }
  };
  std::vector<std::jthread> helpers;
  for (unsigned i = 1; i < jobs && i < parts.size() && history.calls.size() > 1000 && !allocations_can_fail(); ++i)
    helpers.emplace_back(work);
  work();
}

/// Interleaves the witnesses of the parts by their linearization points.
///
/// Each point lies within its call, so a call that returns before another starts has the earlier point. The sort is
/// stable, so each part keeps its own order.
Linearization join(const History& history, std::vector<Part>& parts) {
  Linearization whole;
  for (Part& part : parts) {
    if (!part.decision || part.decision->linearizable) continue;
    part.decision->part = std::move(part.calls);
    return *std::move(part.decision);
  }
  std::vector<std::uint32_t> before(history.calls.empty() ? 1 : history.calls.back().start + 2);
  std::vector<std::pair<Time, CallId>> points;
  for (const Part& part : parts) {
    if (!part.decision) std::rethrow_exception(part.failure);
    whole.method = std::max(whole.method, part.decision->method);
    const std::vector<Time> times = linearization_points(history, part.decision->order);
    for (std::size_t i = 0; i < times.size(); ++i) {
      points.emplace_back(times[i], part.decision->order[i]);
      ++before[times[i] + 1];
    }
  }
  for (std::size_t time = 1; time < before.size(); ++time) before[time] += before[time - 1];
  whole.order.resize(points.size());
  for (const auto& [time, id] : points) whole.order[before[time]++] = id;
  whole.linearizable = true;
  return whole;
}

}  // namespace

std::vector<Time> linearization_points(const History& history, std::span<const CallId> order) {
  std::vector<Time> times;
  times.reserve(order.size());
  for (const CallId id : order) times.push_back(std::max(times.empty() ? 0 : times.back(), history.calls[id].start));
  return times;
}

Linearization find_linearization(const AnySpec& spec, const History& history, Budget& budget, Method method,
                                 unsigned jobs) {
  const bool by_key = spec.keyed() && history.timed && method != Method::wing_gong;
  if (!by_key && history.objects.empty()) {
    return decide_part(spec, history, spec.keyed() ? ValueId::nil : initial_cell(spec, history, ValueId::nil), budget,
                       method);
  }
  std::vector<Part> parts = split(spec, history, by_key);
  decide_parts(spec, history, parts, budget, method, jobs);
  Linearization whole = join(history, parts);
  if (!whole.linearizable || !by_key || !history.objects.empty() || keeps_thread_order(history, whole)) return whole;
  // Ties in time made the order no interval order, and then keys that pass one by one need not pass together.
  InternedModel model(spec, history, budget);
  return {search(model, history, budget), Method::search, {}};
}

}  // namespace adjusted
