// The units of a plan: scenarios of one kind, and how to search them.
#pragma once

#include "checker/scenario/agenda.hpp"
#include "checker/verify/options.hpp"

namespace adjusted {

/// Searches to try on a scenario in turn, until one settles it.
using SearchChain = std::vector<Search>;

/// Scenarios that one process searches one after another.
///
/// Limits are counted in work, never in seconds, so a run covers the same on every machine.
struct Lot {
  /// Called in that process, since making scenarios may run the user's spec.
  std::function<std::unique_ptr<Agenda>()> open;
  /// Each is tried on the scenarios, apart from the others.
  std::vector<SearchChain> chains;
  /// No further scenario is started on a chain once the lot has spent this on it; 0 for no limit.
  std::uint64_t work = 0;
  /// So many are started whatever they cost.
  std::size_t at_least = 1;
};

struct Stage {
  std::string label;
  std::vector<Lot> lots;
  /// How many scenarios of this kind exist; 0 if they are drawn from too many to count.
  std::uint64_t out_of = 0;
  /// Whether it goes beyond `--shallow`. Its searches always have a limit, and one that outgrows an engine is cut off.
  bool deep = false;
};

/// Deals scenarios out to a fixed number of lots, which share `work`.
std::vector<Lot> lots_of(const std::vector<Scenario>& scenarios, const std::vector<SearchChain>& chains,
                         std::uint64_t work);

/// A chain for each engine. A search that was asked for by name has no limit. Others have, and Relacy then falls back
/// on a weaker one, from `first` on.
std::vector<SearchChain> chain_for_each_engine(const VerifyOptions& options, Strategy first, std::uint64_t effort,
                                               std::uint64_t samples);

/// The exact engine, with Relacy's random search behind it; or the search that was asked for. All have a limit.
SearchChain limited_chain(const VerifyOptions& options, std::uint64_t effort, std::uint64_t samples);

/// The most lots of one list, and the most processes of a stage for each chain.
inline constexpr std::size_t kBatchesPerStage = 8;

}  // namespace adjusted
