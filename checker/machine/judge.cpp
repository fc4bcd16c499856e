// Tries the order of the returns, and then Wing and Gong's search.
#include "checker/machine/judge.hpp"

#include <numeric>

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
  const bool legal = follows_spec(target_.spec, *state, scenario_.before, before, target_.may_fail);
  return {std::move(state), legal};
}

void Judge::start_from(const Start& start) {
  spec_.initial = start.state;
  legal_before_ = start.legal;
  judged_.clear();
}

const std::string& Judge::key_of(std::span<const CallRecord> records) {
  records = records.subspan(scenario_.before.size());
  constexpr std::size_t record_bytes = sizeof(ValueId) + sizeof(CallRecord::after);
  key_.resize(records.size() * record_bytes);
  char* out = key_.data();
  for (const CallRecord& record : records) {
    const ValueId result = values_.id(record.result);
    std::memcpy(out, &result, sizeof(result));
    std::memcpy(out + sizeof(result), &record.after, sizeof(record.after));
    out += record_bytes;
  }
  return key_;
}

bool Judge::linearizable(std::span<const CallRecord> records) {
  constexpr std::size_t most_remembered = 1U << 18U;
  if (judged_.size() == most_remembered) judged_.clear();
  const auto [known, added] = judged_.try_emplace(key_of(records));
  if (!added || !legal_before_) return known->second;
  // The sequential calls have only one order, so the search is spared them, and the copies of the state that it makes.
  const auto explains_the_rest = [&](const AnyState& state) {
    return follows_spec(spec_, *state.clone(), scenario_.after, records.last(scenario_.after.size()), target_.may_fail);
  };
  const std::size_t concurrent = threads_only_.concurrent_calls();
  work_ += spec_.initial->items().value_or(0) / 16 * 32;
  const History history =
      history_of(spec_, threads_only_, records.subspan(scenario_.before.size(), concurrent), target_.may_fail);
  const std::unique_ptr<AnyState> state = state_in_order_of_returns(spec_, history);
  if (state && follows_spec(spec_, *state, scenario_.after, records.last(scenario_.after.size()), target_.may_fail))
    return known->second = true;
  work_ += concurrent * ((spec_.initial->items().value_or(0) + concurrent) / 16) * 16;
  return known->second = wing_gong(spec_, history, budget_, explains_the_rest).linearizable;
}

}  // namespace adjusted
