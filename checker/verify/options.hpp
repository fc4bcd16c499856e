// What a user can ask of `verify`.
#pragma once

#include "checker/verify/search.hpp"

namespace adjusted {

struct VerifyOptions {
  std::optional<std::string> scenario;
  std::string before;
  std::string after;
  /// Each of these is missing for "both", or for the default mix.
  std::optional<EngineKind> engine;
  std::optional<Order> order;
  std::optional<Strategy> strategy;
  std::optional<std::size_t> threads;
  std::optional<std::size_t> ops;
  unsigned preemptions = 2;
  std::uint64_t seed = 1;
  /// Multiplies the work that the default plan allows itself.
  double effort = 1;
  bool thorough = false;
  /// Only keys 1 to 3, and a few calls before the threads.
  bool shallow = false;
  bool symmetry = true;
  bool shrink = true;
  /// Whether to look for a plainer execution of a failure, and for memory orders that would remove it.
  bool diagnose = true;
  bool collect_sites = false;
  std::optional<Shard> shard;
  unsigned jobs = 1;
  std::vector<std::string> suppressions;
  /// For a replay whose patterns are not known.
  std::function<bool(const Violation&)> accepts_race;
  Settings settings;

  bool goes_deep() const { return !shallow && !scenario; }
  /// Whether an engine or a search was asked for by name.
  bool names_a_search() const { return engine || strategy; }
  std::uint64_t scaled(double work) const {
    return static_cast<std::uint64_t>(work * effort * (thorough ? 20 : 1)) + 1;
  }
};

}  // namespace adjusted
