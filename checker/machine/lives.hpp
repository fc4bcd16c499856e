// The lives of threads: how each is started, runs the subject's code, ends and is joined.
//
// Starting a thread is a release store that its first step reads, and so is its end for the thread that joins it. The
// engines therefore need no events of other kinds. A thread is suspended until that store has been made.
//
// A spawned thread has a place, with a stack and a heap. Which one must not depend on the interleaving, so each place
// belongs to one parent, who uses it again once it has itself joined the last thread there. When a parent needs a new
// place, the search starts again with one more.
#pragma once

#include <bitset>

#include "checker/machine/atomics.hpp"
#include "checker/machine/running.hpp"

namespace adjusted {

/// What pthread_exit throws.
struct ThreadExit {
  Address result = 0;
};

class Lives {
 public:
  /// Gives the thread's result.
  using Job = std::function<Address()>;

  Lives(Execution& execution, Threads& threads, Trace& trace, Locations& locations, Waits& waits, Loops& loops,
        Memory& memory, Atomics& atomics)
      : execution_(execution),
        threads_(threads),
        trace_(trace),
        locations_(locations),
        waits_(waits),
        loops_(loops),
        memory_(memory),
        atomics_(atomics) {}

  void restart();

  /// Runs one piece of the subject's code on the current thread. Gives what it passed to pthread_exit, if it did.
  template <std::invocable Code>
  std::optional<Address> run(const Code& code) {
    loops_.start_call();
    std::optional<Address> exited;
    try {
      run_subject(code);
    } catch (const ThreadExit& exit) {
      exited = exit.result;
    } catch (...) {
      fail_with_exception();
    }
    if (threads_.sequential()) return exited;
    atomics_.catch_up_on_fences(0);
    memory_.end_call();
    return exited;
  }
  /// Runs the destructors of the current thread's thread-local objects.
  void destroy_locals();

  /// Where the current thread's next child will run.
  Region place_for_child(Address code);
  void start(Region thread, Job job, Address code);
  /// The whole of a fiber other than the main one: runs each thread that is started there.
  [[noreturn]] void serve();
  /// Whether a thread has been started there, and neither joined nor detached.
  bool is_joinable(Region thread) const { return thread < all_.size() && all_[thread].joinable; }
  Address join(Region thread, Address code);
  void detach(Region thread) { all_[thread].joinable = false; }
  /// Joins all that the current thread has started and may still join.
  void join_children();
  /// The current thread never goes on.
  [[noreturn]] void halt(Wait why, Address code);

  /// Goes up whenever the main thread comes to be alone, or ceases to.
  std::uint64_t phase() const { return phase_; }
  /// Differs each time, and does not depend on the interleaving.
  std::uint64_t serial() { return mix(threads_.region(), ++all_[threads_.region()].serials); }

 private:
  using Places = std::bitset<kMostThreadsAtOnce + 1>;
  struct Life {
    Job job;
    Address result = 0;
    /// How many threads have been started here.
    std::uint32_t generation = 0;
    bool joinable = false;
    /// Its parent has not joined it.
    bool taken = false;
    Region parent = 0;
    Region joiner = 0;
    /// The threads that it has started, or learnt of by a join, and whose end need not happen before its next step.
    Places running;
    std::uint64_t serials = 0;
  };
  enum class Moment : std::uint8_t { start, end };

  void fail_with_exception();
  AtomicOp announcement(Region thread, Moment moment) const;
  void announce(Region thread, Moment moment, Address code);
  void observe(Region thread, Moment moment, Address code);

  Execution& execution_;
  Threads& threads_;
  Trace& trace_;
  Locations& locations_;
  Waits& waits_;
  Loops& loops_;
  Memory& memory_;
  Atomics& atomics_;
  std::vector<Life> all_;
  std::uint64_t phase_ = 0;
};

}  // namespace adjusted
