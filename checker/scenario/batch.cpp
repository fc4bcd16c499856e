#include "checker/scenario/batch.hpp"

#include <fmt/core.h>

#include <csignal>

#include "checker/engines/json.hpp"

namespace adjusted {
namespace {

constexpr std::size_t kBatchesPerStage = 8;
/// Subtrees differ widely in size, so a search is split into more parts than there are workers.
constexpr std::uint32_t kPartsPerWorker = 4;

/// Each of several shards has the same number of parts, whatever cores it has.
std::uint32_t parts_of_a_search(const VerifyOptions& options) {
  if (options.shard) return kPartsPerWorker;
  return options.jobs == 1 ? 1 : kPartsPerWorker * options.jobs;
}

template <std::invocable<Json&> Body>
std::string reported(const Body& body) {
  isolate_subject();
  Json results = Json::array();
  try {
    body(results);
  } catch (const std::exception& problem) {
    Searched failed;
    failed.violation.emplace().verdict =
        dynamic_cast<const OutOfBudget*>(&problem) != nullptr ? Verdict::undecided : Verdict::error;
    failed.violation->message = fmt::format("while judging a history: {}", problem.what());
    results.push_back({0, 0, failed});
  }
  return dump(results);
}

}  // namespace

std::vector<Batch> batches_of(const Stage& stage, const VerifyOptions& options, std::uint64_t& number) {
  const Shard shard = options.shard.value_or(Shard());
  std::vector<Batch> batches;
  const std::size_t count = std::min(kBatchesPerStage, stage.scenarios.size());
  for (std::size_t first = 0; first < count; ++first, ++number) {
    Batch batch{{}, {}, stage.work / count};
    for (std::size_t i = first; i < stage.scenarios.size(); i += count) batch.scenarios.push_back(i);
    for (const Ladder& ladder : stage.ladders) {
      batch.ladder = ladder;
      const bool splits = options.scenario && ladder[0].effort == 0;
      const std::uint32_t parts = parts_of_a_search(options);
      for (std::uint32_t part = 0; splits && part < parts; ++part) {
        batch.ladder[0].split = true;
        batch.ladder[0].walk.shard = {shard.index + shard.count * part, shard.count * parts};
        batches.push_back(batch);
      }
      if (!splits && shard.owns(number)) batches.push_back(batch);
    }
  }
  return batches;
}

std::string run_batch(const Target& target, const Stage& stage, const Batch& batch, const Tuning& tuning) {
  return reported([&](Json& results) {
    std::uint64_t work = 0;
    for (const std::size_t scenario : batch.scenarios) {
      for (std::size_t rung = 0; rung < batch.ladder.size(); ++rung) {
        Search tuned = batch.ladder[rung];
        tuned.tuning = tuning;
        const Searched searched = search(target, stage.scenarios[scenario], tuned);
        results.push_back({scenario, rung, searched});
        if (searched.violation) return;
        // Setting a scenario up costs about this much, which keeps a stage of tiny ones from running long.
        constexpr std::uint64_t overhead = 2'000;
        work += searched.work + overhead;
        if (searched.finished) break;
      }
      if (batch.work != 0 && work >= batch.work) return;
    }
  });
}

std::string run_replay(const Target& target, const Scenario& scenario, const Violation& violation) {
  return reported([&](Json& results) {
    if (const std::optional<Searched> searched = repeat(target, scenario, violation.tuning, violation.script))
      results.push_back({0, 0, *searched});
  });
}

std::vector<BatchResult> results_of(const Batch& batch, const Finished& child) {
  std::vector<BatchResult> results;
  const Json parsed = Json::parse(child.output, nullptr, false);
  if (child.succeeded() && parsed.is_array()) {
    for (const Json& item : parsed) results.push_back({item[0], item[1], item[2].get<Searched>()});
    return results;
  }
  Violation& died = results.emplace_back(BatchResult{batch.scenarios[0], 0, {}}).searched.violation.emplace();
  const bool killed = child.signal == SIGKILL || child.signal == SIGTERM || child.signal == SIGINT;
  died.verdict = killed ? Verdict::undecided : Verdict::crash;
  died.message = fmt::format(
      "the search's process ended ({}){}",
      child.signal != 0 ? strsignal(child.signal) : fmt::format("status {}", child.exit_code),
      killed ? "" : ": the subject may have overwritten the harness's memory, and no execution could be saved");
  return results;
}

}  // namespace adjusted
