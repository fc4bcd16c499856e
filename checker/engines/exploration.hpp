// What an engine is asked to explore, and what it answers.
#pragma once

#include "checker/engines/gauge.hpp"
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

/// What Relacy has room for, in each thread.
inline constexpr std::uint64_t kMostEventsSampled = 4'000'000;

/// One exploration of one engine over the executions of a scenario, under one Settings.
struct Exploration {
  Strategy strategy = Strategy::full;
  unsigned preemptions = 2;
  /// How many executions a random exploration makes.
  std::uint64_t samples = 0;
  std::uint64_t seed = 0;
  /// Gives up when Machine::work passes this.
  std::uint64_t work_limit = std::numeric_limits<std::uint64_t>::max();
  /// It gives up after so many complete executions.
  std::uint64_t most_executions = std::numeric_limits<std::uint64_t>::max();
  /// In each thread. The exact engine never has room for more than this default.
  std::uint64_t most_events = kMostEvents;
  Shard shard;
  bool symmetry = true;
  /// For Relacy: every load reads the last store, so that each execution is a plain interleaving.
  bool interleavings_only = false;
  /// Under happens-before, also looks for a real-time order that an execution might fail under.
  bool screen_real_time = false;
  /// If set, the exact engine counts its runs here, and estimates their number once there are many.
  Gauge* gauge = nullptr;
  /// Called for each complete execution.
  std::function<void()> on_execution;
};

struct ExplorationResult {
  enum class End : std::uint8_t {
    finished,
    gave_up,    ///< At the work limit.
    violation,  ///< The machine has it, confirmed and traced, or an error.
    restart,    ///< Exploration again, with the machine's new settings and `symmetry`.
  };

  End end = End::finished;
  std::uint64_t executions = 0;
  /// Executions in which a thread stayed blocked, and which others cover.
  std::uint64_t blocked = 0;
  /// Violations in executions that RC11 forbids.
  std::uint64_t dismissed = 0;
  bool symmetry = true;
  bool real_time_suspect = false;
  /// A hash of the top of the search tree, which all shards of an exploration must agree on.
  std::uint64_t tree_hash = 0;
  Script script;
};

/// The error for a subject that behaves differently when an execution is repeated.
void fail_as_unrepeatable(Machine& machine);

}  // namespace adjusted
