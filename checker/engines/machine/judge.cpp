#include "checker/engines/machine/judge.hpp"

#include "checker/linearize/wing_gong.hpp"

namespace adjusted {

const std::string& Judge::key_of(std::span<const CallRecord> records) {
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
  if (added)
    known->second =
        wing_gong(target_.spec, history_of(target_.spec, scenario_, records, target_.may_fail), budget_).linearizable;
  return known->second;
}

}  // namespace adjusted
