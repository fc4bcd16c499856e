// The subject's atomic operations and fences: each is checked, and then put to the engine.
//
// While only the sequential thread runs, atomics are ordinary memory and the engine is not asked.
#pragma once

#include "checker/machine/memory.hpp"

namespace adjusted {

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
  Effect perform_beside(const AtomicOp& op, Address code);
  void fence(MemoryOrder order, Caller caller);
  /// A number below `count`. A search tries them all.
  unsigned choose(unsigned count);

  void collect_sites() { collecting_sites_ = true; }

 private:
  Effect perform_alone(const AtomicOp& op, Address code);
  Effect ask_engine(const AtomicOp& op, Location& location, Address code);
  Location& location_for(AtomicOp& op, Address code);
  SiteId site_of(AtomicOp& op, Caller caller);

  const Module& module_;
  Execution& execution_;
  const Threads& threads_;
  Trace& trace_;
  Locations& locations_;
  Waits& waits_;
  Loops& loops_;
  Memory& memory_;
  bool collecting_sites_ = false;
};

}  // namespace adjusted
