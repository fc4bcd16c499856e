// The functions that gdb stops in and calls.
#include "checker/machine/debugger.hpp"

#include <fmt/core.h>

#include "checker/core/text.hpp"
#include "checker/machine/hooks/hook.hpp"

namespace adjusted {

ADJUSTED_HOOK __attribute__((noinline)) void adjusted_stop() { asm volatile(""); }

ADJUSTED_HOOK void adjusted_print_threads() {
  const InHarness own_code;
  if (running<Threads> == nullptr) return fmt::print(stderr, "the execution has not begun\n");
  const Threads& threads = *running<Threads>;
  Symbols symbols(*running<const Module>);
  for (Region thread = 1; thread <= threads.count(); ++thread) {
    std::string state = threads.finished(thread) ? "is not running" : "is ready to go on";
    if (running<Waits>->is_waiting(static_cast<ThreadId>(thread - 1))) state = running<Waits>->describe(thread).text;
    if (thread == threads.region()) state = "is running";
    fmt::print(stderr, "{} {} {}\n", thread == threads.region() ? '*' : ' ', running<Trace>->name_of_thread(thread),
               printable(state));
    const Frames frames = running<Trace>->position_of(thread).frames;
    for (const SourceLine& line : threads.finished(thread) ? std::vector<SourceLine>() : symbols.user_stack(frames))
      fmt::print(stderr, "      {} at {}\n", printable(line.function), printable(place_of(line)));
  }
}

void pause_for_debugger(const std::string& why) {
  fmt::print(stderr, "adjusted: stopped at {}\n",
             printable(debugger && debugger->step ? why : "the failure: " + why, true));
  adjusted_stop();
}

}  // namespace adjusted
