// Runs scenarios on real threads, under ThreadSanitizer.
#pragma once

#include "checker/core/verdict.hpp"
#include "checker/scenario/scenario.hpp"
#include "checker/subject/module.hpp"

namespace adjusted {

struct StressScenario {
  Scenario scenario;
  std::size_t rounds = 1;
};

struct Stressed {
  Verdict verdict = Verdict::ok;
  std::string message;
  /// ThreadSanitizer's report, or the checker's.
  std::string report;
  std::uint64_t rounds = 0;
  std::uint64_t calls = 0;
  /// Rounds in which calls of different threads overlapped in time.
  std::uint64_t overlapping = 0;
  /// Of the round that failed, if it ran to its end, as `check` reads it.
  std::string history;
  std::optional<std::size_t> scenario;
};

/// Runs the scenarios on real threads in `program`, the subject's Product::stress, and judges each round's history.
Stressed stress(const Target& target, const std::filesystem::path& program, std::span<const StressScenario> scenarios,
                std::span<const std::string> suppressions, const Budget& budget);

}  // namespace adjusted
