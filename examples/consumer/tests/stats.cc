// A program, which is checked as it is.
#include "stats.hpp"

#include <cassert>
#include <thread>

int main() {
  Stats stats;
  std::thread other([&] { stats.record(); });
  stats.record();
  other.join();
  assert(stats.record() == 3);
}
