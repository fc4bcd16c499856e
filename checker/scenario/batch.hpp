#pragma once

#include "checker/scenario/plan.hpp"

namespace adjusted {

/// What one child process does: some scenarios of a stage, on one ladder.
struct Batch {
  std::vector<std::size_t> scenarios;
  Ladder ladder;
  std::uint64_t work = 0;
};

struct BatchResult {
  std::size_t scenario;
  /// The search's place on the ladder.
  std::size_t rung;
  Searched searched;
};

/// The batches of a stage that belong to this shard. They do not depend on the machine, but that a lone scenario with
/// no limit on its search is split over the jobs. `number` counts batches across stages.
std::vector<Batch> batches_of(const Stage& stage, const VerifyOptions& options, std::uint64_t& number);

/// For a child process. Stops at the first violation.
std::string run_batch(const Target& target, const Stage& stage, const Batch& batch, const Tuning& tuning);

/// For a child process.
std::string run_replay(const Target& target, const Scenario& scenario, const Violation& violation);

/// What such a child found. If it died, that is a crash in the first scenario.
std::vector<BatchResult> results_of(const Batch& batch, const Finished& child);

}  // namespace adjusted
