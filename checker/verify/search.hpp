// The search of one scenario by one engine.
#pragma once

#include "checker/engines/exploration.hpp"

namespace adjusted {

enum class Coverage : std::uint8_t { sampled, bounded, exhaustive };
template <>
inline constexpr auto kNames<Coverage> = std::to_array<std::string_view>({"sampled", "bounded", "exhaustive"});

/// A search of one scenario by one engine: as many explorations as its orders and address reuse need.
struct Search {
  EngineKind engine = EngineKind::relacy;
  /// Missing for both.
  std::optional<Order> order;
  Exploration exploration;
  /// The work that each exploration may do; 0 for no limit.
  std::uint64_t effort = 0;
  /// Whether shards split the explorations. If not, the caller gives the whole search to one of them.
  bool split = false;
  bool collect_sites = false;
  Settings settings;
};

struct SearchResult {
  Coverage coverage = Coverage::exhaustive;
  std::uint64_t executions = 0;
  std::uint64_t blocked = 0;
  std::uint64_t dismissed = 0;
  std::uint64_t work = 0;
  std::uint64_t tree_hash = 0;
  /// Whether it ended by itself, and not at its limit of effort.
  bool finished = true;
  Observations observations;
  /// What it learnt about loops, for the next search of this process.
  std::set<SiteId> endless;
  /// Or an error, or `undecided`.
  std::optional<Violation> violation;
};

/// Runs in this process, which a subject can corrupt: call it in a child.
SearchResult search(const Target& target, const Scenario& scenario, const Search& search, Prefixes* prefixes = nullptr);

/// Repeats a recorded execution, and traces it in the source's own names. Gives no violation if it now passes, and
/// nothing if the subject no longer follows it.
std::optional<SearchResult> repeat(const Target& target, const Scenario& scenario, const Settings& settings,
                                   const Script& script);

}  // namespace adjusted
