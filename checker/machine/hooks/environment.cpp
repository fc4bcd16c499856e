// Clocks and random numbers, made repeatable, and the ways in which a subject can give up.
#include <fmt/core.h>
#include <sys/time.h>
#include <unistd.h>
#include <unwind.h>

#include <cassert>
#include <chrono>
#include <cmath>

#include "checker/machine/clocks.hpp"
#include "checker/machine/hooks/hook.hpp"
#include "checker/machine/loops.hpp"
#include "checker/machine/program.hpp"

namespace adjusted {
namespace {

constexpr std::uint64_t kSecond = Clocks::kSecond;

std::uint64_t read_clock() {
  const InHarness hook;
  return hook ? running<Clocks>->read() : 0;
}

std::uint64_t draw() {
  const InHarness hook;
  return hook ? running<Clocks>->draw() : mix(0, 0);
}

int sleep_for(std::uint64_t nanoseconds) {
  if (subject_is_running) running<Clocks>->sleep(nanoseconds);
  return 0;
}

[[noreturn]] void give_up(Verdict verdict, std::string_view message, std::string_view detail, Address code) {
  if (const InHarness hook; hook)
    running<Execution>->fail(verdict, fmt::format("{}{}", message, detail), {running<Trace>->step(code, "is here")});
  fmt::print(stderr, "{}{}\n", message, detail);
  std::abort();
}

[[noreturn]] void leave(std::string_view function, int status, Address code) {
  if (const InHarness hook; hook && running<Program>->exists())
    running<Program>->exit(status, function == "exit", code);
  give_up(Verdict::crash, "the subject calls ", function, code);
}

}  // namespace

ADJUSTED_WRAP(int, nanosleep)(const timespec* duration, timespec* /*left*/) {
  return sleep_for(nanoseconds_of(*duration));
}
ADJUSTED_ALIAS(thrd_sleep, nanosleep);
ADJUSTED_WRAP(int, clock_nanosleep)(clockid_t /*clock*/, int flags, const timespec* time) {
  if ((flags & TIMER_ABSTIME) == 0) return sleep_for(nanoseconds_of(*time));
  if (subject_is_running) running<Clocks>->pass(nanoseconds_of(*time));
  return 0;
}
ADJUSTED_WRAP(int, usleep)(useconds_t microseconds) { return sleep_for(std::uint64_t{microseconds} * 1000); }
ADJUSTED_WRAP(int, sleep)(unsigned seconds) { return sleep_for(seconds * kSecond); }

ADJUSTED_WRAP(std::uint64_t, _ZNSt6chrono3_V212steady_clock3nowEv)() { return read_clock(); }
ADJUSTED_WRAP(std::uint64_t, _ZNSt6chrono3_V212system_clock3nowEv)() { return read_clock(); }
ADJUSTED_WRAP(clock_t, clock)() { return static_cast<clock_t>(read_clock() / 1000); }

ADJUSTED_WRAP(int, clock_gettime)(clockid_t /*clock*/, timespec* time) {
  const std::uint64_t now = read_clock();
  note_write(time, sizeof(*time), ADJUSTED_CODE);
  *time = {static_cast<time_t>(now / kSecond), static_cast<long>(now % kSecond)};
  return 0;
}

ADJUSTED_WRAP(int, timespec_get)(timespec* time, int base) {
  __wrap_clock_gettime(CLOCK_REALTIME, time);
  return base;
}

ADJUSTED_WRAP(int, gettimeofday)(timeval* time, void* /*zone*/) {
  const std::uint64_t now = read_clock();
  note_write(time, sizeof(*time), ADJUSTED_CODE);
  *time = {static_cast<time_t>(now / kSecond), static_cast<long>(now % kSecond / 1000)};
  return 0;
}

ADJUSTED_WRAP(time_t, time)(time_t* copy) {
  sleep_for(kSecond);
  const auto now = static_cast<time_t>(read_clock() / kSecond);
  if (copy != nullptr) *copy = now;
  return now;
}

ADJUSTED_WRAP(int, rand)() { return static_cast<int>(draw() >> 33U); }
ADJUSTED_WRAP(long, random)() { return static_cast<long>(draw() >> 33U); }
ADJUSTED_WRAP(unsigned, _ZNSt13random_device9_M_getvalEv)() { return static_cast<unsigned>(draw()); }

ADJUSTED_ALIAS(lrand48, random);
ADJUSTED_ALIAS(arc4random, _ZNSt13random_device9_M_getvalEv);
ADJUSTED_WRAP(double, drand48)() { return std::ldexp(static_cast<double>(draw() >> 16U), -48); }
ADJUSTED_WRAP(void, srand)() {}
ADJUSTED_ALIAS(srandom, srand);
ADJUSTED_ALIAS(srand48, srand);

ADJUSTED_WRAP(ssize_t, getrandom)(unsigned char* bytes, std::size_t size, unsigned /*flags*/) {
  note_write(bytes, size, ADJUSTED_CODE);
  for (unsigned char& byte : std::span(bytes, size)) byte = static_cast<unsigned char>(draw());
  return static_cast<ssize_t>(size);
}

ADJUSTED_WRAP(void, __assert_fail)(const char* condition) {
  give_up(Verdict::assertion, "an assertion fails: ", condition, ADJUSTED_CODE);
}
ADJUSTED_WRAP(void, _ZSt21__glibcxx_assert_failPKciS0_S0_)
(const char* /*file*/, int /*line*/, const char* /*function*/, const char* condition) {
  give_up(Verdict::assertion, "an assertion of the C++ library fails: ", condition == nullptr ? "" : condition,
          ADJUSTED_CODE);
}
ADJUSTED_WRAP(void, abort)() { give_up(Verdict::crash, "the subject calls ", "abort", ADJUSTED_CODE); }
ADJUSTED_WRAP(void, _ZSt9terminatev)() {
  give_up(Verdict::crash, "std::terminate is called", ", as when a thread that was not joined is destroyed",
          ADJUSTED_CODE);
}
ADJUSTED_WRAP(void, exit)(int status) { leave("exit", status, ADJUSTED_CODE); }
ADJUSTED_WRAP(void, _exit)(int status) { leave("_exit", status, ADJUSTED_CODE); }
ADJUSTED_ALIAS(quick_exit, _exit);
ADJUSTED_ALIAS(_Exit, _exit);

// The unwinder calls this for each of the subject's frames that has something to clean up or to catch.
extern "C" _Unwind_Reason_Code __gxx_personality_v0(int, _Unwind_Action, _Unwind_Exception_Class, _Unwind_Exception*,
                                                    _Unwind_Context*);
ADJUSTED_WRAP(_Unwind_Reason_Code, __gxx_personality_v0)
(int version, _Unwind_Action actions, _Unwind_Exception_Class kind, _Unwind_Exception* exception,
 _Unwind_Context* context) {
  if (subject_is_running) running<Loops>->first_laps().note_exception();
  return __gxx_personality_v0(version, actions, kind, exception, context);
}

// For the headers and adapters in checker/subject/shim.
ADJUSTED_HOOK void adjusted_fail(const char* message) { give_up(Verdict::assertion, message, "", ADJUSTED_CODE); }
ADJUSTED_HOOK void adjusted_skip(const char* message) {
  give_up(Verdict::undecided, "the test skips itself: ", message, ADJUSTED_CODE);
}
/// The others go on, since what they write may make the assumption true in another execution.
ADJUSTED_HOOK void adjusted_assume(int holds) {
  if (const InHarness hook; hook && holds == 0) running<Lives>->halt(Wait::assumption, ADJUSTED_CODE);
}

}  // namespace adjusted
