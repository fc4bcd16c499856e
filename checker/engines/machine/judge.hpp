#pragma once

#include <absl/container/flat_hash_map.h>

#include "checker/engines/violation.hpp"
#include "checker/history/budget.hpp"

namespace adjusted {

/// Decides whether the executions of one scenario are linearizable, and each distinct history only once.
class Judge {
 public:
  Judge(const Target& target, const Scenario& scenario) : target_(target), scenario_(scenario) {}

  bool linearizable(std::span<const CallRecord> records);

  /// Equal for two executions exactly when their histories are. Valid until the next call.
  const std::string& key_of(std::span<const CallRecord> records);

 private:
  const Target& target_;
  const Scenario& scenario_;
  ValueTable values_;
  std::string key_;
  absl::flat_hash_map<std::string, bool> judged_;
  Budget budget_;
};

}  // namespace adjusted
