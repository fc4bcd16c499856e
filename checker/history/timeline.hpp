// Turns the timestamps of a file into the times of a history.
#pragma once

#include "checker/history/read.hpp"

namespace adjusted {

/// The end time of a pending call.
inline constexpr Int kNoTime = std::numeric_limits<Int>::max();

/// Gives the calls of `history` their Times from `times`, which holds a start and an end for each, and sorts them.
/// Calls of one thread stay in order even where their times tie. Throws SyntaxError if two of them overlap.
void apply_times(History& history, std::vector<Int> times, Ties ties);

}  // namespace adjusted
