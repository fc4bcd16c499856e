// The conventions that only a whole file can settle, as they turn on what was never written.
#pragma once

#include <absl/container/flat_hash_set.h>

#include "checker/history/entry.hpp"
#include "checker/history/read.hpp"

namespace adjusted {

/// The calls that returned a word such as "timeout", which no call wrote, and how that says that they ended.
std::vector<std::pair<CallId, Entry::Type>> results_that_are_statuses(LoadedHistory& loaded);

/// Reads as nil the results that are among `chosen`, and those among `bare` that are words such as `None` and that no
/// call wrote.
void read_words_as_nil(LoadedHistory& loaded, std::span<const Value> chosen, const absl::flat_hash_set<ValueId>& bare);

/// Lets a read of nil match any state, alone or as a step of a transaction.
void let_nil_reads_match(LoadedHistory& loaded);

/// Values sort by kind first. Where the spec orders numbers of several kinds, this makes them sort by magnitude.
void order_numbers_by_magnitude(LoadedHistory& loaded);

/// Whether some tools write `value` for nil.
bool is_word_for_nil(const Value& value);

}  // namespace adjusted
