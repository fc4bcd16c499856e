// How far a long search has come, in memory that its processes share with their parent.
#pragma once

#include <sys/mman.h>

#include <atomic>
#include <cstdint>
#include <memory>
#include <new>

namespace adjusted {

struct Gauge {
  /// Executions and blocked runs.
  std::atomic<std::uint64_t> runs = 0;
  /// Of all that there are; 0 until one process has made it.
  std::atomic<std::uint64_t> estimate = 0;
  std::atomic<bool> is_being_estimated = false;

  void reset() { runs = estimate = 0, is_being_estimated = false; }
};

/// Null if there is no memory for it.
inline std::shared_ptr<Gauge> make_shared_gauge() {
  auto* const page = mmap(nullptr, sizeof(Gauge), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (page == MAP_FAILED) return nullptr;
  return {new (page) Gauge, [](Gauge* gauge) { munmap(gauge, sizeof(Gauge)); }};
}

}  // namespace adjusted
