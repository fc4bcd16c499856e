// Counts scenarios and executions, and works out the coverage.
#include "checker/verify/tally.hpp"

#include <fmt/core.h>

namespace adjusted {

void add_observations(Observations& all, const Observations& seen) {
  all.warnings.insert(seen.warnings.begin(), seen.warnings.end());
  all.suppressed.insert(seen.suppressed.begin(), seen.suppressed.end());
  all.sites.insert(seen.sites.begin(), seen.sites.end());
  all.failed.insert(seen.failed.begin(), seen.failed.end());
  all.succeeded.insert(seen.succeeded.begin(), seen.succeeded.end());
  all.loops_cut |= seen.loops_cut;
  all.trusted.insert(seen.trusted.begin(), seen.trusted.end());
}

StageTally::StageTally(Verification& verification, const Stage& stage, const VerifyOptions& options)
    : verification_(verification), stage_(stage), options_(options) {
  verification.stages.push_back({stage.label, 0, stage.out_of, {}});
}

void StageTally::add(const Batch& batch, const BatchResult& result) {
  const Search& search = stage_.lots[result.scenario.first].chains[batch.chain][result.attempt];
  const SearchResult& searched = result.searched;
  std::vector<Tally>& tallies = verification_.stages.back().tallies;
  const auto kind = std::pair(search.engine, search.exploration.strategy);
  auto tally = std::ranges::find(tallies, kind, [](const Tally& t) { return std::pair(t.engine, t.strategy); });
  if (tally == tallies.end()) tally = tallies.insert(tally, {search.engine, search.exploration.strategy});
  if (!batch.part || tally->finished + tally->cut_off == 0) ++(searched.finished ? tally->finished : tally->cut_off);
  tally->executions += searched.executions;
  verification_.executions += searched.executions;
  verification_.blocked += searched.blocked;
  verification_.dismissed += searched.dismissed;
  if (batch.part) {
    parts_disagree_ |=
        searched.tree_hash != 0 && verification_.tree_hash != 0 && searched.tree_hash != verification_.tree_hash;
    verification_.tree_hash = std::max(verification_.tree_hash, searched.tree_hash);
  }
  add_observations(verification_.observations, searched.observations);

  // The verdict claims nothing of a scenario that is not counted. A deep one is not if it came to nothing, or if it
  // was cut off in a search that the user has asked to be finished.
  const bool came_to_nothing = searched.executions == 0 && searched.coverage == Coverage::sampled;
  if (stage_.deep && !searched.violation && (came_to_nothing || (!searched.finished && options_.names_a_search())))
    return;
  const auto [entry, added] = covered_.try_emplace(result.scenario, Covered{searched.coverage});
  const bool another_part = batch.part && !added && batch.part->index != options_.shard.value_or(Shard()).index;
  Covered& covered = entry->second;
  covered.coverage =
      another_part ? std::min(covered.coverage, searched.coverage) : std::max(covered.coverage, searched.coverage);
  covered.executions += searched.executions;
  verification_.scenarios += added ? 1 : 0;
  verification_.stages.back().scenarios = covered_.size();
}

std::optional<std::string> StageTally::close() {
  bool starved = false;
  for (const auto& [scenario, covered] : covered_) {
    verification_.coverage = std::min(verification_.coverage, covered.coverage);
    starved |= covered.executions == 0 && !options_.shard;
  }
  if (verification_.stages.back().tallies.empty()) verification_.stages.pop_back();
  if (parts_disagree_) return "the parts of a split search saw different trees; run it with --jobs 1 and no --shard";
  if (starved) return fmt::format("{}, in the stage \"{}\"", kNoExecutionEnded, stage_.label);
  return std::nullopt;
}

}  // namespace adjusted
