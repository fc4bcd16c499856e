// Runs pinned threads side by side, and times them.
#pragma once

#include <linux/perf_event.h>
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <barrier>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <optional>
#include <thread>
#include <vector>

namespace adjusted::bench {

struct Measurement {
  /// For each call of each thread; or of a whole process.
  double nanoseconds = 0;
  /// For each item; or a process's peak.
  std::optional<double> bytes;
  /// For each call, where the kernel offers the counter.
  std::optional<double> stalled_cycles;
  /// It was stopped, so the time is a lower bound.
  bool timed_out = false;
};

inline void expect(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "a benchmark's result is wrong: %s\n", what);
  std::abort();
}

/// Cheap enough not to show in the figures.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed * 0x9e3779b97f4a7c15U + 1) {}
  std::uint32_t below(std::uint64_t limit) {
    state_ = state_ * 6364136223846793005U + 1442695040888963407U;
    return static_cast<std::uint32_t>((state_ >> 32U) * limit >> 32U);
  }

 private:
  std::uint64_t state_;
};

/// Runs pinned threads through a warm-up and then a measured stretch.
class Race {
 public:
  Race(unsigned threads, double seconds) : threads_(threads), seconds_(seconds), together_(threads) {}

  /// `thread(index)` sets itself up, and calls `measure` once.
  template <std::invocable<unsigned> Body>
  Measurement run(Body thread) {
    std::vector<std::jthread> all;
    for (unsigned index = 0; index < threads_; ++index) {
      all.emplace_back([&, index] {
        pin(index);
        thread(index);
      });
    }
    all.clear();
    const auto calls = static_cast<double>(calls_.load());
    return {static_cast<double>(nanoseconds_.load()) / calls,
            {},
            stalls_ == 0 ? std::nullopt : std::optional(static_cast<double>(stalls_.load()) / calls)};
  }

  /// `batch` makes some thousand calls, and gives how many.
  template <std::invocable Batch>
  void measure(Batch batch) {
    together_.arrive_and_wait();
    repeat(batch, seconds_ / 2);
    const int counter = open_stall_counter();
    const Clock::time_point began = Clock::now();
    calls_ += repeat(batch, seconds_);
    nanoseconds_ += std::chrono::nanoseconds(Clock::now() - began).count();
    if (std::uint64_t stalls = 0; counter >= 0 && read(counter, &stalls, sizeof(stalls)) > 0) stalls_ += stalls;
    if (counter >= 0) close(counter);
    together_.arrive_and_wait();
  }

  /// For work that cannot be repeated. It gives how many calls it made.
  template <std::invocable Work>
  void measure_once(Work work) {
    together_.arrive_and_wait();
    const Clock::time_point began = Clock::now();
    calls_ += work();
    nanoseconds_ += std::chrono::nanoseconds(Clock::now() - began).count();
    together_.arrive_and_wait();
  }

  void wait_for_all() { together_.arrive_and_wait(); }

 private:
  using Clock = std::chrono::steady_clock;

  template <std::invocable Batch>
  static std::uint64_t repeat(Batch& batch, double seconds) {
    std::uint64_t calls = 0;
    for (const auto end = Clock::now() + std::chrono::duration<double>(seconds); Clock::now() < end;) calls += batch();
    return calls;
  }

  static void pin(unsigned index) {
    cpu_set_t allowed;
    sched_getaffinity(0, sizeof(allowed), &allowed);
    index %= static_cast<unsigned>(CPU_COUNT(&allowed));
    for (std::size_t core = 0; core < CPU_SETSIZE; ++core) {
      if (CPU_ISSET(core, &allowed) && index-- != 0) CPU_CLR(core, &allowed);
    }
    sched_setaffinity(0, sizeof(allowed), &allowed);
  }

  static int open_stall_counter() {
    perf_event_attr event{};
    event.size = sizeof(event);
    event.type = PERF_TYPE_HARDWARE;
    event.config = PERF_COUNT_HW_STALLED_CYCLES_BACKEND;
    event.exclude_kernel = 1;
    return static_cast<int>(syscall(SYS_perf_event_open, &event, 0, -1, -1, 0));
  }

  unsigned threads_;
  double seconds_;
  std::barrier<> together_;
  std::atomic<std::uint64_t> calls_ = 0;
  std::atomic<std::int64_t> nanoseconds_ = 0;
  std::atomic<std::uint64_t> stalls_ = 0;
};

}  // namespace adjusted::bench
