// Threads that cannot go on: what each waits for, and what it means when all of them do.
#pragma once

#include "checker/machine/execution.hpp"
#include "checker/machine/trace.hpp"

namespace adjusted {

enum class Wait : std::uint8_t {
  spin,
  counting_spin,
  mutex,
  lock,
  signal,
  timed,
  barrier,
  join,
  exit,       ///< The thread has ended the process.
  assumption  ///< It has found an assumption false, so the execution does not count.
};

class Waits {
 public:
  /// An object, and the value that a thread read in it.
  using Reading = std::pair<const Location*, Word>;

  Waits(Execution& execution, const Threads& threads, Trace& trace)
      : execution_(execution), threads_(threads), trace_(trace), all_(threads.count() + 1U) {}

  void restart();
  const Reading& last_read() { return own().last_read; }
  void note_read(const Location& location, Word value) { own().last_read = {&location, value}; }

  /// Blocks until the object of the last atomic operation no longer holds what that read.
  void await_change(Wait why, Address code);
  /// Blocks until one of these has changed.
  void await_change_of(std::span<const Reading> readings, Wait why, Address code);
  /// Suspends the thread, until the engine is told to resume it. `other` is the thread that it joins.
  void suspend(Wait why, Address code, Region other = 0);
  bool is_waiting(ThreadId thread) const { return all_[thread + 1U].wait.has_value(); }
  /// Whether some thread waits in a loop that may yet have an end.
  bool any_counts() const { return std::ranges::count(all_, Wait::counting_spin, &State::wait) > 0; }
  Step describe(Region thread) const;
  /// Whether everything that a blocked thread watches still has the value that it read.
  std::size_t reads_watched(ThreadId thread) const { return all_[thread + 1U].watches.size(); }
  bool still_waiting(ThreadId thread) const;

  /// Blocked, with nothing to end that.
  bool is_stuck(ThreadId thread) const;
  /// The current thread's next wait is for nothing unless this value is still the last at the end.
  void doubt(std::optional<Reading> reading) { own().doubted = reading; }

  /// Whether a wait of the current thread ends for no reason. That is explored once for each thread.
  bool wakes_spuriously();

  /// Ends an execution in which every thread that has not finished is stuck.
  void report_stuck();

 private:
  struct State {
    Reading last_read;
    /// While blocked: why, where, and the values that must change.
    std::optional<Wait> wait;
    Address waits_at = 0;
    Region joins = 0;
    std::vector<Reading> watches;
    std::optional<Reading> doubted;
    bool woke_spuriously = false;
  };

  State& own() { return all_[threads_.region()]; }

  Execution& execution_;
  const Threads& threads_;
  Trace& trace_;
  std::vector<State> all_;
};

}  // namespace adjusted
