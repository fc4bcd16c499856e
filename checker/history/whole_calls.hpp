// The calls with which a test looks at a whole container: a read of a set, and a drain of a queue or a stack.
#pragma once

#include "checker/history/read.hpp"

namespace adjusted {

/// Adds the operation that a file means by `name` to a shipped spec, if it is one of these two.
std::optional<std::uint16_t> add_whole_call(AnySpec& spec, std::string_view name);

/// The operation that reads a whole set at one instant, and gives its items in order. The set's keys are then no longer
/// independent.
std::optional<std::uint16_t> whole_read(const AnySpec& spec);

/// Sorts what the reads of a set returned, and puts in place of each drain the takes that it stands for. The calls have
/// their times by now. Throws SyntaxError for a result that is no collection.
void settle_whole_calls(LoadedHistory& loaded, Budget& budget);

}  // namespace adjusted
