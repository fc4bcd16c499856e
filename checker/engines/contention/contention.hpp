// Counts the conflicts and the transfers of cache lines that a subject's calls cause.
#pragma once

#include "checker/machine/violation.hpp"

namespace adjusted {

/// Conflicts are as the paper defines them: calls of two threads access a common word that one of them updates, or
/// that both do. Each call is counted once. Transfers are of 64-byte lines between caches that never evict.
struct ContentionCounts {
  std::uint64_t calls = 0;
  std::uint64_t conflicts = 0;
  std::uint64_t update_conflicts = 0;
  std::uint64_t transfers = 0;
  /// Transfers of a line in which the other threads had touched only other bytes.
  std::uint64_t false_sharing = 0;
};

struct HotCode {
  Frames frames;
  std::uint64_t transfers = 0;
  std::uint64_t false_sharing = 0;
};

struct Contention {
  /// For each operation of the spec.
  std::vector<ContentionCounts> operations;
  std::vector<HotCode> hot;
  /// Why the run stopped early, if it did.
  std::string failure;
};

/// Simulates one sequentially consistent run in which every thread has a core, and they take atomic steps in a random
/// order. The first `warm_up` calls of each thread are not counted. Call it in a child process.
Contention simulate_contention(const Target& target, const Scenario& scenario, std::size_t warm_up, std::uint64_t seed);

}  // namespace adjusted
