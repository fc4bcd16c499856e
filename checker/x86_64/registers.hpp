// Where the processor's registers are found: in a hook's frame, and in the context of a signal.
#pragma once

#include <ucontext.h>

#include <algorithm>
#include <array>

#include "checker/core/address.hpp"

#if !defined(__x86_64__)
#error "the engines need x86-64; a port replaces this folder"
#endif

namespace adjusted {

/// Where a subject's code called the harness.
struct Caller {
  Address code = 0;
  /// The lowest address of the caller's stack and saved registers; 0 for a step that the harness makes on its behalf.
  Address frame = 0;
  /// The same address, also for a step that is no spin, such as taking a mutex.
  Address state = frame;
};

/// The registers with which a Caller's state begins.
inline constexpr std::size_t kSavedRegisterBytes = 48;

/// The numbers that DWARF gives to registers, and where a frame pointer points: at its own saved value.
inline constexpr unsigned kDwarfFramePointer = 6;
inline constexpr unsigned kDwarfStackPointer = 7;
inline constexpr Address kFramePointerBelowTop = 16;

inline Address instruction_of(const ucontext_t& context) {
  return static_cast<Address>(context.uc_mcontext.gregs[REG_RIP]);
}

inline Address stack_pointer_of(const ucontext_t& context) {
  return static_cast<Address>(context.uc_mcontext.gregs[REG_RSP]);
}
inline bool faulted_on_write(const ucontext_t& context) { return (context.uc_mcontext.gregs[REG_ERR] & 2) != 0; }

/// While this is on, the thread gets SIGTRAP after each instruction.
inline void single_step(ucontext_t& context, bool on) {
  constexpr greg_t trap_flag = 0x100;
  greg_t& flags = context.uc_mcontext.gregs[REG_EFL];
  flags = on ? flags | trap_flag : flags & ~trap_flag;
}

/// Whether the signal came during a system call, which is about to be made again or has just returned.
inline bool in_system_call(const ucontext_t& context) {
  const auto is_one = [](Address code) {
    return *pointer_to<const std::uint8_t>(code) == 0x0F && *pointer_to<const std::uint8_t>(code + 1) == 0x05;
  };
  return is_one(instruction_of(context)) || is_one(instruction_of(context) - 2);
}

/// The general registers, and the instruction pointer.
inline std::array<greg_t, REG_EFL> registers_of(const ucontext_t& context) {
  std::array<greg_t, REG_EFL> all{};
  std::copy_n(context.uc_mcontext.gregs, all.size(), all.begin());
  return all;
}

/// Zeroes the stack where the next call will have its frames, and gives the stack pointer of the caller.
[[gnu::noinline]] inline Address clear_stack_below() {
  std::array<std::byte, 384> frames{};
  asm volatile("" : : "r"(frames.data()) : "memory");
  return address_of(__builtin_dwarf_cfa());
}

}  // namespace adjusted

#define ADJUSTED_CODE ::adjusted::address_of(__builtin_return_address(0))

/// For a step that may be part of a spin loop: pushes the five other callee-saved registers just below the frame
/// pointer, so that the stack from there up is the caller's whole state.
#define ADJUSTED_CALLER \
  (__builtin_unwind_init(), ::adjusted::Caller{ADJUSTED_CODE, ::adjusted::address_of(__builtin_frame_address(0)) - 40})

#define ADJUSTED_WAITER \
  ::adjusted::Caller { ADJUSTED_CODE, 0, ADJUSTED_CALLER.frame }

/// For a function that old compilers call with a stack that is not aligned.
#define ADJUSTED_REALIGNS_STACK __attribute__((force_align_arg_pointer))
