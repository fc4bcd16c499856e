// Finds a linearization of a history by the fastest method that applies.
#pragma once

#include "checker/core/verdict.hpp"
#include "checker/linearize/outcome.hpp"

namespace adjusted {

enum class Method : std::uint8_t {
  automatic,  ///< A monitor where one applies, else `search`.
  search,     ///< The pruned search, key by key.
  wing_gong   ///< The plain search, on the whole history.
};
template <>
inline constexpr auto kNames<Method> = std::to_array<std::string_view>({"auto", "search", "wing-gong"});

struct Linearization : Outcome {
  /// What decided, or the slowest of those that decided the keys.
  Method method = Method::automatic;
  /// On failure, the calls on the key or object that failed; empty if that is all of them.
  std::vector<CallId> part;
};

/// Decides whether a history is linearizable. A timed history is split by key over `jobs` threads. Under
/// happens-before that would be unsound, so such a history always goes to the plain search. Throws OutOfBudget.
Linearization find_linearization(const AnySpec& spec, const History& history, Budget& budget,
                                 Method method = Method::automatic, unsigned jobs = 1);

/// The times at which the calls of a witness take effect: each as early as the order allows.
std::vector<Time> linearization_points(const History& history, std::span<const CallId> order);

}  // namespace adjusted
