#include "checker/engines/exploration.hpp"

#include "checker/engines/rc11/replay.hpp"

namespace adjusted {

void fail_as_unrepeatable(Machine& machine) {
  machine.fail(
      Verdict::error,
      "the subject does not repeat itself when an execution is repeated: it depends on something that the engine "
      "cannot reset, such as a clock or a counter in an uninstrumented library, or on a race that is suppressed");
}

bool confirm(Machine& machine, const Script& script) {
  const Violation found = machine.violation();
  if (!is_violation(found.verdict)) return true;
  const rc11::Replayed replayed = rc11::replay(machine, script);
  if (replayed == rc11::Replayed::forbidden) return false;
  if (replayed == rc11::Replayed::faithfully && machine.stopped() == Machine::Stop::violation) return true;
  const bool same_results =
      std::ranges::equal(found.calls, machine.records(), {}, &CallRecord::result, &CallRecord::result);
  if (replayed == rc11::Replayed::faithfully && found.verdict == Verdict::not_linearizable && same_results)
    return false;
  fail_as_unrepeatable(machine);
  return true;
}

}  // namespace adjusted
