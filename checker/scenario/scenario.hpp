// A scenario: which calls each thread makes.
#pragma once

#include <adjusted/binding.hpp>

#include "checker/core/catalog.hpp"

namespace adjusted {

/// The most threads that an engine explores, and the most calls that they may make together.
inline constexpr std::size_t kMaxThreads = 8;
inline constexpr std::size_t kMaxCalls = 8192;

using Calls = std::vector<Invocation>;

/// The calls that each thread makes, and the sequential calls before the threads start and after they have ended.
struct Scenario {
  std::vector<Calls> threads;
  Calls before;
  Calls after;

  auto operator<=>(const Scenario&) const = default;

  std::size_t concurrent_calls() const;
  std::size_t calls() const { return before.size() + concurrent_calls() + after.size(); }
};

/// What a subject is told about the thread that makes `calls`.
Thread thread_info(const AnySpec& spec, const Calls& calls, std::size_t index, std::size_t count);

/// "offer(1); poll()". A long run is shortened, as in "offer(1..16); poll() × 16" or "(offer(1..9); poll()) × 9".
std::string show(const AnySpec& spec, const Calls& calls);
/// "offer(1) | poll()", without the sequential calls.
std::string show_threads(const AnySpec& spec, const Scenario& scenario);
/// All three parts on a line.
std::string show(const AnySpec& spec, const Scenario& scenario);

/// These read what `show` and `show_threads` write. They throw InputError, which names `option` and the column.
Calls parse_calls(const AnySpec& spec, std::string_view text, std::string_view option);
Scenario parse_scenario(const AnySpec& spec, std::string_view threads, std::string_view before, std::string_view after);

}  // namespace adjusted
