// Turns the options into chains of searches.
#include "checker/verify/stage.hpp"

namespace adjusted {
namespace {

Search search_with(const VerifyOptions& options, EngineKind engine, Strategy strategy, std::uint64_t effort,
                   std::uint64_t samples) {
  Search made;
  made.engine = engine;
  made.order = options.order;
  made.exploration.strategy = strategy;
  made.exploration.preemptions = options.preemptions;
  made.exploration.samples = samples;
  made.exploration.seed = options.seed;
  // Freezing a thread needs each order of the twins' steps, and not only their histories.
  made.exploration.symmetry = options.symmetry && !options.settings.progress;
  made.effort = effort;
  made.collect_sites = options.collect_sites;
  return made;
}

bool uses_rc11(const VerifyOptions& options) {
  return options.engine != EngineKind::relacy && options.strategy.value_or(Strategy::full) == Strategy::full;
}

}  // namespace

std::vector<Lot> lots_of(const std::vector<Scenario>& scenarios, const std::vector<SearchChain>& chains,
                         std::uint64_t work) {
  std::vector<Lot> lots;
  const std::size_t count = std::min(kBatchesPerStage, scenarios.size());
  for (std::size_t first = 0; first < count; ++first) {
    std::vector<Scenario> own;
    for (std::size_t i = first; i < scenarios.size(); i += count) own.push_back(scenarios[i]);
    lots.push_back(
        {[listed = std::move(own)] { return std::make_unique<ListedAgenda>(listed); }, chains, work / count});
  }
  return lots;
}

std::vector<SearchChain> chain_for_each_engine(const VerifyOptions& options, Strategy first, std::uint64_t effort,
                                               std::uint64_t samples) {
  // What the exact engine may spend on one scenario for each unit that Relacy may.
  constexpr std::uint64_t exact_share = 2;
  std::vector<SearchChain> all;
  if (uses_rc11(options)) {
    all.push_back({search_with(options, EngineKind::rc11, Strategy::full,
                               options.names_a_search() ? 0 : exact_share * effort, 0)});
  }
  if (options.engine == EngineKind::rc11) return all;
  if (options.strategy && all.empty())
    return {{search_with(options, EngineKind::relacy, *options.strategy, 0, samples)}};
  SearchChain& relacy = all.emplace_back();
  for (const Strategy strategy : {Strategy::full, Strategy::bounded, Strategy::random}) {
    if (strategy >= first) relacy.push_back(search_with(options, EngineKind::relacy, strategy, effort / 2, samples));
  }
  return all;
}

SearchChain limited_chain(const VerifyOptions& options, std::uint64_t effort, std::uint64_t samples) {
  if (!uses_rc11(options))
    return {search_with(options, EngineKind::relacy, options.strategy.value_or(Strategy::random), effort, samples)};
  SearchChain chain = {search_with(options, EngineKind::rc11, Strategy::full, effort, 0)};
  if (!options.names_a_search())
    chain.push_back(search_with(options, EngineKind::relacy, Strategy::random, effort / 3, samples));
  return chain;
}

}  // namespace adjusted
