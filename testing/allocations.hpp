// Counts what a test program allocates, and makes allocations fail. Link allocations.cpp with it.
#pragma once

#include <atomic>
#include <cstddef>

namespace adjusted::testing {

inline std::atomic<std::ptrdiff_t> live_bytes = 0;
inline thread_local std::size_t allocations = 0;
/// If positive, the allocation that brings it to zero fails.
inline thread_local int allocations_until_failure = 0;

}  // namespace adjusted::testing
