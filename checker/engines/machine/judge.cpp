#include "checker/engines/machine/judge.hpp"

#include "checker/linearize/wing_gong.hpp"

namespace adjusted {

void Judge::start_from(std::span<const CallRecord> before) {
  if (results_before_ && std::ranges::equal(*results_before_, before, {}, {}, &CallRecord::result)) return;
  results_before_.emplace();
  for (const CallRecord& record : before) results_before_->push_back(record.result);
  std::unique_ptr<AnyState> state = target_.spec.initial->clone();
  legal_before_ = follows_spec(spec_, *state, scenario_.before, before, target_.may_fail);
  spec_.initial = std::move(state);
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
  work_ += concurrent * ((spec_.initial->items().value_or(0) + concurrent) / 16) * 16;
  const History history =
      history_of(spec_, threads_only_, records.subspan(scenario_.before.size(), concurrent), target_.may_fail);
  return known->second = wing_gong(spec_, history, budget_, explains_the_rest).linearizable;
}

}  // namespace adjusted
