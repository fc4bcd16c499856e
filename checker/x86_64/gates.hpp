// The ways by which a subject's code enters the harness with all of its registers kept: on its way to a function that
// was not compiled with it, and around an instruction that the compiler has not instrumented.
#pragma once

#include <array>

#include "checker/core/address.hpp"

namespace adjusted {

/// As a gate has pushed them.
struct Registers {
  /// In the order of their encodings: rax, rcx, rdx, rbx, rsp, rbp, rsi, rdi, r8 and so on. That of rsp is not filled.
  std::array<std::uint64_t, 16> general;
  std::uint64_t flags;
  Address return_address;

  /// The instruction that the gate stands before, and the stack pointer as that will find it.
  Address instruction() const { return return_address + 8; }
  Address stack_pointer() const { return address_of(&return_address) + 8 + 128; }
};

struct GateHandlers {
  /// Before a call of `target`, which will return to `code`. `stack` is the stack pointer as it is entered.
  void (*call)(Address target, Address code, Address stack) = nullptr;
  void (*before_instruction)(Registers&) = nullptr;
  void (*after_instruction)(Registers&) = nullptr;
  void (*plain_instruction)(Registers&) = nullptr;
};
/// The machine's hooks fill these in.
inline GateHandlers gate_handlers;

/// A function that passes the gate and goes on to `target`; the same one for the same target. 0 if there are too many.
Address gate_to(Address target);

bool is_in_harness(Address code);

}  // namespace adjusted
