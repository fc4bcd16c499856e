// A cell for each thread, side by side. It is linearizable, and `adjusted contention` shows its false sharing.
#include <adjusted/subject.hpp>

#include <array>
#include <atomic>
#include <numeric>

using Cell = std::atomic<long>;
using Cells = std::array<Cell, 129>;

ADJUSTED_SUBJECTS(subjects) {
  using adjusted::specs::C3;
  subjects.add<Cells, C3>("unpadded_counter", adjusted::access::cwsr)
      .handles([](Cells& cells, adjusted::Thread thread) { return &cells.at(static_cast<std::size_t>(thread.index)); })
      .op<C3::inc>(
          [](Cell* cell) { cell->store(cell->load(std::memory_order_relaxed) + 1, std::memory_order_relaxed); })
      .op<C3::get>([](Cells& cells) { return std::accumulate(cells.begin(), cells.end(), 0L); });
}
