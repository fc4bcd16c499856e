// Interns values, and restricts and describes histories.
#include "checker/history/history.hpp"

#include <fmt/core.h>

#include <set>

#include "checker/core/text.hpp"

namespace adjusted {

ValueId ValueTable::id(const Value& value) {
  if (value.is_nil()) return ValueId::nil;
  if (value.is(Value::Kind::boolean)) return value.boolean() ? ValueId::yes : ValueId::no;
  return value.is(Value::Kind::integer) ? id(value.integer()) : intern(value);
}

ValueId ValueTable::intern(const Value& value) {
  for (std::uint64_t hash = value.hash();; ++hash) {
    const auto [entry, added] = by_hash_.try_emplace(hash, ValueId{static_cast<std::uint32_t>(values_.size() << 1U)});
    if (added) values_.push_back(value);
    if (added || values_[static_cast<std::uint32_t>(entry->second) >> 1U] == value) return entry->second;
  }
}

Invocation History::invocation(const AnySpec& spec, const Call& call) const {
  const std::size_t arity = spec.operations[call.op].parameters.size();
  Invocation result{call.op, {}};
  if (arity > 2) result.args = values->value(call.args[1]).list();
  if (arity > 0) result.args.insert(result.args.begin(), values->value(call.args[0]));
  if (arity == 2) result.args.push_back(values->value(call.args[1]));
  if (spec.form != AnySpec::Form::branching) return result;
  result.thread = static_cast<int>(call.thread);
  result.pending = !call.has_result;
  if (call.has_result) result.result = values->value(call.result);
  return result;
}

void History::set_arguments(Call& call, std::span<const Value> args) const {
  if (!args.empty()) call.args[0] = values->id(args[0]);
  if (args.size() == 2) call.args[1] = values->id(args[1]);
  if (args.size() > 2) call.args[1] = values->id(Value::List(args.begin() + 1, args.end()));
}

bool History::precedes(CallId a, CallId b) const {
  if (timed && calls[a].end < calls[b].start) return true;
  return !after.empty() && std::ranges::find(after[b], a) != after[b].end();
}

History History::restricted(std::span<const CallId> kept) const {
  History part{.calls = {}, .values = values, .threads = threads, .timed = timed, .after = {}, .objects = {}};
  part.calls.reserve(kept.size());
  for (const CallId id : kept) {
    part.calls.push_back(calls[id]);
    if (!objects.empty()) part.objects.push_back(objects[id]);
    if (after.empty()) continue;
    std::vector<CallId>& before = part.after.emplace_back();
    std::set<CallId> met;
    for (std::vector<CallId> open = after[id]; !open.empty();) {
      const CallId earlier = open.back();
      open.pop_back();
      if (!met.insert(earlier).second) continue;
      if (const auto found = std::ranges::lower_bound(kept, earlier); found != kept.end() && *found == earlier) {
        before.push_back(static_cast<CallId>(found - kept.begin()));
      } else {
        open.insert(open.end(), after[earlier].begin(), after[earlier].end());
      }
    }
  }
  return part;
}

std::string show(const AnySpec& spec, const History& history, const Call& call, std::size_t limit) {
  const Operation& operation = spec.operations[call.op];
  const std::string text = show_call(operation, history.invocation(spec, call).args, limit);
  if (call.pending()) return text + " (pending)";
  return operation.returns && call.has_result ? text + " → " + show(history.values->value(call.result), limit) : text;
}

std::string describe(const AnySpec& spec, const History& history, CallId id) {
  const Call& call = history.calls[id];
  const std::string who = history.threads.empty() ? "" : history.threads[call.thread] + "'s ";
  return who + show(spec, history, call) + (call.line == 0 ? "" : fmt::format(" (line {})", call.line));
}

}  // namespace adjusted
