#pragma once

#include "checker/machine/machine.hpp"

namespace adjusted::rc11 {

enum class Replayed : std::uint8_t {
  faithfully,  ///< The machine says how the execution ended.
  forbidden,   ///< RC11 has no such execution.
  diverged     ///< The subject does not do what the script was recorded from.
};

/// Repeats an execution of any engine with tracing on, and checks it against RC11's axioms as it goes.
Replayed replay(Machine& machine, const Script& script);

}  // namespace adjusted::rc11
