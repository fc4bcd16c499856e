// The functions in this folder are called by instrumented code. Their names and signatures, `void*` included, are the
// compiler's and the C library's. Each behaves natively when no subject is running, as in a spec or an initialiser.
#pragma once

#include "checker/machine/memory.hpp"
#include "checker/machine/running.hpp"
#include "checker/subject/intercepted.hpp"
#include "checker/x86_64/registers.hpp"

/// For a function that instrumented code calls by its own name.
#define ADJUSTED_HOOK extern "C" __attribute__((visibility("default"), used))

#define ADJUSTED_INTERCEPT(name) \
  [[maybe_unused]] static const bool kIntercepts_##name = ::adjusted::intercepted().insert(#name).second

/// Opens the definition of what a subject gets in place of the function `name`. Its parameters follow.
#define ADJUSTED_WRAP(Result, name) \
  ADJUSTED_INTERCEPT(name);         \
  ADJUSTED_HOOK Result __wrap_##name

/// Another name, with the same parameters, for what an earlier ADJUSTED_WRAP of this file has defined.
#define ADJUSTED_ALIAS(name, of) \
  ADJUSTED_INTERCEPT(name);      \
  asm(".globl __wrap_" #name "\n.type __wrap_" #name ", @function\n.set __wrap_" #name ", __wrap_" #of)

namespace adjusted {

/// A pthread_t is this times one more than the number of its thread.
inline constexpr Address kThreadHandleStep = 0x1040;

/// Ends the execution, and names what the current thread `does` at `code`.
inline void fail_at(Address code, Verdict verdict, std::string message, std::string does) {
  running<Execution>->fail(verdict, std::move(message), {running<Trace>->step(code, std::move(does))});
}

/// For a model of a library's function: the accesses that the real one makes, on behalf of the call at `code`.
inline void note_access(Address address, std::size_t size, AccessKind kind, Address code) {
  if (const InHarness hook; hook) running<Memory>->access(address, size, kind, code);
}
inline void note_read(const volatile void* from, std::size_t size, Address code) {
  note_access(address_of(from), size, AccessKind::read, code);
}
inline void note_write(const volatile void* to, std::size_t size, Address code) {
  note_access(address_of(to), size, AccessKind::write, code);
}

inline std::uint64_t nanoseconds_of(const timespec& time) {
  return static_cast<std::uint64_t>(std::clamp<time_t>(time.tv_sec, 0, 1L << 32U)) * 1'000'000'000 +
         static_cast<std::uint64_t>(time.tv_nsec);
}

}  // namespace adjusted
