// The subject's plain accesses and allocations, and the checks on them: races, uses after free, bounds and leaks.
#pragma once

#include "checker/machine/locations.hpp"
#include "checker/machine/loops.hpp"

namespace adjusted {

class Memory {
 public:
  /// The addresses and sizes of the last blocks that a thread freed.
  using Freed = std::vector<std::pair<Address, std::size_t>>;

  Memory(const Module& module, Execution& execution, Threads& threads, Trace& trace, Locations& locations, Loops& loops)
      : module_(module),
        execution_(execution),
        threads_(threads),
        trace_(trace),
        locations_(locations),
        loops_(loops),
        freed_(threads.count() + 1U) {}

  /// Whether it is reset between executions, and checked.
  bool tracks(Address address) const { return Heap::contains(address) || module_.has_global(address); }

  void access(Address address, std::size_t size, AccessKind kind, Address code) {
    execution_.charge(1);
    if (tracks(address)) tracked_access(address, size, kind, code);
  }
  /// The two halves of an atomic access: before it, that the memory is there; after it, that no plain one races.
  void check_standing(Address address, std::size_t size, AccessKind kind, Address code);
  void check_race(Address address, std::size_t size, AccessKind kind, Address code) {
    touch(locations_.granules()[address / Granules::kBytes], Granules::mask_of(address, size), kind, code);
  }

  /// 0 if there is no room.
  Address allocate(std::size_t size, std::size_t alignment, Address code);
  void release(Address address, Address code);
  /// The current thread's `thread_local`s.
  Address thread_locals();
  void check_leaks();

  /// Where the subject was, if a signal came from an access that the harness made for it; else 0.
  Address take_faulting_code() { return std::exchange(fault_at_, 0); }

  const Freed& save() const { return freed_[0]; }
  void restore(const Freed& saved);

 private:
  void tracked_access(Address address, std::size_t size, AccessKind kind, Address code);
  void touch(Granules::Entry& entry, std::uint16_t bytes, AccessKind kind, Address code, bool freeing = false);

  const Module& module_;
  Execution& execution_;
  Threads& threads_;
  Trace& trace_;
  Locations& locations_;
  Loops& loops_;
  Heap& heap_ = Heap::instance();
  std::vector<Freed> freed_;
  Address fault_at_ = 0;
};

}  // namespace adjusted
