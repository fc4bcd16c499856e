// The functions in this folder are called by instrumented code. Their names and signatures, `void*` included, are the
// compiler's and the C library's. Each behaves natively when no subject is running, as in a spec or an initialiser.
#pragma once

#include "checker/machine/machine.hpp"

#if !defined(__x86_64__)
#error "the engines read saved registers as x86-64 lays them out"
#endif

#define ADJUSTED_HOOK extern "C" __attribute__((visibility("default"), used))

#define ADJUSTED_CODE reinterpret_cast<::adjusted::Address>(__builtin_return_address(0))

/// For a step that may be part of a spin loop: pushes the five other callee-saved registers just below the frame
/// pointer, so that the stack from there up is the caller's whole state.
#define ADJUSTED_CALLER     \
  (__builtin_unwind_init(), \
   ::adjusted::Caller{ADJUSTED_CODE, reinterpret_cast<::adjusted::Address>(__builtin_frame_address(0)) - 40})

namespace adjusted {

inline Address address_of(const volatile void* pointer) { return reinterpret_cast<Address>(pointer); }

/// The subject's virtual time passes `deadline`.
void pass_deadline(Machine& machine, const timespec& deadline);

}  // namespace adjusted
