// The subject's blocks: which address each gets, and the checks on freeing them and on leaks.
#pragma once

#include "checker/machine/atomics.hpp"

namespace adjusted {

class Allocator {
 public:
  /// The addresses and sizes of the last blocks that a thread freed.
  using Freed = std::vector<std::pair<Address, std::size_t>>;

  Allocator(const Module& module, Execution& execution, Threads& threads, Trace& trace, Loops& loops, Memory& memory,
            Atomics& atomics)
      : module_(module),
        execution_(execution),
        threads_(threads),
        trace_(trace),
        loops_(loops),
        memory_(memory),
        atomics_(atomics),
        freed_(threads.count() + 1U) {}

  /// 0 if there is no room.
  Address allocate(std::size_t size, std::size_t alignment, Address code);
  void release(Address address, Address code);
  /// The current thread's `thread_local`s.
  Address thread_locals();

  /// Once the threads have ended: notes whether one of them could have been given another's block.
  void look_for_sharing();
  void check_leaks();

  const Freed& save() const { return freed_[0]; }
  void restore(const Freed& saved);

 private:
  Heap::Block* reuse(std::size_t size, std::size_t alignment);
  Address swap_last_freed(std::size_t size, Address block);

  const Module& module_;
  Execution& execution_;
  Threads& threads_;
  Trace& trace_;
  Loops& loops_;
  Memory& memory_;
  Atomics& atomics_;
  Heap& heap_ = Heap::instance();
  std::vector<Freed> freed_;
};

}  // namespace adjusted
