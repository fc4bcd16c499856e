// Linearization procedures in O(n log n) for timed histories of particular specs. Each gives nothing if its conditions
// do not hold, and ignores History::after. One that accepts has built a witness.
//
// A monitor tries one order where the search tries many, so what needs an argument is its refusal. Each file says why
// its order works if any does, and property_tests/checker_test.cpp compares each monitor with the plain search.
#pragma once

#include "checker/linearize/outcome.hpp"

namespace adjusted {

/// Queues, stacks and priority queues that start empty, get each value at most once, and are only added to and taken
/// from.
std::optional<Outcome> monitor_container(const AnySpec& spec, const History& history);

/// A counter with only `inc` and `get`.
std::optional<Outcome> monitor_counter(const AnySpec& spec, const History& history);

/// One key of S1, or a mutex.
std::optional<Outcome> monitor_flag(const AnySpec& spec, const History& history, bool initially_set);

/// A register with only reads and writes, where no value is written twice.
std::optional<Outcome> monitor_register(const AnySpec& spec, const History& history, ValueId initial);

/// A set that starts empty, gets each item at most once, and is otherwise only read as a whole.
std::optional<Outcome> monitor_growing_set(const AnySpec& spec, const History& history, Budget& budget);

}  // namespace adjusted
