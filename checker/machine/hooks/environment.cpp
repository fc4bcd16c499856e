// Clocks and random numbers, made repeatable, and the ways in which a subject can give up.
#include <fmt/core.h>
#include <sys/time.h>
#include <unistd.h>

#include <cassert>
#include <chrono>

#include "checker/machine/hooks/hook.hpp"

namespace adjusted {
namespace {

constexpr std::uint64_t kSecond = 1'000'000'000;

std::uint64_t nanoseconds_of(const timespec& time) {
  return static_cast<std::uint64_t>(std::clamp<time_t>(time.tv_sec, 0, 1L << 32U)) * kSecond +
         static_cast<std::uint64_t>(time.tv_nsec);
}

/// Each thread has a clock of its own, which gains a millisecond whenever it is read.
std::uint64_t read_clock() {
  const InHarness machine;
  if (!machine) return 0;
  machine->observations().warnings.insert(
      "the subject reads a clock; each thread was given a repeatable one, so other timings are not explored");
  machine->self().spin.progress();
  return machine->self().nanoseconds += kSecond / 1000;
}

std::uint64_t draw() {
  const InHarness machine;
  if (!machine) return mix(0, 0);
  machine->observations().warnings.insert(
      "the subject draws random numbers; each thread was given a repeatable sequence, so other draws are not explored");
  machine->observations().threads_differ = true;
  machine->self().spin.progress();
  return mix(machine->region(), ++machine->self().draws);
}

int sleep_for(std::uint64_t nanoseconds) {
  if (Machine::running != nullptr) Machine::running->self().nanoseconds += nanoseconds;
  return 0;
}

[[noreturn]] void give_up(Verdict verdict, std::string_view message, std::string_view detail, Address code) {
  if (const InHarness machine; machine)
    machine->fail(verdict, fmt::format("{}{}", message, detail), {machine->step(code, "is here")});
  fmt::print(stderr, "{}{}\n", message, detail);
  std::abort();
}

}  // namespace

void pass_deadline(Machine& machine, const timespec& deadline) {
  machine.self().nanoseconds = std::max(machine.self().nanoseconds, nanoseconds_of(deadline));
}

ADJUSTED_HOOK int __wrap_nanosleep(const timespec* duration, timespec* /*left*/) {
  return sleep_for(nanoseconds_of(*duration));
}
ADJUSTED_HOOK int __wrap_usleep(useconds_t microseconds) { return sleep_for(std::uint64_t{microseconds} * 1000); }
ADJUSTED_HOOK int __wrap_sleep(unsigned seconds) { return sleep_for(seconds * kSecond); }

ADJUSTED_HOOK std::uint64_t __wrap__ZNSt6chrono3_V212steady_clock3nowEv() { return read_clock(); }
ADJUSTED_HOOK std::uint64_t __wrap__ZNSt6chrono3_V212system_clock3nowEv() { return read_clock(); }
ADJUSTED_HOOK clock_t __wrap_clock() { return static_cast<clock_t>(read_clock() / 1000); }

ADJUSTED_HOOK int __wrap_clock_gettime(clockid_t /*clock*/, timespec* time) {
  const std::uint64_t now = read_clock();
  *time = {static_cast<time_t>(now / kSecond), static_cast<long>(now % kSecond)};
  return 0;
}

ADJUSTED_HOOK int __wrap_gettimeofday(timeval* time, void* /*zone*/) {
  const std::uint64_t now = read_clock();
  *time = {static_cast<time_t>(now / kSecond), static_cast<long>(now % kSecond / 1000)};
  return 0;
}

ADJUSTED_HOOK time_t __wrap_time(time_t* copy) {
  sleep_for(kSecond);
  const auto now = static_cast<time_t>(read_clock() / kSecond);
  if (copy != nullptr) *copy = now;
  return now;
}

ADJUSTED_HOOK int __wrap_rand() { return static_cast<int>(draw() >> 33U); }
ADJUSTED_HOOK long __wrap_random() { return static_cast<long>(draw() >> 33U); }
ADJUSTED_HOOK unsigned __wrap__ZNSt13random_device9_M_getvalEv() { return static_cast<unsigned>(draw()); }

ADJUSTED_HOOK ssize_t __wrap_getrandom(unsigned char* bytes, std::size_t size, unsigned /*flags*/) {
  for (unsigned char& byte : std::span(bytes, size)) byte = static_cast<unsigned char>(draw());
  return static_cast<ssize_t>(size);
}

ADJUSTED_HOOK void __wrap___assert_fail(const char* condition) {
  give_up(Verdict::assertion, "an assertion fails: ", condition, ADJUSTED_CODE);
}
ADJUSTED_HOOK void __wrap_abort() { give_up(Verdict::crash, "the subject calls ", "abort", ADJUSTED_CODE); }
ADJUSTED_HOOK void __wrap_exit() { give_up(Verdict::crash, "the subject calls ", "exit", ADJUSTED_CODE); }
ADJUSTED_HOOK void __wrap__exit() { give_up(Verdict::crash, "the subject calls ", "_exit", ADJUSTED_CODE); }

}  // namespace adjusted
