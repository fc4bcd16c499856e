// Runs the lots of a batch, chain by chain.
#include "checker/verify/batch.hpp"

#include <fmt/core.h>

#include <csignal>

#include "checker/machine/crashes.hpp"
#include "checker/verify/json.hpp"
#include "checker/verify/own_spec.hpp"

namespace adjusted {
namespace {

/// Subtrees differ widely in size, so a search is split into more parts than there are workers.
constexpr std::uint32_t kPartsPerWorker = 4;

/// Each of several shards has the same number of parts, whatever cores it has.
std::uint32_t parts_of_a_search(const VerifyOptions& options) {
  if (options.shard) return kPartsPerWorker;
  return options.jobs == 1 ? 1 : kPartsPerWorker * options.jobs;
}

template <std::invocable<BatchOutput&> Body>
std::string reported(const Target& target, const Settings& settings, const Body& body) {
  const Module& module = target.module;
  start_own_spec(target, settings);
  isolate_subject(module);
  std::ranges::fill(module.marks(), 0);
  BatchOutput output;
  try {
    body(output);
  } catch (const std::exception& problem) {
    output.results.emplace_back().searched.violation = violation_from(problem);
  }
  Json results = Json::array();
  for (const BatchResult& result : output.results)
    results.push_back({result.scenario, result.attempt, result.searched});
  return dump(Json::array({results, output.failing ? Json(*output.failing) : Json(), marked_blocks(module)}));
}

class BatchRun {
 public:
  BatchRun(const BatchContext& context, const Stage& stage, const Batch& batch, BatchOutput& output)
      : context_(context), stage_(stage), batch_(batch), output_(output), marks_(context.target.module.marks()) {
    for (const std::uint32_t block : context.known) marks_[block] = 1;
  }

  /// False at a violation.
  bool search_lot(std::size_t number) {
    const Lot& lot = stage_.lots[number];
    const std::unique_ptr<Agenda> agenda = lot.open();
    work_ = 0;
    for (std::size_t made = 0; made < lot.at_least || lot.work == 0 || work_ < lot.work; ++made) {
      output_.failing = agenda->next();
      if (!output_.failing) break;
      const auto blocks = stage_.deep ? std::ranges::count(marks_, 1) : 0;
      if (!search_in_turn(lot.chains[batch_.chain], *output_.failing, {number, made})) return false;
      if (stage_.deep && std::ranges::count(marks_, 1) > blocks) agenda->reward();
    }
    output_.failing.reset();
    return true;
  }

 private:
  bool search_in_turn(const SearchChain& chain, const Scenario& scenario, std::pair<std::size_t, std::size_t> place) {
    bool exhausted = false;
    for (std::size_t attempt = 0; attempt < chain.size(); ++attempt) {
      Search configured = chain[attempt];
      if (exhausted) configured.exploration.samples = configured.exploration.samples / 5 + 1;
      configured.settings = context_.settings;
      configured.settings.endless = endless_;
      if (configured.effort == 0) configured.exploration.gauge = context_.gauge;
      configured.split = batch_.part.has_value();
      configured.exploration.shard = batch_.part.value_or(Shard());
      SearchResult searched = search(context_.target, scenario, configured, &prefixes_);
      endless_.merge(searched.endless);
      excuse(configured, searched);
      // Setting a scenario up costs about this much, which keeps a stage of tiny ones from running long.
      constexpr std::uint64_t overhead = 2'000;
      work_ += searched.work + overhead;
      // Relacy is also a second opinion on the exact engine.
      const bool second_opinion = !stage_.deep && place.second == 0 && scenario.threads.size() > 1;
      exhausted = searched.coverage == Coverage::exhaustive;
      const bool settled = configured.engine == EngineKind::rc11
                               ? exhausted && !second_opinion
                               : searched.finished && (exhausted || !context_.target.is_program());
      output_.results.push_back({place, attempt, std::move(searched)});
      if (output_.results.back().searched.violation) return false;
      if (settled) break;
    }
    return true;
  }

  /// Turns two kinds of non-verdict into a search that was cut off, which the coverage then shows.
  void excuse(const Search& search, SearchResult& searched) const {
    if (!searched.violation || is_violation(searched.violation->verdict)) return;
    const VerifyOptions& options = context_.options;
    // The length of a deep scenario is our choice, so its outgrowing an engine says nothing about the subject.
    // The search of a program goes on to one that has more room.
    const bool has_fallback = context_.target.is_program() && search.engine == EngineKind::rc11 && search.effort != 0;
    const bool outgrown = (stage_.deep || has_fallback) && searched.violation->too_long;
    // RC11 gives a race no meaning, so one that is accepted can keep that engine from repeating an execution.
    const bool unrepeatable = searched.violation->verdict == Verdict::error;
    if (!outgrown && (!unrepeatable || search.engine != EngineKind::rc11 || options.names_a_search())) return;
    if (!outgrown)
      searched.observations.warnings.insert("rc11 left some scenarios to Relacy: " + searched.violation->message);
    searched.violation.reset();
    searched.finished = false;
    searched.coverage = Coverage::sampled;
  }

  const BatchContext& context_;
  const Stage& stage_;
  const Batch& batch_;
  BatchOutput& output_;
  std::span<std::uint8_t> marks_;
  Prefixes prefixes_;
  std::set<SiteId> endless_;
  std::uint64_t work_ = 0;
};

}  // namespace

std::vector<Batch> batches_of(const Stage& stage, const VerifyOptions& options, std::uint64_t& number) {
  const Shard shard = options.shard.value_or(Shard());
  std::vector<Batch> batches;
  const std::size_t count = std::min(kBatchesPerStage, stage.lots.size());
  for (std::size_t first = 0; first < count; ++first, ++number) {
    Batch batch;
    for (std::size_t i = first; i < stage.lots.size(); i += count) batch.lots.push_back(i);
    for (; batch.chain < stage.lots[first].chains.size(); ++batch.chain) {
      const bool splits = options.scenario && stage.lots[first].chains[batch.chain][0].effort == 0;
      const std::uint32_t parts = parts_of_a_search(options);
      for (std::uint32_t part = 0; splits && part < parts; ++part) {
        batches.push_back(batch);
        batches.back().part = {shard.index + shard.count * part, shard.count * parts};
      }
      if (!splits && shard.owns(number)) batches.push_back(batch);
    }
  }
  return batches;
}

std::string run_batch(const BatchContext& context, const Stage& stage, const Batch& batch) {
  return reported(context.target, context.settings, [&](BatchOutput& output) {
    BatchRun run(context, stage, batch, output);
    for (const std::size_t lot : batch.lots) {
      if (!run.search_lot(lot)) return;
    }
  });
}

std::string run_replay(const Target& target, const Scenario& scenario, const Violation& violation) {
  return reported(target, violation.settings, [&](BatchOutput& output) {
    if (std::optional<SearchResult> searched = repeat(target, scenario, violation.settings, violation.script))
      output.results.emplace_back().searched = *std::move(searched);
  });
}

BatchOutput output_of(const Finished& child) {
  BatchOutput output;
  const Json parsed = Json::parse(child.output, nullptr, false);
  if (!child.succeeded() || !parsed.is_array()) {
    output.results.emplace_back().searched.violation = death_of(child);
    return output;
  }
  for (const Json& item : parsed[0]) output.results.push_back({item[0], item[1], item[2].get<SearchResult>()});
  if (!parsed[1].is_null()) output.failing = parsed[1].get<Scenario>();
  parsed[2].get_to(output.ran);
  return output;
}

Violation death_of(const Finished& child) {
  Violation died;
  const bool killed = child.signal == SIGKILL || child.signal == SIGTERM || child.signal == SIGINT;
  died.verdict = killed ? Verdict::undecided : Verdict::crash;
  died.message = fmt::format(
      "the search's process ended ({}){}",
      child.signal != 0 ? strsignal(child.signal) : fmt::format("status {}", child.exit_code),
      killed ? "" : ": the subject may have overwritten the harness's memory, and no execution could be saved");
  return died;
}

Violation violation_from(const std::exception& problem) {
  Violation failed;
  failed.verdict = dynamic_cast<const OutOfBudget*>(&problem) != nullptr ? Verdict::undecided : Verdict::error;
  failed.message = fmt::format("while judging a history: {}", problem.what());
  return failed;
}

}  // namespace adjusted
