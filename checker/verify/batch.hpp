// The searches that a child process makes, and how their results come back.
#pragma once

#include "checker/subject/reach.hpp"
#include "checker/verify/stage.hpp"

namespace adjusted {

/// What one child process does: some lots of a stage, each on one of its chains.
struct Batch {
  std::vector<std::size_t> lots;
  std::size_t chain = 0;
  /// Its part of a search that is split.
  std::optional<Shard> part;
};

/// One search of one scenario.
struct BatchResult {
  /// The lot, and the scenario's place in it.
  std::pair<std::size_t, std::size_t> scenario;
  /// The search's place on the chain.
  std::size_t attempt = 0;
  SearchResult searched;
};

struct BatchOutput {
  std::vector<BatchResult> results;
  /// The scenario of the last result, if that has a violation and the child lived to tell.
  std::optional<Scenario> failing;
  Blocks ran;
};

/// What the batches of a verification have in common.
struct BatchContext {
  const Target& target;
  const VerifyOptions& options;
  const Settings& settings;
  /// What the long sequences ran. Every shard knows this, and so rewards the same scenarios.
  const Blocks& known;
  /// For the search of a lone scenario that has no limit.
  Gauge* gauge = nullptr;
};

/// The batches of a stage that belong to this shard. They do not depend on the machine, but that a lone scenario with
/// no limit on its search is split over the jobs. `number` counts batches across stages.
std::vector<Batch> batches_of(const Stage& stage, const VerifyOptions& options, std::uint64_t& number);

/// For a child process. Stops at the first violation.
std::string run_batch(const BatchContext& context, const Stage& stage, const Batch& batch);

/// For a child process.
std::string run_replay(const Target& target, const Scenario& scenario, const Violation& violation);

/// What such a child found. If it died, that is a crash.
BatchOutput output_of(const Finished& child);

/// The crash, or the `undecided`, of a child that gave no result.
Violation death_of(const Finished& child);

/// What an exception in the spec or in the checker amounts to.
Violation violation_from(const std::exception& problem);

}  // namespace adjusted
