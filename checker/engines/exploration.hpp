#pragma once

#include "checker/machine/machine.hpp"

namespace adjusted {

enum class EngineKind : std::uint8_t { relacy, rc11 };
template <>
inline constexpr auto kNames<EngineKind> = std::to_array<std::string_view>({"relacy", "rc11"});

enum class Strategy : std::uint8_t { full, bounded, random };
template <>
inline constexpr auto kNames<Strategy> = std::to_array<std::string_view>({"full", "bounded", "random"});

/// Part `index` of `count`, from 0.
struct Shard {
  std::uint32_t index = 0;
  std::uint32_t count = 1;

  bool owns(std::uint64_t number) const { return number % count == index; }
};

/// One walk of one engine over the executions of a scenario, under one Tuning.
struct Walk {
  Strategy strategy = Strategy::full;
  unsigned preemptions = 2;
  /// How many executions a random walk makes.
  std::uint64_t samples = 0;
  std::uint64_t seed = 0;
  /// Gives up when Machine::work passes this.
  std::uint64_t work_limit = std::numeric_limits<std::uint64_t>::max();
  Shard shard;
  bool symmetry = true;
  /// Under happens-before, also looks for a real-time order that an execution might fail under.
  bool screen_real_time = false;
  /// Called for each complete execution.
  std::function<void()> on_execution;
};

struct Walked {
  enum class End : std::uint8_t {
    finished,
    gave_up,    ///< At the work limit.
    violation,  ///< The machine has it, confirmed and traced, or an error.
    retuned,    ///< Walk again, with the machine's new tuning and `symmetry`.
  };

  End end = End::finished;
  std::uint64_t executions = 0;
  /// Executions in which a thread stayed blocked, and which others cover.
  std::uint64_t blocked = 0;
  /// Violations in executions that RC11 forbids.
  std::uint64_t dismissed = 0;
  bool symmetry = true;
  bool real_time_suspect = false;
  /// A hash of the top of the search tree, which all shards of a walk must agree on.
  std::uint64_t trunk = 0;
  Script script;
};

/// Relacy's schedulers and memory model.
Walked walk_relacy(Machine& machine, const Walk& walk);

/// Every execution that RC11 allows, once.
Walked walk_rc11(Machine& machine, const Walk& walk);

/// After the machine has stopped with a violation: replays `script` to trace it. False if RC11 forbids the execution,
/// or if its history is linearizable under the happens-before order that RC11 gives it.
bool confirm(Machine& machine, const Script& script);

/// The error for a subject that behaves differently when an execution is repeated.
void fail_as_unrepeatable(Machine& machine);

}  // namespace adjusted
