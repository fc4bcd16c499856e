// The builder calls that no other example has, each on a class that needs it.
#include <unistd.h>

#include <adjusted/subject.hpp>
#include <atomic>
#include <mutex>
#include <stdexcept>
#include <vector>

class Table {
 public:
  explicit Table(std::size_t size) : cells_(size) {}
  long add(std::size_t cell, long amount) {
    const std::scoped_lock lock(mutex_);
    return cells_.at(cell) += amount;
  }

 private:
  std::mutex mutex_;
  std::vector<long> cells_;
};

struct Cells {
  std::vector<long> cells = {0, 0};
  long add(std::size_t cell, long amount) { return cells.at(cell) += amount; }
};

struct Balance {
  long amount = 0;
  void deposit() { ++amount; }
  long withdraw() { return --amount; }
};

class Counter {
 public:
  long add(long amount) {
    long seen = count_.load();
    while (!count_.compare_exchange_weak(seen, seen + amount)) {
    }
    return seen + amount;
  }
  long take() { return count_.exchange(0); }
  long add_and_note() {
    note_use();
    return add(1);
  }
  long add_and_flush() {
    fsync(-1);
    return add(1);
  }

 private:
  /// A statistic that may be lost.
  void note_use() { ++uses_; }

  std::atomic<long> count_ = 0;
  long uses_ = 0;
};

class Flags {
 public:
  void raise(long flag) { flags_.at(static_cast<std::size_t>(flag)).store(true, std::memory_order_release); }
  bool is_up(long flag) const { return flags_.at(static_cast<std::size_t>(flag)).load(std::memory_order_acquire); }

 private:
  std::array<std::atomic<bool>, 2> flags_{};
};

ADJUSTED_SUBJECTS(subjects) {
  using adjusted::arguments::between, adjusted::arguments::one_of;
  using adjusted::specs::C2, adjusted::specs::S3;

  subjects.add<Table, Cells>("table")
      .factory([] { return Table(2); })
      .op<&Cells::add>([](Table& table, std::size_t cell, long amount) { return table.add(cell, amount); })
      .arguments<&Cells::add>(between(0, 2), one_of({-1, 5}))
      .may_throw<&Cells::add>();

  subjects.add<Counter, Balance>("balance")
      .op<&Balance::deposit>([](Counter& counter) { counter.add(1); })
      .op<&Balance::withdraw>([](Counter& counter) { return counter.add(-1); })
      .precondition<&Balance::withdraw>([](const Balance& balance) { return balance.amount > 0; });

  subjects.add<Counter>("one_taker", adjusted::access::mwsr)
      .op<&Counter::add>()
      .op<&Counter::take>()
      .reader<&Counter::take>()
      .scenario("add(1) | add(2) | take(); take()", "add(3)", "take()");

  constexpr auto first_takes = [](int thread, std::string_view operation) {
    return thread == 0 || operation != "take";
  };
  subjects.add<Counter>("custom", adjusted::access::custom("first-takes", first_takes))
      .op<&Counter::add>()
      .op<&Counter::take>();

  subjects.add<Flags, S3>("flags")
      .op<S3::add>([](Flags& flags, long flag) { flags.raise(flag); })
      .op<S3::contains>([](Flags& flags, long flag) { return flags.is_up(flag); })
      .arguments<S3::add>(between(0, 1))
      .arguments<S3::contains>(between(0, 1))
      .order(adjusted::CallOrder::real_time);

  subjects.add<Counter, C2>("noted")
      .op<C2::inc>([](Counter& counter) { return counter.add_and_note(); })
      .suppress("note_use");

  subjects.add<Counter, C2>("flushed")
      .op<C2::inc>([](Counter& counter) { return counter.add_and_flush(); })
      .trust("fsync");

  subjects.add<Counter, C2>("retries").op<C2::inc>([](Counter& counter) { return counter.add(1); }).stateless_retries();
}
