// A waiter reads a cell for as long as it has not seen the move, and a thread that has seen the move clears the cell.
// The race is in no execution that runs to its end, since idle laps are left out.
#include <adjusted/subject.hpp>

#include <atomic>

namespace {

struct Cell {
  std::atomic<bool> moved = false;
  volatile int value = 1;
};

struct Anything {
  void move() {}
  void wait() const {}
  void clear() {}
};

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  subjects.add<Cell, Anything>("stale_retry", adjusted::access::all)
      .op<&Anything::move>([](Cell& cell) { cell.moved.store(true, std::memory_order_release); })
      .op<&Anything::wait>([](Cell& cell) {
        while (!cell.moved.load(std::memory_order_acquire)) [[maybe_unused]]
          const int value = cell.value;
      })
      .op<&Anything::clear>([](Cell& cell) {
        if (cell.moved.load(std::memory_order_acquire)) cell.value = 0;
      })
      .stateless_retries();
}
