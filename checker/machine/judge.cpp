// Tries the order of the returns, and then Wing and Gong's search.
#include "checker/machine/judge.hpp"

#include <fmt/core.h>

#include <numeric>

#include "checker/core/text.hpp"
#include "checker/linearize/wing_gong.hpp"

namespace adjusted {
namespace {

/// Most histories are legal in the order in which their calls returned, and trying that copies the state only once.
/// Null if this one is not.
std::unique_ptr<AnyState> state_in_order_of_returns(const AnySpec& spec, const History& history) {
  std::vector<CallId> order(history.calls.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](CallId id) { return history.calls[id].end; });
  std::unique_ptr<AnyState> state = spec.initial->clone();
  for (const CallId id : order) {
    const Call& call = history.calls[id];
    const auto is_later = [&](CallId earlier) { return history.calls[earlier].end > call.end; };
    if (std::ranges::any_of(history.after[id], is_later) ||
        apply(spec, *state, history.invocation(spec, call)) != history.values->value(call.result)) {
      return nullptr;
    }
  }
  return state;
}

}  // namespace

Judge::Start Judge::start_after(std::span<const CallRecord> before) const {
  std::unique_ptr<AnyState> state = target_.spec.initial->clone();
  const bool legal = follows_spec_from_start(target_.spec, *state, scenario_.before, before, target_.may_fail);
  return {std::move(state), legal};
}

void Judge::start_from(const Start& start) {
  spec_.initial = start.state;
  legal_before_ = start.legal;
  judged_.clear();
  wake_ups_.clear();
  admissions_.clear();
}

void Judge::start_anew(std::span<const CallRecord> before) {
  if (before_key_ == key_of_all(before)) return;
  before_key_ = key_;
  start_from(start_after(before));
}

const std::string& Judge::key_of_all(std::span<const CallRecord> records) {
  constexpr std::size_t record_bytes = sizeof(ValueId) + sizeof(CallRecord::after) + 1;
  key_.resize(records.size() * record_bytes);
  char* out = key_.data();
  for (const CallRecord& record : records) {
    const ValueId result = values_.id(record.result);
    std::memcpy(out, &result, sizeof(result));
    std::memcpy(out + sizeof(result), &record.after, sizeof(record.after));
    out += record_bytes;
    out[-1] = static_cast<char>(int{record.started} + int{record.returned} + int{record.gave_up});
  }
  return key_;
}

History Judge::history_of_threads(std::span<const CallRecord> records) const {
  records = records.subspan(scenario_.before.size(), threads_only_.concurrent_calls());
  if (std::ranges::all_of(records, &CallRecord::returned)) return history_of(threads_only_, records, target_.may_fail);
  std::vector<CallRecord> returned(records.begin(), records.end());
  for (CallRecord& record : returned) record.started = record.returned;
  return history_of(threads_only_, returned, target_.may_fail);
}

bool Judge::ends_in(std::span<const CallRecord> records, const std::function<bool(const AnyState&)>& visit) {
  const History history = history_of_threads(records);
  const std::size_t calls = history.calls.size();
  work_ += spec_.initial->items().value_or(0) / 16 * 32;
  if (const std::unique_ptr<AnyState> state = state_in_order_of_returns(spec_, history); state && visit(*state))
    return true;
  work_ += calls * ((spec_.initial->items().value_or(0) + calls) / 16) * 16;
  return wing_gong(spec_, history, budget_, visit).linearizable;
}

std::vector<bool> Judge::admitted_after(std::span<const CallRecord> records) {
  std::vector<std::unique_ptr<AnyState>> states;
  // A long history has too many orders to try. With no state known, only the calls that always return are made.
  constexpr std::size_t most_calls = 12;
  if (threads_only_.concurrent_calls() <= most_calls) {
    ends_in(records, [&](const AnyState& state) {
      if (std::ranges::none_of(states, [&](const auto& known) { return known->equals(state); }))
        states.push_back(state.clone());
      return false;
    });
  }
  std::vector<bool> admitted;
  for (const Invocation& call : scenario_.after) {
    const auto returns = [&](const auto& state) { return can_return(spec_, *state, call); };
    const Operation& operation = spec_.operations[call.op];
    admitted.push_back(states.empty() ? !operation.waits && !operation.precondition
                                      : std::ranges::all_of(states, returns));
    if (operation.waits && !operation.waits_while && !states.empty())
      work_ += states.size() * states[0]->items().value_or(0) / 4;
    for (std::size_t i = 0; i < states.size() && admitted.back(); ++i) apply(spec_, *states[i], call);
  }
  return admitted;
}

bool Judge::admits(std::size_t number, std::span<const CallRecord> records) {
  if (number < scenario_.before.size()) {
    if (number == 0) so_far_ = target_.spec.initial->clone();
    if (number > 0)
      follows_spec(target_.spec, *so_far_, {&scenario_.before[number - 1], 1}, {&records[number - 1], 1},
                   target_.may_fail);
    return can_return(target_.spec, *so_far_, scenario_.before[number]);
  }
  const std::size_t place = number - (records.size() - scenario_.after.size());
  if (place > 0) return admitted_[place];
  constexpr std::size_t most_remembered = 1U << 16U;
  if (admissions_.size() == most_remembered) admissions_.clear();
  const auto [known, added] = admissions_.try_emplace(key_of(records));
  if (added) known->second = admitted_after(records);
  return (admitted_ = known->second)[0];
}

const std::string* Judge::lost_wake_up(std::span<const CallRecord> records) {
  constexpr std::size_t most_remembered = 1U << 16U;
  if (wake_ups_.size() == most_remembered) wake_ups_.clear();
  const auto [known, added] = wake_ups_.try_emplace(key_of(records));
  std::optional<std::string>& lost = known->second;
  std::vector<Invocation> left;
  auto record = records.begin() + std::ssize(scenario_.before);
  for (int thread = 1; added && thread <= std::ssize(scenario_.threads); ++thread) {
    for (const Invocation& call : scenario_.threads[static_cast<std::size_t>(thread - 1)]) {
      if (record->started && !record->returned) left.push_back({call.op, call.args, thread});
      ++record;
    }
  }
  const auto all_wait_in = [&](const AnyState& state) {
    const auto goes_on = std::ranges::find_if(left, [&](const Invocation& call) {
      const std::optional<std::uint16_t> first = spec_.operations[call.op].queues_behind;
      return !would_wait(spec_, state, call) && !(first && std::ranges::count(left, *first, &Invocation::op) > 0);
    });
    if (goes_on == left.end()) return true;
    const std::string shown = show(state, 80);
    lost = fmt::format("thread {}'s {} should have gone on{}", goes_on->thread, show(spec_, *goes_on),
                       shown.empty() ? "" : " in state " + shown);
    return false;
  };
  if (added && ends_in(records, all_wait_in)) lost.reset();
  return lost ? &*lost : nullptr;
}

bool Judge::linearizable(std::span<const CallRecord> records) {
  constexpr std::size_t most_remembered = 1U << 18U;
  if (judged_.size() == most_remembered) judged_.clear();
  const auto [known, added] = judged_.try_emplace(key_of(records));
  if (!added || !legal_before_) return known->second;
  // The sequential calls have only one order, so the search is spared them, and the copies of the state that it makes.
  return known->second = ends_in(records, [&](const AnyState& state) {
           return follows_spec(spec_, *state.clone(), scenario_.after, records.last(scenario_.after.size()),
                               target_.may_fail);
         });
}

}  // namespace adjusted
