// The subject's atomic operations and fences: each is checked, and then put to the engine.
//
// While only the sequential thread runs, atomics are ordinary memory and the engine is not asked.
#pragma once

#include "checker/machine/memory.hpp"

namespace adjusted {

/// Ordinary memory, with no engine.
Effect apply_to_memory(const AtomicOp& op);

/// Never 0.
inline std::uint16_t digest_of(Word value) {
  return static_cast<std::uint16_t>(static_cast<std::uint64_t>(value ^ value >> 64U) * 0x9e3779b97f4a7c15U >> 49U |
                                    1U << 15U);
}

class Atomics {
 public:
  Atomics(const Module& module, Execution& execution, const Threads& threads, Trace& trace, Locations& locations,
          Waits& waits, Loops& loops, Memory& memory)
      : module_(module),
        execution_(execution),
        threads_(threads),
        trace_(trace),
        locations_(locations),
        waits_(waits),
        loops_(loops),
        memory_(memory) {}

  Effect perform(AtomicOp op, Caller caller) { return perform_in_place(op, caller); }
  /// May weaken or widen `op`. For the hottest hooks, where a copy would stall behind the stores that built it.
  Effect perform_in_place(AtomicOp& op, Caller caller);
  /// On a word that the harness keeps for the object at `op.address`, such as the waiters of a condition variable.
  Effect perform_beside(AtomicOp op, Address code);
  void fence(MemoryOrder order, Caller caller);
  /// A number below `count`. A search tries them all.
  unsigned choose(unsigned count);

  /// Makes the fences that were put off while a loop was fed.
  void catch_up_on_fences(Address code);
  /// Stands for the value that the current thread last read or wrote in an atomic object.
  std::optional<std::uint16_t> digest_of_last_access(Address address);

  /// Whether an atomic step of this execution has read, written or expected a pointer to the block, or to its end.
  bool has_carried(Address block, std::size_t size) const {
    return std::ranges::any_of(pointers_, [&](Address pointer) { return pointer - block <= size; });
  }

  void restart() {
    own_.assign(threads_.count() + 1U, {});
    pointers_.clear();
  }
  void collect_sites() { collecting_sites_ = true; }

 private:
  struct Own {
    MemoryOrder fence_due = MemoryOrder::relaxed;
    /// Stands for the compare-and-swap that failed spuriously, and for what the thread had changed by then.
    std::optional<std::uint64_t> failed_at;
    /// A hash of its stack and its registers then.
    std::uint64_t failed_in = 0;
  };

  Own& own() { return own_[threads_.region()]; }
  Effect perform_alone(const AtomicOp& op, Caller caller);
  bool fails_spuriously(SiteId site, const AtomicOp& op, Caller caller);
  Location& checked_location(AtomicOp& op, Address code);
  Effect ask_engine(const AtomicOp& op, Location& location, Address code);
  Location& location_for(AtomicOp& op, Address code);
  SiteId site_of(AtomicOp& op, Caller caller);
  void note_pointers(Word value);

  const Module& module_;
  Execution& execution_;
  const Threads& threads_;
  Trace& trace_;
  Locations& locations_;
  Waits& waits_;
  Loops& loops_;
  Memory& memory_;
  std::vector<Own> own_;
  std::vector<Address> pointers_;
  bool collecting_sites_ = false;
};

}  // namespace adjusted
