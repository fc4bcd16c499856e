// Where the processor's registers are found: in a hook's frame, and in the context of a signal.
#pragma once

#include <ucontext.h>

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
};

inline Address instruction_of(const ucontext_t& context) {
  return static_cast<Address>(context.uc_mcontext.gregs[REG_RIP]);
}

}  // namespace adjusted

#define ADJUSTED_CODE ::adjusted::address_of(__builtin_return_address(0))

/// For a step that may be part of a spin loop: pushes the five other callee-saved registers just below the frame
/// pointer, so that the stack from there up is the caller's whole state.
#define ADJUSTED_CALLER \
  (__builtin_unwind_init(), ::adjusted::Caller{ADJUSTED_CODE, ::adjusted::address_of(__builtin_frame_address(0)) - 40})

/// For a function that old compilers call with a stack that is not aligned.
#define ADJUSTED_REALIGNS_STACK __attribute__((force_align_arg_pointer))
