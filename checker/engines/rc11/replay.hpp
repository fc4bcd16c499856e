// Repeats a recorded execution under RC11, to trace it and to confirm a violation.
#pragma once

#include "checker/engines/exploration.hpp"

namespace adjusted::rc11 {

enum class Replayed : std::uint8_t {
  faithfully,  ///< The machine says how the execution ended.
  forbidden,   ///< RC11 has no such execution.
  diverged     ///< The subject does not do what the script was recorded from.
};

/// Repeats an execution of any engine with tracing on, and checks it against RC11's axioms as it goes.
Replayed replay(Machine& machine, const Script& script);

/// Whether `replay` is sure to have room for it.
bool fits_a_graph(const Script& script);

/// After the machine has stopped with a violation: replays `script` to trace it. False if RC11 forbids the execution,
/// or if its history is linearizable under the happens-before order that RC11 gives it. A program's execution that is
/// too long to replay is left as it is.
bool confirm(Machine& machine, const Script& script);

}  // namespace adjusted::rc11
