// Runs a long sequence of calls on one thread, checks each result, and notes where the subject does something new.
#pragma once

#include "checker/verify/search.hpp"

namespace adjusted {

/// Something that a call does, and where in the sequence that happens.
struct Feature {
  enum class Kind : std::uint8_t {
    code,   ///< It runs a basic block.
    flow,   ///< One instruction accesses what another did in an earlier call, and one of them writes. A ring that
            ///< wraps by arithmetic runs no new code, but its offer then writes what a poll has read.
    value,  ///< An instruction lowers a number that it usually raises, as when an index or a tag wraps.
    size    ///< The object is full or empty, or nearly.
  };

  Kind kind = Kind::code;
  std::uint64_t id = 0;
  /// The number of calls that have it, and the first two of them.
  std::uint32_t calls = 0;
  std::uint32_t first = 0;
  std::uint32_t second = 0;
  /// For a flow with a plain access: the two calls that show it at the least cost to threads that would repeat it.
  std::uint32_t from = 0;
  std::uint32_t to = 0;
  std::uint32_t cost = std::numeric_limits<std::uint32_t>::max();
};

struct Profile {
  /// How many of the calls were made, the one that failed included.
  std::size_t calls = 0;
  std::size_t most_items = 0;
  std::vector<Feature> features;
  /// For each call, the work and the atomic steps up to its end.
  std::vector<std::uint64_t> work;
  std::vector<std::uint64_t> steps;
  /// For a call that is the first or second to have a feature, some of the calls that last wrote what it accessed.
  std::map<std::uint32_t, std::vector<std::uint32_t>> related;
  /// Whether threads have state of their own, which a prefix cannot bring to a threshold.
  bool per_thread_state = false;
  /// Its violation has only a verdict and a message: search the calls that were made for the rest.
  SearchResult searched;
};

/// Ends early once it has done `most_work`. Runs in this process, which a subject can corrupt: call it in a child.
Profile profile(const Target& target, const Calls& calls, const Settings& settings, std::uint64_t most_work);

}  // namespace adjusted
