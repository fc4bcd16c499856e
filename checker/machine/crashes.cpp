// The handlers of signals.
#include "checker/machine/crashes.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/single_threaded.h>
#include <sys/time.h>
#include <unistd.h>

#include <csignal>
#include <cstring>

#include "checker/machine/foreign.hpp"

namespace adjusted {
namespace {

void fail_here(Verdict verdict, std::string message, Address code) {
  running<Execution>->fail(verdict, std::move(message), {running<Trace>->step(code, "is here")});
}

void on_crash(int signal, siginfo_t* info, void* saved) {
  ucontext_t& context = *static_cast<ucontext_t*>(saved);
  const Address address = address_of(info->si_addr);
  if (watched_call.stack != 0) {
    if (signal == SIGSEGV && running<Foreign>->on_fault(address, context)) return;
    if (signal == SIGTRAP && running<Foreign>->on_step(context)) return;
  }
  const InHarness hook;
  if (!hook) {
    std::signal(signal, SIG_DFL);
    std::raise(signal);
    return;
  }
  std::string what = strsignal(signal);
  if (signal == SIGSEGV && Heap::on_stack(address, running<Threads>->region())) what += ": the stack overflows";
  if (signal == SIGSEGV && address < Heap::kStackBytes)
    what += info->si_code == SI_KERNEL ? ": a wild pointer is used" : ": a null pointer is used";
  const Address on_behalf = running<Memory>->take_faulting_code();
  fail_here(Verdict::crash, what, on_behalf != 0 ? on_behalf : instruction_of(context) + 1);
}

/// Whether the subject has done nothing that the machine sees for this many ticks of a timer.
class Idleness {
 public:
  bool lasts(int ticks) {
    if (!subject_is_running) return false;
    const std::uint64_t work = running<Execution>->work();
    idle_ticks_ = std::exchange(last_work_, work) == work ? idle_ticks_ + 1 : 0;
    return idle_ticks_ >= ticks;
  }

 private:
  std::uint64_t last_work_ = 0;
  int idle_ticks_ = 0;
};

/// Catches loops that the compiler has left with no instrumented access. One whose registers never change has no end.
void on_tick(int /*signal*/, siginfo_t* /*info*/, void* saved) {
  const ucontext_t& context = *static_cast<const ucontext_t*>(saved);
  static Idleness idleness;
  static decltype(registers_of(context)) last;
  constexpr int ticks_for_proof = 4;
  constexpr int most_ticks = 100;
  const bool unchanged = std::exchange(last, registers_of(context)) == registers_of(context);
  if (!idleness.lasts(unchanged ? ticks_for_proof : most_ticks)) return;
  const InHarness hook;
  fail_here(unchanged ? Verdict::livelock : Verdict::undecided,
            "a call runs for seconds without touching shared memory", instruction_of(context) + 1);
}

void on_alarm(int /*signal*/, siginfo_t* /*info*/, void* saved) {
  static Idleness idleness;
  constexpr int most_seconds = 3;
  if (!idleness.lasts(most_seconds) || !in_system_call(*static_cast<const ucontext_t*>(saved))) return;
  const InHarness hook;
  const auto& [name, code] = running<Foreign>->last_call();
  fail_here(
      Verdict::undecided,
      fmt::format("{} blocks in a real system call, which no other thread of the scenario can end", demangled(name)),
      code);
}

}  // namespace

void isolate_subject(const Module& module) {
  const int nowhere = open("/dev/null", O_RDWR);
  for (const int file : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) dup2(nowhere, file);
  // The C++ library then counts references atomically, which tells those accesses from plain ones.
  if (std::ranges::any_of(module.imports(),
                          [](const auto& import) { return import.second.treatment == Treatment::watched; })) {
    __libc_single_threaded = 0;
    hook_standard_library();
  }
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
  action.sa_sigaction = on_alarm;
  sigaction(SIGALRM, &action, nullptr);
  const itimerval fifth{{0, 200'000}, {0, 200'000}};
  setitimer(ITIMER_VIRTUAL, &fifth, nullptr);
  const itimerval second{{1, 0}, {1, 0}};
  setitimer(ITIMER_REAL, &second, nullptr);
}

}  // namespace adjusted
