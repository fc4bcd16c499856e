// A set that is only added to and read as a whole. Its reads must form a chain, which leaves one order to try.
//
// Such a set never shrinks, so in every witness a smaller read comes before a larger one, and is part of it. Each add
// stands after the reads that lack its item and before those that have it. That puts the calls into groups, of adds and
// of equal reads in turn, within which any order gives the same results. Placing each call as early as it can be then
// finds a witness if there is one.
#include "checker/history/whole_calls.hpp"
#include "checker/linearize/monitors/monitors.hpp"

namespace adjusted {

std::optional<Outcome> monitor_growing_set(const AnySpec& spec, const History& history, Budget& budget) {
  const std::optional<std::uint16_t> read = whole_read(spec);
  const std::optional<std::uint16_t> add = spec.find("add");
  if (!read || spec.initial->value() != Value(Value::List())) return std::nullopt;
  absl::flat_hash_map<ValueId, CallId> adder;
  absl::flat_hash_map<ValueId, std::vector<CallId>> readers;
  std::vector<std::pair<std::size_t, ValueId>> sets;
  for (CallId id = 0; id < history.calls.size(); ++id) {
    const Call& call = history.calls[id];
    if (call.op != read) {
      if (call.op != add || !adder.emplace(call.args[0], id).second) return std::nullopt;
      if (spec.operations[call.op].returns && call.has_result && call.result != ValueId::yes) return std::nullopt;
    } else if (call.has_result) {
      std::vector<CallId>& equal = readers[call.result];
      if (equal.empty()) sets.emplace_back(history.values->value(call.result).list().size(), call.result);
      equal.push_back(id);
    }
  }
  std::ranges::stable_sort(sets, {}, &std::pair<std::size_t, ValueId>::first);
  Outcome witness{true, {}};
  Time now = 0;
  const auto place = [&](std::vector<CallId> group) {
    std::ranges::sort(group);
    for (const CallId id : group) {
      now = std::max(now, history.calls[id].start);
      if (history.calls[id].end < now) return std::optional(id);
      witness.order.push_back(id);
    }
    return std::optional<CallId>();
  };
  Value::List before;
  // An add that returned too early for its place was missed by the last read before that place.
  CallId last_read = 0;
  for (const auto& [size, set] : sets) {
    budget.poll_now();
    const Value::List items = history.values->value(set).list();
    const Outcome refuted{false, {}, readers[set][0]};
    if (!std::includes(items.begin(), items.end(), before.begin(), before.end())) return refuted;
    Value::List gained;
    std::set_difference(items.begin(), items.end(), before.begin(), before.end(), std::back_inserter(gained));
    std::vector<CallId> adds;
    for (const Value& item : gained) {
      const auto found = adder.extract(history.values->id(item));
      if (!found) return refuted;
      adds.push_back(found.mapped());
    }
    if (place(std::move(adds))) return Outcome{false, {}, last_read};
    if (const std::optional<CallId> stuck = place(readers[set])) return Outcome{false, {}, *stuck};
    last_read = readers[set].back();
    before = items;
  }
  std::vector<CallId> unread;
  for (CallId id = 0; id < history.calls.size(); ++id) {
    const Call& call = history.calls[id];
    if (!call.pending() && call.op == add && adder.contains(call.args[0])) unread.push_back(id);
  }
  if (place(std::move(unread))) return Outcome{false, {}, last_read};
  // A read with no result may stand wherever its times allow, which only the search works out.
  const auto is_blind_read = [&](const Call& call) { return call.op == read && !call.has_result && !call.pending(); };
  return std::ranges::any_of(history.calls, is_blind_read) ? std::nullopt : std::optional(std::move(witness));
}

}  // namespace adjusted
