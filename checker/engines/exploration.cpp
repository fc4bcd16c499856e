// The error that the engines share, for a subject that cannot be repeated.
#include "checker/engines/exploration.hpp"

namespace adjusted {

void fail_as_unrepeatable(Machine& machine) {
  machine.fail(
      Verdict::error,
      "the subject does not repeat itself when an execution is repeated: it depends on something that the engine "
      "cannot reset, such as the state of trusted code, or on a race that is suppressed");
}

}  // namespace adjusted
