#pragma once

#include "checker/engines/exploration.hpp"

namespace adjusted {

enum class Coverage : std::uint8_t { sampled, bounded, exhaustive };
template <>
inline constexpr auto kNames<Coverage> = std::to_array<std::string_view>({"sampled", "bounded", "exhaustive"});

/// A search of one scenario by one engine: as many walks as its orders and address reuse need.
struct Search {
  EngineKind engine = EngineKind::relacy;
  /// Missing for both.
  std::optional<Order> order;
  Walk walk;
  /// The work that each walk may do; 0 for no limit.
  std::uint64_t effort = 0;
  /// Whether shards split the walks. If not, the caller gives the whole search to one of them.
  bool split = false;
  bool collect_sites = false;
  Tuning tuning;
};

struct Searched {
  Coverage coverage = Coverage::exhaustive;
  std::uint64_t executions = 0;
  std::uint64_t blocked = 0;
  std::uint64_t dismissed = 0;
  std::uint64_t work = 0;
  std::uint64_t trunk = 0;
  /// Whether it ended by itself, and not at its limit of effort.
  bool finished = true;
  Observations observations;
  /// Or an error, or `undecided`.
  std::optional<Violation> violation;
};

/// Runs in this process, which a subject can corrupt: call it in a child.
Searched search(const Target& target, const Scenario& scenario, const Search& search,
                Machine::Prefixes* prefixes = nullptr);

/// Repeats a recorded execution. Gives no violation if it now passes, and nothing if the subject no longer follows it.
std::optional<Searched> repeat(const Target& target, const Scenario& scenario, const Tuning& tuning,
                               const Script& script);

}  // namespace adjusted
