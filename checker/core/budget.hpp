// Limits on time and memory.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <stdexcept>

namespace adjusted {

/// The time or the memory ran out: the verdict is `undecided`.
struct OutOfBudget : std::runtime_error {
  using std::runtime_error::runtime_error;
};

inline constexpr const char* kNoMemory = "out of memory: an allocation failed";

/// A deadline and a limit on the process's resident memory. Each thread polls a copy of its own.
class Budget {
 public:
  using Clock = std::chrono::steady_clock;

  /// With no limit given, memory is limited to half of what the machine or its control group has.
  explicit Budget(std::optional<double> seconds = {}, std::optional<std::uint64_t> bytes = {});

  /// Cheap enough for an inner loop. Throws OutOfBudget.
  void poll() {
    if (++polls_ % 64 == 0) poll_now();
  }
  void poll_now();

  /// Throws OutOfBudget unless `bytes` more would fit.
  void reserve(std::uint64_t bytes) const;
  /// Throws OutOfBudget unless the allocator has `bytes` to give.
  static void try_allocating(std::size_t bytes);

  std::optional<Clock::time_point> deadline() const { return deadline_; }
  bool expired() const { return deadline_ && Clock::now() >= *deadline_; }
  [[noreturn]] void time_out() const;
  [[noreturn]] void run_out_of_memory() const;
  std::uint64_t max_bytes() const { return max_bytes_; }

  /// This budget, but ending in `seconds` at the latest.
  Budget within(double seconds) const;

  /// This budget, but ending after about `polls` more polls. That is the same work on every machine.
  Budget for_polls(std::uint64_t polls) const;

  /// The budget of one of `processes` that run at once.
  Budget share(unsigned processes) const;

 private:
  std::optional<Clock::time_point> deadline_;
  Clock::time_point next_memory_check_;
  double seconds_ = 0;
  std::uint64_t max_bytes_;
  std::uint64_t polls_ = 0;
  std::optional<std::uint64_t> last_poll_;
};

/// Whether the process has a limit, as from `ulimit -v`, that an allocation may meet before any Budget runs out.
bool allocations_can_fail();

/// The resident memory of a process, in bytes; of this one if `pid` is 0.
std::uint64_t resident_bytes(int pid = 0);

}  // namespace adjusted
