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
};

struct Shared {
  std::atomic<int> flag = 0;
  std::mutex mutex;
  bool led = false;
  int laps = 0;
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
      });
  subjects.add<Shared, Steps>("stateless-waits")
      .op<&Steps::set>([](Shared& shared, int value) { shared.flag.store(value); })
      .op<&Steps::count_in_memory>([](Shared& shared, int laps) { count_in_memory(shared, laps); })
      .stateless_retries();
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
  for (const auto group : {add_waits, add_identities, add_counters}) group(subjects);
}
