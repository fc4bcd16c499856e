// Tells the registers and stack bytes that a stopped thread will never read again.
#pragma once

#include <functional>

#include "checker/x86_64/registers.hpp"

namespace adjusted {

enum class Callee : std::uint8_t {
  leaves_stack_alone,  ///< It reads nothing in its caller's frame.
  never_returns,
  other
};

struct KnownCode {
  Address start = 0;
  Address end = 0;
  /// What is called through a word that the loader fills.
  std::function<Callee(Address slot)> callee_at;
};

/// Whether every path from the caller's next instruction overwrites or abandons this byte of its state before reading
/// it. The state runs from `caller.frame` to `top`. The paths that an exception takes are not followed.
bool is_dead(Address byte, Caller caller, Address top, const KnownCode& code);

}  // namespace adjusted
