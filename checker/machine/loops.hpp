// Tells the loops that wait from those that work, so that a search ends and yet no loop with an end is cut short.
//
// A loop that only reads is left to the SpinDetector. One that writes atomics, such as polling under a mutex, runs on
// under the engine. Once it has repeated itself a few times, its steps are marked, so that the engine varies them no
// more, and it gives way to the other threads now and then. `livelock` is said only of a state that comes back.
#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include "checker/machine/cycles.hpp"
#include "checker/machine/first_laps.hpp"
#include "checker/machine/waits.hpp"
#include "checker/x86_64/registers.hpp"

namespace adjusted {

class Loops {
 public:
  Loops(const Target& target, Execution& execution, const Threads& threads, const Trace& trace, Waits& waits)
      : target_(target),
        execution_(execution),
        threads_(threads),
        trace_(trace),
        waits_(waits),
        all_(threads.count() + 1U),
        first_laps_(target.module, threads) {}

  void restart();
  void start_call();
  /// The subject's frames in the current call lie below this address.
  void note_top_of_call(Address top) { own().top = top; }
  FirstLaps& first_laps() { return first_laps_; }
  /// The current thread's atomic steps in its current call.
  std::uint64_t steps() const { return all_[threads_.region()].steps; }

  /// Differs from one call of the current thread to the next.
  std::uint64_t calls() const { return all_[threads_.region()].calls; }

  /// The thread has written an atomic object.
  void progress() { own().spin.progress(); }
  /// It has changed other memory.
  void soil() {
    own().spin.soil();
    ++own().changes;
  }
  /// A plain access, and an access to memory that the thread has not published, at this distance from its start.
  void note_shared(Address address, std::size_t size) { own().spin.note({address, size}); }
  void note_private(std::size_t offset, std::size_t size, SpinDetector::Access::Kind kind);
  /// It has changed state that the harness keeps for it, such as its clock.
  void advance() {
    soil();
    ++own().hidden;
  }
  /// Grows with each of these.
  std::uint64_t changes() const { return all_[threads_.region()].changes; }

  /// Of its stack from `frame` up, which holds its registers, and of the state that the harness keeps for it.
  std::uint64_t hash_of_thread(Address frame);
  /// For a comparison of stacks. Dead words may differ when the execution is repeated, so the engine keeps the first
  /// answer.
  bool remember(bool same, Address code);

  /// Whether the current call has read a clock, or other state that the harness keeps for it.
  bool has_read_clock() { return own().hidden > own().hidden_at_call; }
  /// Whether the current thread's last step was part of a lap that keeps repeating itself.
  bool is_repeating() { return own().repeating; }
  /// Whether a thread has done nothing but repeat itself, for many laps since any thread last did something new.
  bool is_resting(ThreadId thread) const;

  /// Lets the other threads run, where the thread has no atomic step at which they could.
  void give_way(Address code);

  /// Before a read that may close a lap. It may block, or give what the read is to find without the engine.
  std::optional<Effect> before_read(SiteId site, const AtomicOp& op, Caller caller);
  /// After that: its AtomicOp::context.
  std::uint64_t context_of(SiteId site, Caller caller);
  /// After a read that changed nothing.
  void after_idle_read(const Location& location, const Effect& effect) { own().spin.record(location, effect); }
  bool feeding() const { return all_[threads_.region()].spin.feeding(); }

  /// Whether this step was last made as part of a lap that keeps repeating itself.
  bool is_repeated(SiteId site, Address address) const {
    const State& thread = all_[threads_.region()];
    return !thread.repeated.empty() && thread.repeated.contains(mix(site, address));
  }
  void count_step(SiteId site, const AtomicOp& op, const Effect& effect, Caller caller);
  /// Ends the execution if the thread has more events than an engine can hold.
  void count_events(unsigned events, Address code);
  void count_sequential_step(Caller caller);

 private:
  struct State {
    SpinDetector spin;
    CycleFinder cycles;
    std::uint64_t calls = 0;
    std::uint64_t events = 0;
    std::uint64_t changes = 0;
    std::uint64_t hidden = 0;
    /// A hash of its stack, its registers and its hidden state, as of its last repeated step.
    std::uint64_t where = 0;
    /// Its events when the state that `cycles_` compares with was saved.
    std::uint64_t events_at_save = 0;
    bool repeating = false;
    /// Its repeated steps since `novelties_` came to this count.
    std::uint64_t rest = 0;
    std::uint64_t rest_since = 0;

    // In the current call.
    Address top = 0;
    std::uint64_t hidden_at_call = 0;
    std::uint64_t steps = 0;
    std::uint64_t steps_on_old_ground = 0;
    std::uint64_t next_yield = 0;
    absl::flat_hash_set<Address> addresses;
    absl::flat_hash_map<std::uint64_t, std::uint32_t> repeats;
    absl::flat_hash_set<std::uint64_t> repeated;

    void start_call();
  };

  State& own() { return all_[threads_.region()]; }
  std::span<const std::byte> stack_of(Address frame) const;
  bool is_idle(SiteId site, const SpinDetector::Lap& lap, Caller caller);
  std::optional<Effect> feed(SiteId site, const AtomicOp& op, Caller caller);
  void block_on(std::span<const SpinDetector::Visit> lap, Wait why, Address code);
  void repeat(SiteId site, const AtomicOp& op, const Effect& effect, Caller caller);
  bool all_go_round();

  const Target& target_;
  Execution& execution_;
  const Threads& threads_;
  const Trace& trace_;
  Waits& waits_;
  std::vector<State> all_;
  FirstLaps first_laps_;
  /// The reads with which an idle lap has ended.
  absl::flat_hash_set<SiteId> last_reads_;
  CycleFinder cycles_;
  /// The steps of all threads that were no repeats.
  std::uint64_t novelties_ = 0;
  std::vector<Waits::Reading> readings_;
};

}  // namespace adjusted
