// Has a race only under a definition that is private to its library.
#include "stats.hpp"

#include <utility>

static_assert(__cplusplus > 202002L && static_cast<char>(-1) > 0, "needs C++23 and -funsigned-char");

long step();
long legacy_sum(long a, long b);

long Stats::record() {
#ifndef STATS_WITHOUT_LOCK
  const std::lock_guard held(mutex_);
#endif
  return total_ = legacy_sum(total_, step());
}
