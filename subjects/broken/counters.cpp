#include <atomic>

#include "../support.hpp"

namespace {

using namespace adjusted;

/// Two increments can load the same count.
struct LoadStoreCounter {
  void inc() { count.store(count.load() + 1); }

  std::atomic<Int> count = 0;
};

/// A reader that sums the cells can see a later change and miss an earlier one. That is harmless only if all changes
/// are +1.
struct SegmentedCounter {
  void add(std::size_t thread, Int amount) { cells.at(thread).store(cells.at(thread).load() + amount); }
  Int get() const {
    Int sum = 0;
    for (const std::atomic<Int>& cell : cells) sum += cell.load();
    return sum;
  }

  std::array<std::atomic<Int>, 9> cells = {};
};

struct Adder {
  void add(Int amount) { sum += amount; }
  Int get() const { return sum; }

  Int sum = 0;
};

void add_segmented(Subjects& subjects, const char* name, Domain amounts) {
  subjects.add<SegmentedCounter, Adder>(name, access::cwsr)
      .per_thread([](SegmentedCounter& /*counter*/, Thread thread) { return static_cast<std::size_t>(thread.index); })
      .op<&Adder::add>([](SegmentedCounter& c, std::size_t& thread, Int amount) { c.add(thread, amount); })
      .op<&Adder::get>([](SegmentedCounter& c) { return c.get(); })
      .arguments<&Adder::add>(std::move(amounts));
}

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  using specs::C3;
  subjects.add<LoadStoreCounter, C3>("load_store_counter", access::cwsr)
      .op<C3::inc>([](LoadStoreCounter& c) { c.inc(); })
      .op<C3::get>([](LoadStoreCounter& c) { return c.count.load(); });
  add_segmented(subjects, "segmented_adder", arguments::one_of({1, 2}));
  add_segmented(subjects, "segmented_up_down_counter", arguments::one_of({1, -1}));
}
