// Bugs that need an execution which C++20 allows and Relacy's full search does not have.
#include <atomic>
#include <cassert>

#include "../support.hpp"

namespace {

using namespace adjusted;
using enum std::memory_order;

/// Two calls that check their own claims.
struct Pair {
  void first() {}
  void second() {}
};

/// Assumes that a relaxed load lags by one store at most.
struct TwoStale {
  void first() {
    if (started.exchange(true)) return;
    version.store(1, relaxed);
    version.store(2, relaxed);
    done.store(true, relaxed);
  }
  void second() const { assert(!done.load(relaxed) || version.load(relaxed) > 0); }

  std::atomic<bool> started = false;
  std::atomic<int> version = 0;
  std::atomic<bool> done = false;
};

/// Each side writes 1 and then 2, in opposite places, and expects one of the later writes to last: 2+2W.
struct TwoPlusTwo {
  void first() { write(started[0], x, y); }
  void second() { write(started[1], y, x); }

  void write(std::atomic<bool>& once, std::atomic<int>& early, std::atomic<int>& late) {
    if (once.exchange(true, relaxed)) return;
    early.store(1, release);
    late.store(2, release);
    if (++finished == 2) assert(x == 2 || y == 2);
  }

  std::array<std::atomic<bool>, 2> started = {};
  std::atomic<int> finished = 0;
  std::atomic<int> x = 0;
  std::atomic<int> y = 0;
};

/// Until C++20, a thread's later relaxed store continued its release sequence.
struct BrokenSequence {
  void first() {
    if (started.exchange(true)) return;
    payload = 1;
    state.store(1, release);
    state.store(2, relaxed);
  }
  void second() const { assert(state.load(acquire) != 2 || payload == 1); }

  std::atomic<bool> started = false;
  std::atomic<int> state = 0;
  int payload = 0;
};

template <std::default_initializable T>
void add_pair(Subjects& subjects, const char* name) {
  subjects.add<T, Pair>(name).template op<&Pair::first>([](T& t) { t.first(); }).template op<&Pair::second>([](T& t) {
    t.second();
  });
}

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  add_pair<TwoStale>(subjects, "two_stores_stale");
  add_pair<TwoPlusTwo>(subjects, "two_plus_two_writes");
  add_pair<BrokenSequence>(subjects, "broken_release_sequence");
}
