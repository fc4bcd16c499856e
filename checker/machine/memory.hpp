// The subject's plain accesses, and the checks on them: races, uses after free and bounds.
#pragma once

#include "checker/machine/locations.hpp"
#include "checker/machine/loops.hpp"

namespace adjusted {

class Memory {
 public:
  Memory(const Module& module, Execution& execution, const Threads& threads, Trace& trace, Locations& locations,
         Loops& loops)
      : module_(module),
        execution_(execution),
        threads_(threads),
        trace_(trace),
        locations_(locations),
        loops_(loops),
        own_(threads.count() + 1U) {}

  void restart();

  /// Whether it is reset between executions, and checked.
  bool tracks(Address address) const { return Heap::contains(address) || module_.has_global(address); }

  void access(Address address, std::size_t size, AccessKind kind, Address code) {
    execution_.charge(1);
    if (stacks_are_private_ && Heap::on_stack(address, threads_.region())) return check_progress(code);
    if (tracks(address)) return tracked_access(address, size, kind, code);
    if (kind == AccessKind::write) untracked_write(address, code);
  }
  /// The two halves of an atomic access: before it, that the memory is there; after it, that no plain one races.
  void check_standing(Address address, std::size_t size, AccessKind kind, Address code) {
    if (!Heap::contains(address) || !heap_.is_live(address, size)) check_doubtful(address, size, kind, code);
  }
  void check_race(Address address, std::size_t size, AccessKind kind, Address code);

  /// Every access to these bytes must have happened before.
  void end_lifetime(Address address, std::size_t size, Address code);
  /// The function whose frame starts at this stack pointer is about to return.
  void end_frame(Address stack, Address code);
  /// The atomics, mutexes and condition variables on the thread's stack are out of scope.
  void end_call();

  /// A block is unpublished from its allocation until its thread writes any other atomic object, or ends its call.
  void note_fresh(Address block) { own().unpublished_from = std::min(own().unpublished_from, block); }
  void publish() {
    if (std::exchange(own().unpublished_from, kNothing) != kNothing) loops_.first_laps().publish();
  }
  /// Tells the loops of an atomic access to unpublished memory. True if it is a store that may be part of an idle lap.
  bool note_private_atomic(const AtomicOp& op);
  bool is_unpublished(Address address) {
    return address >= own().unpublished_from && Heap::contains(address) &&
           Heap::region_of(address) == threads_.region();
  }

  /// Where the subject was, if a signal came from an access that the harness made for it; else 0.
  Address take_faulting_code() { return std::exchange(fault_at_, 0); }

 private:
  static constexpr Address kNothing = ~Address{0};
  struct OnStack {
    Address address = 0;
    std::size_t size = 0;
    Address code = 0;
  };
  struct Own {
    std::vector<OnStack> on_stack;
    Address unpublished_from = kNothing;
    std::uint32_t accesses = 0;
  };

  Own& own() { return own_[threads_.region()]; }
  void check_progress(Address code) {
    constexpr std::uint64_t most_accesses_between_steps = 200'000'000;
    if (execution_.work_since_step() > most_accesses_between_steps) [[unlikely]]
      give_up_on_loop(code);
  }
  [[gnu::cold]] void give_up_on_loop(Address code);
  void check_doubtful(Address address, std::size_t size, AccessKind kind, Address code);
  [[gnu::cold]] void report_race(const Conflict& earlier, Address address, std::string_view does, Address code);
  void tell_loops(Address address, std::size_t size, AccessKind kind, bool own_stack);
  void tracked_access(Address address, std::size_t size, AccessKind kind, Address code);
  void untracked_write(Address address, Address code);
  void touch(Granules::Entry& entry, std::uint16_t bytes, AccessKind kind, Address code, bool freeing = false);

  const Module& module_;
  Execution& execution_;
  const Threads& threads_;
  Trace& trace_;
  Locations& locations_;
  Loops& loops_;
  Heap& heap_ = Heap::instance();
  std::vector<Own> own_;
  Address fault_at_ = 0;
  /// A thread's accesses to its own stack are not recorded until one stack turns out to be shared, and then the search
  /// starts again. That loses no race, since a race needs the access of a second thread.
  bool stacks_are_private_ = false;
};

}  // namespace adjusted
