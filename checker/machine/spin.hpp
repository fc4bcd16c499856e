#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include "checker/machine/engine.hpp"

namespace adjusted {

/// Watches one thread for loops that wait.
///
/// A lap that changes no memory, and ends with the stack and the registers as it began, has done nothing: the thread
/// can be blocked until what it read changes, and no behaviour is lost. A loop that counts its laps never repeats its
/// state, so after a few equal laps it is fed the same values until it leaves or seems endless, which is a bound.
class SpinDetector {
 public:
  /// A read with no effect.
  struct Visit {
    std::uint64_t site = 0;
    AtomicOp op;
    const Location* location = nullptr;
    Word read = 0;
    /// It wrote back what it read.
    bool wrote = false;
    /// The previous visit to the same site and address, how many equal laps ended here, and the state saved here.
    std::int32_t previous = -1;
    std::uint32_t equal_laps = 0;
    std::size_t state_begin = 0;
    std::size_t state_end = 0;
  };

  struct Lap {
    std::span<const Visit> visits;
    /// Missing if no state was saved as the lap began.
    std::optional<bool> same_state;
    bool repeats_itself = false;
  };

  /// The thread has changed something, so its reads so far are no part of an idle lap.
  void progress() {
    if (visits_.empty()) return;
    visits_.clear();
    states_.clear();
    sites_ = 0;
    feed_from_.reset();
  }
  void start_call() {
    progress();
    steps_ = steps_on_old_ground_ = 0;
    if (!repeats_.empty()) repeats_.clear();
    if (!addresses_.empty()) addresses_.clear();
  }

  /// Before a read: the lap that it closes, if it does.
  std::optional<Lap> arrive(std::uint64_t site, const AtomicOp& op, std::span<const std::byte> state);
  /// After that read, if it had no effect.
  void record(const Location& location, const Effect& effect);

  /// Repeats the lap that `arrive` has just given, without the engine, for as long as the thread follows it.
  void start_feeding();
  const Visit* feed(std::uint64_t site, const AtomicOp& op);
  std::uint64_t laps_fed() const { return fed_ / lap().size(); }
  std::span<const Visit> lap() const { return std::span(visits_).subspan(feed_from_.value_or(0)); }

  /// Counts a step of a long call, and gives how often the call has read this value here since it last came to a
  /// new atomic object. A loop that keeps coming to new ones is a scan, and no wait.
  std::uint32_t count_repeat(std::uint64_t site, Address address, Word value);
  std::uint32_t steps_in_call() const { return steps_on_old_ground_; }

 private:
  std::vector<Visit> visits_;
  std::vector<std::byte> states_;
  /// A one-word Bloom filter of the sites in `visits_`.
  std::uint64_t sites_ = 0;
  Visit arriving_;
  std::optional<std::size_t> feed_from_;
  std::uint64_t fed_ = 0;
  std::uint32_t steps_ = 0;
  std::uint32_t steps_on_old_ground_ = 0;
  absl::flat_hash_set<Address> addresses_;
  absl::flat_hash_map<std::uint64_t, std::uint32_t> repeats_;
};

}  // namespace adjusted
