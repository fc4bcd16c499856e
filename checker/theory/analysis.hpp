// Finds a spec's movers and its consensus number, within bounds.
#pragma once

#include "checker/theory/graph.hpp"

namespace adjusted::theory {

struct Bounds {
  /// States are those that this many calls reach, up to kMostStates of them.
  std::size_t depth = 3;
  std::size_t bag_size = 4;
  static constexpr std::size_t kMostStates = 64;
};

/// A bag, and the calls that lead to its state.
struct Witness {
  Bag before;
  Bag bag;
};

/// Holds within the bounds, unless there is a witness against it.
struct Claim {
  std::optional<Witness> refuted_by;

  bool holds() const { return !refuted_by; }
};

/// The graphs of one size of bag.
struct Level {
  std::size_t size = 0;
  /// The l of D(k, l); 0 if the map allows no such bag.
  std::size_t classes = 0;
  Witness most_classes;
  std::uint64_t edges = 0;
  std::uint64_t pairs = 0;
};

struct OperationAnalysis {
  Claim labeling;
  Claim strongly_labeling;
  Claim left_mover;
  Claim right_mover;
  /// Refuted by calls of it alone that have two classes.
  Claim no_consensus_power;
};

struct Analysis {
  std::size_t states = 0;
  /// Whether those are all that the calls can reach.
  bool all_states = false;
  /// Over every bag, and over those that the map allows.
  std::vector<Level> of_type;
  std::vector<Level> of_object;
  /// Of the type with a read of its whole state added. A lower bound if it equals the largest bag.
  std::size_t consensus_number = 1;
  Claim permissive;
  std::vector<OperationAnalysis> operations;
  Claim conflict_free_one_shot;
  Claim conflict_free_long_lived;
};

Analysis analyze(const AnySpec& spec, const Access& map, Bounds bounds, Budget& budget);

}  // namespace adjusted::theory
