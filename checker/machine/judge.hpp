// The verdict on the history of an execution.
#pragma once

#include <absl/container/flat_hash_map.h>

#include "checker/core/budget.hpp"
#include "checker/machine/violation.hpp"

namespace adjusted {

/// Decides whether the executions of one scenario are linearizable, and each distinct history only once.
class Judge {
 public:
  Judge(const Target& target, const Scenario& scenario)
      : target_(target), scenario_(scenario), threads_only_{scenario.threads, {}, {}}, spec_(target.spec) {}

  /// What the `before` calls come to in the spec.
  struct Start {
    std::shared_ptr<const AnyState> state;
    bool legal = true;
  };
  Start start_after(std::span<const CallRecord> before) const;
  /// For the executions from now on.
  void start_from(const Start& start);

  bool linearizable(std::span<const CallRecord> records);

  /// Equal for two executions exactly when their histories are. Valid until the next call.
  const std::string& key_of(std::span<const CallRecord> records);

  /// What judging has cost so far where states are large, in the units of Machine::work.
  std::uint64_t work() const { return work_; }

 private:
  const Target& target_;
  const Scenario& scenario_;
  Scenario threads_only_;
  /// Its first state is the one that the `before` calls leave.
  AnySpec spec_;
  bool legal_before_ = true;
  std::uint64_t work_ = 0;
  ValueTable values_;
  std::string key_;
  absl::flat_hash_map<std::string, bool> judged_;
  Budget budget_;
};

}  // namespace adjusted
