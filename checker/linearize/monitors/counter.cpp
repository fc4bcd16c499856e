// The count rises only when a call that is returning needs it to, and then by the increment that must return first.
//
// Raising late is safe because the count never falls. The sweep's count is at each moment the least that any witness
// can have, so a get that finds it too high does so in every witness, and one that finds it too low waits until it
// returns. Increments with no result are alike, so spending the one with the earliest deadline leaves those that can
// wait longest. An increment that returned a count has no choice of place.
#include "checker/linearize/monitors/monitors.hpp"
#include "checker/linearize/monitors/sweep.hpp"

namespace adjusted {

std::optional<Outcome> monitor_counter(const AnySpec& spec, const History& history) {
  const auto inc = spec.find("inc");
  const auto get = spec.find("get");
  const bool inc_returns =
      spec.operations[inc.value_or(0)].returns &&
      std::ranges::any_of(history.calls, [&](const Call& call) { return call.op == inc && call.has_result; });
  const auto names_a_count = [&](const Call& call) { return call.has_result && (call.op == get || inc_returns); };
  const auto fits = [&](const Call& call) {
    return call.op == get || (call.op == inc && (!inc_returns || call.has_result != call.pending()));
  };
  if (!std::ranges::all_of(history.calls, fits)) return std::nullopt;
  Int count = spec.initial->value().value_or(0).integer();
  if (count > std::numeric_limits<Int>::max() / 2) return std::nullopt;
  const Int first = count;
  // The increment that returned each count. Only it can raise the counter to that.
  std::vector<CallId> reaches(inc_returns ? history.calls.size() + 1 : 0, kNever);
  for (CallId id = 0; id < history.calls.size(); ++id) {
    const Call& call = history.calls[id];
    if (!names_a_count(call) || call.pending()) continue;
    const Value result = history.values->value(call.result);
    if (result < first || result > first + static_cast<Int>(history.calls.size())) return Outcome{false, {}, id};
    if (call.op == inc) reaches[static_cast<std::size_t>(result.integer() - first)] = id;
  }
  Witness witness(history);
  Deadlines blind;
  absl::flat_hash_map<Int, std::vector<CallId>> waiting;
  CallId started = 0;
  const auto raise = [&](std::optional<CallId> by) {
    if (inc_returns && reaches[static_cast<std::size_t>(count + 1 - first)] != kNever) {
      by = reaches[static_cast<std::size_t>(count + 1 - first)];
    }
    if (by ? *by >= started : !witness.place_first(blind)) return false;
    if (by) witness.place(*by);
    if (const auto readers = waiting.extract(++count)) {
      for (const CallId reader : readers.mapped()) witness.place(reader);
    }
    return true;
  };
  const auto count_of = [&](CallId id) { return history.values->value(history.calls[id].result).integer(); };
  const auto on_start = [&](CallId id) {
    const Call& call = history.calls[id];
    started = id + 1;
    if (call.op == inc && !names_a_count(call)) blind.emplace(call.end, id);
    if (call.op == inc || call.pending()) return;
    if (!call.has_result || count_of(id) == count) return witness.place(id);
    waiting[count_of(id)].push_back(id);
  };
  const auto on_end = [&](CallId id) {
    if (witness.has(id)) return true;
    if (!names_a_count(history.calls[id])) return raise(id);
    while (count < count_of(id) && raise(std::nullopt)) {
    }
    return witness.has(id);
  };
  const std::optional<CallId> stuck = sweep(history, on_start, on_end);
  return std::move(witness).finish(stuck);
}

}  // namespace adjusted
