// Tells the loops that wait from those that work, so that a search ends.
#pragma once

#include "checker/machine/spin.hpp"
#include "checker/machine/waits.hpp"
#include "checker/x86_64/registers.hpp"

namespace adjusted {

class Loops {
 public:
  Loops(Execution& execution, const Threads& threads, const Trace& trace, Waits& waits, bool stateless_retries)
      : execution_(execution),
        threads_(threads),
        trace_(trace),
        waits_(waits),
        stateless_retries_(stateless_retries),
        all_(threads.count() + 1U) {}

  void restart();
  void start_call();
  /// The atomic steps of the current thread; of the sequential one, in its current call.
  std::uint64_t steps() const { return all_[threads_.region()].steps; }

  /// The thread has changed something, so it is not just waiting.
  void progress() { own().spin.progress(); }

  /// Before a read that may close a lap. It may block, or give what the read is to find without the engine.
  std::optional<Effect> before_read(SiteId site, const AtomicOp& op, Caller caller);
  /// After a read that changed nothing.
  void after_idle_read(const Location& location, const Effect& effect) { own().spin.record(location, effect); }

  void count_step(SiteId site, const AtomicOp& op, Word read, Address code);
  void count_fence(Address code);
  void count_sequential_step(Address code);

 private:
  struct State {
    SpinDetector spin;
    std::uint64_t steps = 0;
  };

  State& own() { return all_[threads_.region()]; }
  void block_on(std::span<const SpinDetector::Visit> lap, Wait why, Address code);

  Execution& execution_;
  const Threads& threads_;
  const Trace& trace_;
  Waits& waits_;
  bool stateless_retries_;
  std::vector<State> all_;
  std::vector<Waits::Reading> readings_;
};

}  // namespace adjusted
