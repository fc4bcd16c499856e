// Picks, from the profiles of the long sequences, the places that are worth racing at.
#pragma once

#include "checker/scenario/brink.hpp"
#include "checker/verify/profile.hpp"

namespace adjusted {

struct Landmark {
  Brink brink;
  /// Where a long thread would start; the brink's own call if there is none.
  std::size_t from = 0;
  /// Roughly what one execution costs.
  std::uint64_t work = 0;
};

/// The first call to have each feature, and the second for one that is rare; at most `most`, with new code preferred.
std::vector<Landmark> brinks_in(std::span<const Profile> profiles, std::size_t most);

/// The cheapest stretch that shows each flow of plain data.
std::vector<Landmark> relays_in(std::span<const Profile> profiles, std::size_t most);

/// The brinks with new code that one thread can reach from the start, if threads have state of their own.
std::vector<Landmark> lone_runs_in(std::span<const Profile> profiles, std::size_t most);

}  // namespace adjusted
