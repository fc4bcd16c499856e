// Recognises the laps of a loop that only reads.
#pragma once

#include "checker/machine/engine.hpp"

namespace adjusted {

/// Watches one thread for loops that wait.
///
/// The rule of the idle lap: a lap that changes no memory, and ends with the stack and the registers as it began, has
/// done nothing. An execution with that lap has the same outcome as the one without, so the thread can be blocked
/// until what it read changes (Kokologiannakis, Ren and Vafeiadis, "Dynamic Partial Order Reductions for Spinloops",
/// FMCAD 2021).
///
/// A loop that counts, or writes plain memory, has no idle lap. After a few equal laps it is fed the same values
/// without the engine, which coherence always allows. That leaves out the executions in which it sees a change
/// halfway, so it is a bound.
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
    /// Whether it changed nothing but the stack and the registers.
    bool clean = false;
    /// Missing unless it is clean, and a state was saved as it began.
    std::optional<bool> same_state;
    bool repeats_itself = false;
  };

  /// The thread has written an atomic object, so its reads so far are no part of a lap.
  void progress() {
    if (visits_.empty()) return;
    visits_.clear();
    states_.clear();
    sites_ = clean_from_ = 0;
    feed_from_.reset();
  }
  /// It has changed something else.
  void soil() { clean_from_ = visits_.size(); }

  /// Before a read: the lap that it closes, if it does.
  std::optional<Lap> arrive(std::uint64_t site, const AtomicOp& op, std::span<const std::byte> state);
  /// After that read, if it had no effect.
  void record(const Location& location, const Effect& effect);

  /// Repeats the lap that `arrive` has just given, for as long as the thread follows it.
  void start_feeding();
  const Visit* feed(std::uint64_t site, const AtomicOp& op);
  bool feeding() const { return feed_from_.has_value(); }
  std::uint64_t laps_fed() const { return laps_fed_; }
  std::span<const Visit> lap() const { return std::span(visits_).subspan(feed_from_.value_or(0)); }

 private:
  std::vector<Visit> visits_;
  std::vector<std::byte> states_;
  /// A one-word Bloom filter of the sites in `visits_`.
  std::uint64_t sites_ = 0;
  /// Nothing has changed since this visit.
  std::size_t clean_from_ = 0;
  Visit arriving_;
  std::optional<std::size_t> feed_from_;
  std::size_t next_fed_ = 0;
  std::uint64_t laps_fed_ = 0;
};

}  // namespace adjusted
