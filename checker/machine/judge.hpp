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

  /// The same, for calls that are made anew in each execution.
  void start_anew(std::span<const CallRecord> before);

  /// Whether the sequential call of this number is to be made. It is not if, after some legal order of the calls so
  /// far, it would wait for ever or break its precondition. Ask for each call in turn.
  bool admits(std::size_t number, std::span<const CallRecord> records);

  /// Calls that have not returned are taken to be waiting, with no effect.
  bool linearizable(std::span<const CallRecord> records);
  /// For a history that is linearizable. Null if some legal order ends in a state in which all the calls that have not
  /// returned must wait; else which of them should have gone on.
  const std::string* lost_wake_up(std::span<const CallRecord> records);

  /// Equal for two executions exactly when their histories are. Valid until the next call.
  const std::string& key_of(std::span<const CallRecord> records) {
    return key_of_all(records.subspan(scenario_.before.size()));
  }

  /// What judging has cost so far where states are large, in the units of Machine::work.
  std::uint64_t work() const { return work_; }

 private:
  const std::string& key_of_all(std::span<const CallRecord> records);
  History history_of_threads(std::span<const CallRecord> records) const;
  /// Calls `visit` with the state after each legal order of the threads' calls, until it gives true.
  bool ends_in(std::span<const CallRecord> records, const std::function<bool(const AnyState&)>& visit);
  std::vector<bool> admitted_after(std::span<const CallRecord> records);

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
  absl::flat_hash_map<std::string, std::optional<std::string>> wake_ups_;
  absl::flat_hash_map<std::string, std::vector<bool>> admissions_;
  /// Of the current execution: the state that its `before` calls have come to, and which `after` calls it makes.
  std::unique_ptr<AnyState> so_far_;
  std::vector<bool> admitted_;
  /// What `start_anew` was last given.
  std::optional<std::string> before_key_;
  Budget budget_;
};

}  // namespace adjusted
