#pragma once

#include "checker/engines/search.hpp"
#include "checker/scenario/generate.hpp"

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
  bool symmetry = true;
  bool shrink = true;
  bool collect_sites = false;
  std::optional<Shard> shard;
  unsigned jobs = 1;
  std::vector<std::string> suppressions;
  Tuning tuning;
};

/// Searches to try on a scenario in turn, until one finishes.
using Ladder = std::vector<Search>;

/// Scenarios of one size, and how to search them.
///
/// Limits are counted in work, never in seconds, so a run covers the same on every machine.
struct Stage {
  std::string label;
  std::vector<Scenario> scenarios;
  /// Whether those are all of that size.
  bool complete = false;
  /// One for each engine.
  std::vector<Ladder> ladders;
  /// No further scenario is started on a ladder once the stage has spent this on it; 0 for no limit.
  std::uint64_t work = 0;
};

/// The stages of a `verify`, from the smallest scenarios up. Stages are made as they are needed.
class Plan {
 public:
  /// Throws InputError for options that contradict each other or the subject.
  Plan(const Target& target, const VerifyOptions& options);

  std::size_t size() const { return given_.size() + shapes_.size(); }
  Stage stage(std::size_t number);
  Generator& generator() { return generator_; }

  /// How the candidates of a shrink are searched.
  std::vector<Ladder> ladders_for_shrinking() const;

 private:
  struct Sized {
    Shape shape;
    Strategy strategy;
  };

  void add_given(const binding::GivenScenario& text);
  void choose_shapes();
  std::vector<Ladder> ladders(Strategy first, std::uint64_t effort, std::uint64_t samples) const;
  Search search(EngineKind engine, Strategy strategy, std::uint64_t effort, std::uint64_t samples) const;
  std::uint64_t scaled(double work) const;

  const Target& target_;
  const VerifyOptions& options_;
  Generator generator_;
  std::vector<Scenario> given_;
  std::vector<Sized> shapes_;
};

/// The operations that a subject binds.
std::vector<std::uint16_t> bound_operations(const Target& target);

/// Throws InputError if the scenario calls what the subject does not bind, or breaks its permission map.
void check_scenario(const Target& target, const Scenario& scenario);

}  // namespace adjusted
