// Verifies a subject: runs its plan, shrinks the first failure, and sums up.
#pragma once

#include "checker/subject/reach.hpp"
#include "checker/verify/plan.hpp"

namespace adjusted {

/// What one kind of search did in one stage.
struct Tally {
  EngineKind engine = EngineKind::relacy;
  Strategy strategy = Strategy::full;
  std::uint64_t finished = 0;
  /// Searches that reached their limit of work first.
  std::uint64_t cut_off = 0;
  std::uint64_t executions = 0;
};

struct StageReport {
  std::string label;
  /// How many scenarios were searched, of how many that exist; 0 if they were drawn from too many to count.
  std::uint64_t scenarios = 0;
  std::uint64_t out_of = 0;
  std::vector<Tally> tallies;
};

/// A memory order of one line, made stronger.
struct Strengthening {
  std::string place;
  OpKind kind = OpKind::load;
  MemoryOrder from = MemoryOrder::relaxed;
  MemoryOrder to = MemoryOrder::seq_cst;
};

struct Finding {
  Scenario scenario;
  EngineKind engine = EngineKind::relacy;
  Violation violation;
  /// Set if `--shallow` would not have tried it.
  struct Needs {
    std::size_t items = 0;
    /// Those outside 1 to 3.
    std::vector<Int> keys;
  };
  std::optional<Needs> needs = std::nullopt;
  /// It fails under happens-before, and a search of its scenario under the real-time order found nothing.
  bool holds_in_real_time = false;
  /// Set if its execution is a plain interleaving; no such one was found with fewer preemptions than this.
  std::optional<unsigned> preemptions = std::nullopt;
  /// Together these make its scenario hold, and none of them can be left out.
  std::vector<Strengthening> cure = {};

  /// False if the process of its search died, and left no execution to show.
  bool has_execution() const { return !violation.calls.empty() || violation.settings.hosted; }
};

/// How far the long sequences went.
struct Depth {
  std::size_t calls = 0;
  std::size_t items = 0;
  /// The least and the greatest.
  std::optional<std::pair<Int, Int>> keys;
};

struct Verification {
  Verdict verdict = Verdict::ok;
  /// For `undecided` and `error`.
  std::string message;
  /// Of the scenario that was covered least, by the search that covered it best.
  Coverage coverage = Coverage::exhaustive;
  std::uint64_t scenarios = 0;
  std::uint64_t executions = 0;
  std::uint64_t blocked = 0;
  std::uint64_t dismissed = 0;
  std::uint64_t tree_hash = 0;
  std::vector<StageReport> stages;
  Observations observations;
  /// False for `--scenario`.
  bool generated = false;
  std::optional<Depth> depth;
  Blocks ran;
  std::optional<Finding> finding;
};

/// Called as results come in.
using Progress = std::function<void(const Verification&, std::string_view doing)>;

/// Searches a subject's scenarios in child processes, and shrinks the first that fails. Throws InputError.
Verification verify(const Target& target, const VerifyOptions& options, const Budget& budget, Symbols& symbols,
                    const Progress& progress = {});

/// Repeats a finding in a child process. Gives nothing if the subject no longer follows its choices.
std::optional<Verification> replay(const Target& target, const Finding& finding, const Budget& budget,
                                   Symbols& symbols);

}  // namespace adjusted
