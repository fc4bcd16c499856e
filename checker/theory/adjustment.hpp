// Decides whether one object is an adjustment of another.
#pragma once

#include "checker/theory/analysis.hpp"

namespace adjusted::theory {

struct Object {
  AnySpec spec;
  Access map;
};

/// "(C3, CWSR)".
std::string name_of(const Object& object);

struct Adjustment {
  /// Why it is none; empty if it is one.
  std::string obstacle;
  /// Of d, p, r, c and m, those that it takes; and a line on each use.
  std::string steps;
  std::vector<std::string> details;
  /// A graph of the original with an edge that the adjusted object's lacks, against the paper's proposition.
  std::optional<Witness> lost_edge;

  bool holds() const { return obstacle.empty(); }
};

/// Whether `adjusted` adjusts `original`, by running both specs side by side.
Adjustment adjustment(const Object& adjusted, const Object& original, Bounds bounds, Budget& budget);

struct Arrow {
  std::size_t from;
  std::size_t to;
  Adjustment how;
};

/// The objects of the paper's Figure 3.
std::vector<Object> figure_3_objects();

/// The adjustments among `objects` that pass through no other of them.
std::vector<Arrow> direct_adjustments(std::span<const Object> objects, Bounds bounds, Budget& budget);

}  // namespace adjusted::theory
