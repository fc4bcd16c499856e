// The functions in this folder are called by instrumented code. Their names and signatures, `void*` included, are the
// compiler's and the C library's. Each behaves natively when no subject is running, as in a spec or an initialiser.
#pragma once

#include "checker/machine/execution.hpp"
#include "checker/machine/running.hpp"
#include "checker/machine/trace.hpp"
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

namespace adjusted {

/// Ends the execution, and names what the current thread `does` at `code`.
inline void fail_at(Address code, Verdict verdict, std::string message, std::string does) {
  running<Execution>->fail(verdict, std::move(message), {running<Trace>->step(code, std::move(does))});
}

inline std::uint64_t nanoseconds_of(const timespec& time) {
  return static_cast<std::uint64_t>(std::clamp<time_t>(time.tv_sec, 0, 1L << 32U)) * 1'000'000'000 +
         static_cast<std::uint64_t>(time.tv_nsec);
}

}  // namespace adjusted
