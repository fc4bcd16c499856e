// Code that was not compiled with the subject: it is watched, or trusted, or it makes the verdict `undecided`.
//
// To watch a call, the subject's memory is protected. Each access then faults, is noted, and is let through by one
// step of the processor. The first fault of the subject's own code, above the call's frame, shows that the call is
// over.
#pragma once

#include "checker/machine/memory.hpp"
#include "checker/machine/running.hpp"

namespace adjusted {

class Foreign {
 public:
  Foreign(const Target& target, Execution& execution, Threads& threads, const Trace& trace, Memory& memory)
      : target_(target), execution_(execution), threads_(threads), trace_(trace), memory_(memory) {}

  /// The subject calls `function` from `code`. Gives whether to watch it.
  bool admit_call(Address function, Address code);
  /// The subject reaches an instruction or a system call that has no model, and goes on only if that is trusted.
  void admit_unseen(std::string_view name, std::string_view what, Address code, std::string_view library = "");
  /// The last that ran because it was trusted, or was watched, and where.
  const std::pair<std::string, Address>& last_call() const { return last_call_; }

  void protect(WatchedCall call);
  /// Also reports the accesses so far. Nothing has synchronised since they were made, so they are not late.
  WatchedCall unprotect();
  /// These are for the handlers of signals, and give whether the signal came from watching.
  bool on_fault(Address address, ucontext_t& context);
  bool on_step(ucontext_t& context);

 private:
  struct Trapped {
    Address address = 0;
    Address instruction = 0;
    bool writes = false;
  };

  const ForeignFunction& identify(Address function);
  void report(const Trapped& access, Address code);

  const Target& target_;
  Execution& execution_;
  Threads& threads_;
  const Trace& trace_;
  Memory& memory_;
  std::pair<std::string, Address> last_call_;
  std::vector<ObjectFile::Range> protected_;
  /// The pages that are open for one instruction.
  std::vector<Address> opened_;
  std::vector<Trapped> trapped_;
};

/// For a child process: sends the C++ library's own calls of the C library's memory functions and locks to the hooks.
void hook_standard_library();

}  // namespace adjusted
