// Gives a set its read, and unrolls drains.
#include "checker/history/whole_calls.hpp"

#include <absl/container/flat_hash_set.h>

#include <adjusted/specs/sets.hpp>

#include <numeric>

#include "checker/core/literal.hpp"
#include "checker/core/text.hpp"

namespace adjusted {
namespace {

constexpr std::uint16_t kAdd = 0;
constexpr std::uint16_t kTake = 1;

Value read_all(AnyState& state, std::span<const Value> /*args*/) {
  return to_value(static_cast<detail::HeldState<specs::S1::State>&>(state).state);
}

Value::List items_returned(const LoadedHistory& loaded, const Call& call, bool may_be_set) {
  const Value result = loaded.history.values->value(call.result);
  if (result.is_nil()) return {};
  if (!is_vector(result) && !(may_be_set && literal_kind(result) == Literal::set)) {
    throw SyntaxError({call.line, 0},
                      fmt::format("{} returns {}, but must return {}", loaded.spec.operations[call.op].name,
                                  show(result, 40), may_be_set ? "a set or a list" : "a list, in order"));
  }
  return {parts_of(result).begin(), parts_of(result).end()};
}

/// What the takes of each drain return. One that completed goes on until it finds the container empty. One that did not
/// may have taken any of the items that no call returned, so it is that many pending takes.
std::vector<std::vector<ValueId>> takes_of_drains(const LoadedHistory& loaded, std::uint16_t drain) {
  const History& history = loaded.history;
  std::vector<std::vector<ValueId>> takes(history.calls.size());
  Int left = std::ssize(loaded.spec.initial->value().value_or(Value::List()).list());
  for (CallId id = 0; id < history.calls.size(); ++id) {
    const Call& call = history.calls[id];
    left += call.op == kAdd ? 1 : 0;
    left -= call.op == kTake && call.has_result && call.result != ValueId::nil ? 1 : 0;
    if (call.op != drain || !call.has_result) continue;
    for (const Value& item : items_returned(loaded, call, false)) takes[id].push_back(history.values->id(item));
    left -= std::ssize(takes[id]);
    takes[id].push_back(ValueId::nil);
  }
  for (CallId id = 0; id < history.calls.size(); ++id) {
    const Call& call = history.calls[id];
    if (call.op == drain && !call.has_result) takes[id].resize(static_cast<std::size_t>(std::max<Int>(left, 1)));
  }
  return takes;
}

/// A drain is a loop, and not one step: its takes come in order, each at any time within it. If nothing else starts or
/// ends meanwhile, that is the same as one after another, which is much easier to check.
void unroll_drains(LoadedHistory& loaded, std::uint16_t drain, Budget& budget) {
  History& history = loaded.history;
  const std::vector<std::vector<ValueId>> takes = takes_of_drains(loaded, drain);
  Time latest = 0;
  for (const Call& call : history.calls) latest = std::max(latest, call.pending() ? call.start : call.end);
  // Each event of a drain becomes as many as it has takes.
  std::vector<std::uint64_t> moved(latest + 1, 1);
  for (CallId id = 0; id < history.calls.size(); ++id) {
    if (takes[id].empty()) continue;
    moved[history.calls[id].start] = takes[id].size();
    if (!history.calls[id].pending()) moved[history.calls[id].end] = takes[id].size();
  }
  const std::uint64_t events = std::reduce(moved.begin(), moved.end());
  if (events >= kNever / 4) budget.run_out_of_memory();
  budget.reserve(events * 2 * sizeof(Call));
  std::exclusive_scan(moved.begin(), moved.end(), moved.begin(), std::uint64_t{0});
  History unrolled{.calls = {}, .values = history.values, .threads = history.threads, .after = {}, .objects = {}};
  std::vector<CallId> last_of(history.calls.size());
  std::vector<std::pair<CallId, CallId>> edges;
  std::vector<CallId> first_of(history.calls.size());
  for (CallId id = 0; id < history.calls.size(); ++id) {
    const Call& whole = history.calls[id];
    const bool alone = whole.end == whole.start + 1 && !takes[id].empty();
    first_of[id] = static_cast<CallId>(unrolled.calls.size());
    for (Time i = 0; i < std::max<std::size_t>(takes[id].size(), 1); ++i) {
      last_of[id] = static_cast<CallId>(unrolled.calls.size());
      Call& call = unrolled.calls.emplace_back(whole);
      call.start = static_cast<Time>(moved[whole.start]) + (alone ? 2 * i : i);
      if (!whole.pending()) call.end = alone ? call.start + 1 : static_cast<Time>(moved[whole.end]) + i;
      if (!history.objects.empty()) unrolled.objects.push_back(history.objects[id]);
      if (takes[id].empty()) continue;
      call.op = kTake;
      call.result = takes[id][i];
      if (!whole.has_result) call.end = kNever;
      if (i > 0 && !alone && whole.has_result) edges.emplace_back(last_of[id] - 1, last_of[id]);
    }
  }
  for (CallId id = 0; id < history.after.size(); ++id) {
    for (const CallId earlier : history.after[id]) edges.emplace_back(last_of[earlier], first_of[id]);
  }
  if (!edges.empty()) unrolled.after.resize(unrolled.calls.size());
  for (const auto& [earlier, later] : edges) unrolled.after[later].push_back(earlier);
  history = std::move(unrolled);
}

}  // namespace

std::optional<std::uint16_t> add_whole_call(AnySpec& spec, std::string_view name) {
  if (!spec.stock && !whole_read(spec)) return std::nullopt;
  const std::string stem = stem_of(name);
  const bool is_container = spec.family >= Family::queue && spec.family <= Family::max_queue;
  if (spec.family == Family::set && is_among(stem, "read readall finalread snapshot members")) {
    if (spec.stock) spec.operations.push_back({"read", Role::reader, true, true, {}, read_all});
    spec.stock = false;
  } else if (is_container && stem == "drain") {
    spec.operations.push_back({"drain", Role::reader, false, true, {}});
  } else {
    return std::nullopt;
  }
  return static_cast<std::uint16_t>(spec.operations.size() - 1);
}

std::optional<std::uint16_t> whole_read(const AnySpec& spec) {
  if (spec.operations.empty() || spec.operations.back().apply != read_all) return std::nullopt;
  return static_cast<std::uint16_t>(spec.operations.size() - 1);
}

void settle_whole_calls(LoadedHistory& loaded, Budget& budget) {
  if (const std::optional<std::uint16_t> read = whole_read(loaded.spec)) {
    for (Call& call : loaded.history.calls) {
      if (call.op != read || !call.has_result) continue;
      budget.poll_now();
      Value::List items = items_returned(loaded, call, true);
      std::sort(items.begin(), items.end());
      // The threads that judge independent sets then find every item's id, and add none.
      for (const Value& item : items) loaded.history.values->id(item);
      call.result = loaded.history.values->id(std::move(items));
    }
  } else if (const auto drain = loaded.spec.find("drain"); drain && loaded.spec.stock) {
    unroll_drains(loaded, *drain, budget);
    loaded.spec.operations.pop_back();
  }
}

}  // namespace adjusted
