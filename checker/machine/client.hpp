// The client of the object under test: makes and destroys it, makes the scenario's calls, and keeps their record.
#pragma once

#include "checker/machine/judge.hpp"
#include "checker/machine/lives.hpp"

namespace adjusted {

/// A concurrent call's place in its thread's own order of events.
struct CallSpan {
  ThreadId thread = 0;
  std::uint32_t start = 0;
  std::uint32_t end = 0;
};

class Client {
 public:
  /// What the `before` calls leave.
  struct Saved {
    std::vector<CallRecord> records;
    binding::Instance* object = nullptr;
    Time clock = 0;
  };

  Client(const Target& target, const Scenario& scenario, Execution& execution, Threads& threads, Trace& trace,
         Loops& loops, Atomics& atomics, Lives& lives, Judge& judge);

  // On the sequential thread, in this order.
  void make_object_and_prefix();
  void make_handles();
  void tear_down();

  /// Makes the calls of one of the scenario's threads.
  void run_thread(ThreadId thread);
  /// Whether some of those have not finished, and each of them is in a call that is allowed to wait.
  bool only_waiting_calls_are_left() const;

  std::span<const CallRecord> records() const { return records_; }
  std::span<const CallSpan> spans() const { return spans_; }
  /// The number of the call that the current thread is in.
  std::optional<std::size_t> current_call() const { return calls_[threads_.region()]; }

  Saved save() const;
  /// Takes up another client's prefix, or with nothing saved, none.
  void restore(const Saved& saved);
  /// Forgets the calls after the prefix.
  void restart();

 private:
  template <std::invocable Code>
  void guarded(const Code& code);
  ThreadId client() const { return static_cast<ThreadId>(threads_.number_of(threads_.region()) - 1); }
  bool on_client() const { return threads_.is_client(threads_.region()); }
  void check_giving_up(const Invocation& call, CallRecord& record);
  binding::Instance* attach(const Calls& calls, std::size_t index);
  void destroy(binding::Instance* instance);
  void make_calls(const Calls& calls, std::size_t first);
  void make_call(const Invocation& call, std::size_t number, binding::Instance* state);
  void note_predecessors(std::size_t number);

  const Target& target_;
  const Scenario& scenario_;
  Execution& execution_;
  Threads& threads_;
  Trace& trace_;
  Loops& loops_;
  Atomics& atomics_;
  Lives& lives_;
  Judge& judge_;
  /// Whether a sequential call may have to be left out.
  bool wary_;
  binding::Instance* object_ = nullptr;
  /// The threads' states, if they are made before the threads start.
  std::vector<binding::Instance*> handles_;
  std::vector<CallRecord> records_;
  std::vector<CallSpan> spans_;
  std::vector<std::size_t> first_call_;
  std::vector<std::optional<std::size_t>> calls_;
  Time clock_ = 0;
  Time clock_after_prefix_ = 0;
};

}  // namespace adjusted
