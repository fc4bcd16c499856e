// The handlers of signals.
#include "checker/machine/crashes.hpp"

#include <fcntl.h>
#include <sys/time.h>
#include <unistd.h>

#include <csignal>
#include <cstring>

#include "checker/machine/memory.hpp"
#include "checker/machine/running.hpp"

namespace adjusted {
namespace {

Address faulting_code(const ucontext_t* context) { return instruction_of(*context) + 1; }

void on_crash(int signal, siginfo_t* info, void* context) {
  const InHarness hook;
  if (!hook) {
    std::signal(signal, SIG_DFL);
    std::raise(signal);
    return;
  }
  const auto address = reinterpret_cast<Address>(info->si_addr);
  std::string what = strsignal(signal);
  if (signal == SIGSEGV && Heap::on_stack(address, running<Threads>->region())) what += ": the stack overflows";
  if (signal == SIGSEGV && address < Heap::kStackBytes)
    what += info->si_code == SI_KERNEL ? ": a wild pointer is used" : ": a null pointer is used";
  const Address on_behalf = running<Memory>->take_faulting_code();
  running<Execution>->fail(
      Verdict::crash, what,
      {running<Trace>->step(on_behalf != 0 ? on_behalf : faulting_code(static_cast<const ucontext_t*>(context)),
                            "is here")});
}

/// Catches loops that the compiler has left with no instrumented access.
void on_tick(int /*signal*/, siginfo_t* /*info*/, void* context) {
  static std::uint64_t last_work = 0;
  static int idle_ticks = 0;
  if (!subject_is_running) return;
  idle_ticks = std::exchange(last_work, running<Execution>->work()) == running<Execution>->work() ? idle_ticks + 1 : 0;
  if (idle_ticks < 3) return;
  idle_ticks = 0;
  const InHarness hook;
  running<Execution>->fail(Verdict::livelock, "a call runs for seconds without touching shared memory",
                           {running<Trace>->step(faulting_code(static_cast<const ucontext_t*>(context)), "is here")});
}

}  // namespace

void isolate_subject() {
  const int nowhere = open("/dev/null", O_WRONLY);
  dup2(nowhere, STDOUT_FILENO);
  dup2(nowhere, STDERR_FILENO);
  static std::array<std::byte, 1U << 18U> stack;
  const stack_t alternate{stack.data(), 0, stack.size()};
  sigaltstack(&alternate, nullptr);
  struct sigaction action {};
  // The handlers leave by switching fibers, so the signal must not stay blocked.
  action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER | SA_RESTART;
  action.sa_sigaction = on_crash;
  for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP}) sigaction(signal, &action, nullptr);
  action.sa_sigaction = on_tick;
  sigaction(SIGVTALRM, &action, nullptr);
  const itimerval second{{1, 0}, {1, 0}};
  setitimer(ITIMER_VIRTUAL, &second, nullptr);
}

}  // namespace adjusted
