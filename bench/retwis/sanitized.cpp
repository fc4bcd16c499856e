// A small run of the adjusted version, for ThreadSanitizer. It aborts if an invariant fails.
#include "bench/retwis/adjusted_store.hpp"

int main() {
  using namespace adjusted::bench::retwis;
  run<AdjustedStore>({.users = 2'000, .skew = 1, .threads = 6}, 1);
}
