// Subjects whose only failures lie just beside the executions and the orders that the search drops.
#include <sys/syscall.h>
#include <unistd.h>

#include <adjusted/subject.hpp>

#include <atomic>
#include <cassert>
#include <cstdint>
#include <cstdlib>
#include <mutex>
#include <thread>

namespace {

using adjusted::Subjects, adjusted::specs::C3;
using enum std::memory_order;

/// A spec that allows everything, so that only an assertion or a stuck thread fails.
struct Steps {
  void set(int /*value*/) {}
  void notify() {}
  void spin_then_forbid(int /*value*/) {}
  void sleep_on(int /*value*/) {}
  void work() {}
  void count_on_stack(int /*laps*/) {}
  void count_in_memory(int /*laps*/) {}
  void lead() {}
  void follow() {}
  void arrive(int /*ascending*/) {}
  void lead_slowly() {}
  void forbid_a_lead_after(int /*lap*/) {}
  void look_until_set() {}
  void write_unless_set() {}
  void dither() {}
};

struct Shared {
  std::atomic<int> flag = 0;
  std::mutex mutex;
  std::mutex inner;
  bool led = false;
  int laps = 0;
  volatile int cell = 0;
};

/// Out of line, so that the count is left in no register of the loop that calls it.
[[gnu::noinline]] void count_lap(Shared& shared, int most) {
  ++shared.laps;
  assert(shared.laps < most);
}

void count_in_memory(Shared& shared, int laps) {
  while (shared.flag.load() == 0) count_lap(shared, laps);
}

void add_waits(Subjects& subjects) {
  subjects.add<Shared, Steps>("waits")
      .op<&Steps::set>([](Shared& shared, int value) { shared.flag.store(value); })
      .op<&Steps::notify>([](Shared& shared) { shared.flag.notify_all(); })
      .op<&Steps::spin_then_forbid>([](Shared& shared, int value) {
        int seen = 0;
        while (seen == 0) seen = shared.flag.load();
        assert(seen != value);
      })
      .op<&Steps::sleep_on>([](Shared& shared, int value) { shared.flag.wait(value); })
      // It repeats itself for long enough to give way to the other threads several times.
      .op<&Steps::work>([](Shared& shared) {
        for (int lap = 0; lap < 50; ++lap) const std::lock_guard lock(shared.mutex);
      })
      .op<&Steps::count_on_stack>([](Shared& shared, int laps) {
        for (int lap = 1; shared.flag.load() == 0; ++lap) assert(lap < laps);
      })
      .op<&Steps::count_in_memory>([](Shared& shared, int laps) { count_in_memory(shared, laps); })
      .op<&Steps::lead>([](Shared& shared) {
        const std::lock_guard lock(shared.mutex);
        shared.led = true;
      })
      .op<&Steps::follow>([](Shared& shared) {
        const std::lock_guard lock(shared.mutex);
        assert(shared.led);
      })
      // It gives way while it holds the lock.
      .op<&Steps::lead_slowly>([](Shared& shared) {
        const std::lock_guard lock(shared.mutex);
        for (int lap = 0; lap < 50; ++lap) const std::lock_guard inner(shared.inner);
        shared.led = true;
      })
      .op<&Steps::forbid_a_lead_after>([](Shared& shared, int last) {
        bool was_led = false;
        for (int lap = 0; lap < 50; ++lap) {
          const std::lock_guard lock(shared.mutex);
          if (lap <= last) was_led = shared.led;
          assert(was_led == shared.led);
        }
      });
  subjects.add<Shared, Steps>("stateless-waits")
      .op<&Steps::set>([](Shared& shared, int value) { shared.flag.store(value); })
      .op<&Steps::count_in_memory>([](Shared& shared, int laps) { count_in_memory(shared, laps); })
      .op<&Steps::look_until_set>([](Shared& shared) {
        while (shared.flag.load(relaxed) == 0) [[maybe_unused]]
          const int seen = shared.cell;
      })
      .op<&Steps::write_unless_set>([](Shared& shared) {
        if (shared.flag.load(relaxed) == 0) shared.cell = 1;
      })
      // It blocks on a stale value in many graphs.
      .op<&Steps::dither>([](Shared& shared) {
        shared.flag.load(relaxed);
        shared.flag.load(relaxed);
        shared.flag.load(relaxed);
        while (shared.flag.load(relaxed) != 5) [[maybe_unused]]
          const volatile bool seen = shared.led;
      })
      .stateless_retries();
}

/// Each of these fails only in an execution that goes on after a lap which a careless rule would take for idle.
struct Laps {
  struct Node {
    int mark = 0;
  };
  std::atomic<int> flag = 0;
  std::atomic<int> left = 0;
  std::atomic<Node*> published = nullptr;
  volatile int cell = 0;

  ~Laps() { delete published.load(); }
  void set(int value) { flag.store(value, relaxed); }
  void forbid_a_mark() {
    if (const Node* node = published.load(acquire)) assert(node->mark == 0);
  }

  void look_until_set() {
    while (flag.load(relaxed) == 0) [[maybe_unused]]
      const int seen = cell;
    left.store(1, relaxed);
  }
  void write_once_left() {
    if (left.load(relaxed) == 1) cell = 1;
  }
  void note_in_a_register() {
    int waited = 0;
    for (; flag.load(relaxed) == 0; waited = 1) asm volatile("" : "+r"(waited));
    assert(waited == 0);
  }
  void note_in_a_new_node() {
    auto* node = new Node;
    while (flag.load(relaxed) == 0) *static_cast<volatile int*>(&node->mark) = 1;
    published.store(node, release);
  }
  void note_in_a_node_that_escaped() {
    auto* node = new Node;
    published.store(node, release);
    volatile int& mark = node->mark;
    while (flag.load(relaxed) == 0) mark = 0;
  }
  void note_for_a_handler() {
    int waited = 0;
    try {
      for (; flag.load(relaxed) == 0; waited = 1) asm volatile("" : "+r"(waited));
      throw waited * 0;
    } catch (int) {
      assert(waited == 0);
    }
  }
  /// The flag may have been changed and changed back between its two reads.
  void confirm() {
    int first = 0;
    int seen = 0;
    do {
      first = flag.load(acquire);
      seen = left.load(acquire);
    } while (flag.load(acquire) != first);
    assert(first != 0 || seen == 0);
  }
  void change_and_change_back() {
    flag.store(1, release);
    left.store(1, release);
    left.store(0, release);
    flag.store(0, release);
  }
};

void add_laps(Subjects& subjects) {
  auto laps = subjects.add<Laps>("laps");
  laps.op<&Laps::set>().op<&Laps::forbid_a_mark>().op<&Laps::look_until_set>().op<&Laps::write_once_left>();
  laps.op<&Laps::note_in_a_register>().op<&Laps::note_in_a_new_node>().op<&Laps::note_in_a_node_that_escaped>();
  laps.op<&Laps::note_for_a_handler>().op<&Laps::confirm>().op<&Laps::change_and_change_back>();
}

/// Two threads with different identities fail this in exactly one of their two orders.
template <std::totally_ordered Identity>
void arrive(std::atomic<Identity>& last, Identity own, int ascending) {
  const Identity before = last.exchange(own);
  assert(before == Identity() || (before < own) == (ascending != 0));
}

template <std::invocable Identify>
void add_identity(Subjects& subjects, const char* name, Identify identify) {
  using Last = std::atomic<decltype(identify())>;
  subjects.add<Last, Steps>(name).template op<&Steps::arrive>(
      [identify](Last& last, int ascending) { arrive(last, identify(), ascending); });
}

void add_identities(Subjects& subjects) {
  add_identity(subjects, "thread-id", [] { return std::this_thread::get_id(); });
  add_identity(subjects, "gettid", [] { return syscall(SYS_gettid); });
  add_identity(subjects, "random", [] { return std::rand(); });
  add_identity(subjects, "thread-local", [] {
    static thread_local char own;
    return reinterpret_cast<std::uintptr_t>(&own);
  });
  using Last = std::atomic<std::size_t>;
  subjects.add<Last, Steps>("per-thread")
      .per_thread([](Last& /*last*/, adjusted::Thread thread) { return static_cast<std::size_t>(thread.index) + 1; })
      .op<&Steps::arrive>([](Last& last, std::size_t& own, int ascending) { arrive(last, own, ascending); });
}

/// These counters give 0 after an increment has returned. Every access is relaxed, so no call happens before another
/// thread's, and only real time shows it.
void add_counters(Subjects& subjects) {
  using Count = std::atomic<long>;
  const auto look = [](Count& count) { count.load(relaxed); };
  const auto add_one = [](Count& count) { count.fetch_add(1, relaxed); };
  const auto look_and_give_zero = [](Count& count) { return 0 * count.load(relaxed); };
  subjects.add<Count, C3>("only-reads").op<C3::inc>(look).op<C3::get>(look_and_give_zero);
  subjects.add<Count, C3>("ignores-its-count").op<C3::inc>(add_one).op<C3::get>(look_and_give_zero);
  subjects.add<Count, C3>("increments-meet")
      .op<C3::inc>([](Count& count) {
        count.fetch_add(1, relaxed);
        while (count.load(relaxed) < 2) {
        }
      })
      .op<C3::get>([](Count& /*count*/) { return 0L; });
  struct Gated {
    Count count = 0;
    std::atomic<int> gate = 0;
  };
  subjects.add<Gated, C3>("trusts-a-weak-exchange")
      .op<C3::inc>([](Gated& gated) { gated.count.fetch_add(1, relaxed); })
      .op<C3::get>([](Gated& gated) {
        const long count = gated.count.load(relaxed);
        int open = 0;
        return gated.gate.compare_exchange_weak(open, 1, relaxed) ? count : 0;
      });
}

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  for (const auto group : {add_waits, add_laps, add_identities, add_counters}) group(subjects);
}
