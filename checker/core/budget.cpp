// Measures the process's memory, and throws when it or the time runs out.
#include "checker/core/budget.hpp"

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <fstream>

namespace adjusted {
namespace {

std::uint64_t page_size() { return static_cast<std::uint64_t>(sysconf(_SC_PAGESIZE)); }

std::uint64_t machine_bytes() {
  std::uint64_t bytes = static_cast<std::uint64_t>(sysconf(_SC_PHYS_PAGES)) * page_size();
  for (const char* path : {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    if (std::uint64_t limit = 0; std::ifstream(path) >> limit) bytes = std::min(bytes, limit);
  }
  return bytes;
}

}  // namespace

bool allocations_can_fail() {
  return std::ranges::any_of(std::array{RLIMIT_AS, RLIMIT_DATA}, [](auto resource) {
    rlimit limit{};
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
  });
}

std::uint64_t resident_bytes(int pid) {
  std::uint64_t size = 0;
  std::uint64_t resident = 0;
  std::ifstream(pid == 0 ? "/proc/self/statm" : fmt::format("/proc/{}/statm", pid)) >> size >> resident;
  return resident * page_size();
}

Budget::Budget(std::optional<double> seconds, std::optional<std::uint64_t> bytes) {
  static const std::uint64_t machine = machine_bytes();
  max_bytes_ = bytes.value_or(machine / 2);
  if (!seconds) return;
  constexpr double century = 3.2e9;
  seconds_ = std::min(*seconds, century);
  deadline_ = Clock::now() + std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(seconds_));
}

void Budget::poll_now() {
  if (last_poll_ && polls_ > *last_poll_) throw OutOfBudget("out of steps");
  const Clock::time_point now = Clock::now();
  if (deadline_ && now >= *deadline_) time_out();
  if (now < next_memory_check_) return;
  const bool first = next_memory_check_ == Clock::time_point();
  next_memory_check_ = now + std::chrono::milliseconds(4);
  if (!first) reserve(max_bytes_ / 16);
}

void Budget::reserve(std::uint64_t bytes) const {
  if (resident_bytes() + bytes > max_bytes_) run_out_of_memory();
}

void Budget::try_allocating(std::size_t bytes) {
  // Volatile, or the compiler would take the allocation out.
  char* volatile block = new (std::nothrow) char[bytes];
  if (block == nullptr) throw OutOfBudget(kNoMemory);
  delete[] block;
}

void Budget::time_out() const { throw OutOfBudget(fmt::format("out of time after {:g} s (--timeout)", seconds_)); }

void Budget::run_out_of_memory() const {
  throw OutOfBudget(fmt::format("out of memory at {} MiB (--max-memory)", max_bytes_ >> 20U));
}

Budget Budget::within(double seconds) const {
  const Budget brief(seconds, max_bytes_);
  return deadline_ && deadline_ < brief.deadline_ ? *this : brief;
}

Budget Budget::for_polls(std::uint64_t polls) const {
  Budget brief = *this;
  brief.last_poll_ = polls_ + polls;
  return brief;
}

Budget Budget::share(unsigned processes) const {
  Budget part = *this;
  part.max_bytes_ /= std::max(processes, 1U);
  return part;
}

}  // namespace adjusted
