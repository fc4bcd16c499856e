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
    /// How many plain accesses came before it.
    std::size_t accesses = 0;
  };

  /// An access that is no visit, and leaves a lap clean.
  struct Access {
    enum class Kind : std::uint8_t { shared, private_read, private_write, private_atomic_store };
    /// An address; for private memory, the distance from its start.
    Address place = 0;
    std::size_t size = 0;
    Kind kind = Kind::shared;

    bool writes_private() const { return kind >= Kind::private_write; }
  };

  struct Lap {
    std::span<const Visit> visits;
    std::span<const Access> accesses;
    bool has_all_accesses = false;
    /// Whether it changed nothing but the stack, the registers and memory that its thread has not published.
    bool clean = false;
    bool writes_private = false;
    /// Whether an equally clean lap came before it.
    bool follows_another = false;
    /// Whether it has made no access since its last visit.
    bool ends_with_visit = false;
    /// The stack and the registers as it began; empty if they were not saved.
    std::span<const std::byte> state_at_head;
    bool repeats_itself = false;
  };

  /// The thread has written an atomic object, so its reads so far are no part of a lap.
  void progress() {
    if (visits_.empty()) return;
    visits_.clear();
    states_.clear();
    accesses_.clear();
    sites_ = clean_from_ = 0;
    feed_from_.reset();
  }
  /// It has changed something else.
  void soil() { clean_from_ = visits_.size(); }
  void note(const Access& access) {
    if (visits_.empty()) return;
    if (accesses_.size() < kMostAccesses) {
      accesses_.push_back(access);
    } else if (access.writes_private()) {
      soil();
    }
  }

  /// Before a read: the lap that it closes, if it does. With `save_first`, a first lap can be compared too.
  std::optional<Lap> arrive(std::uint64_t site, const AtomicOp& op, std::span<const std::byte> state, bool save_first);
  /// After that: a hash of all that decides whether the read ends an idle lap, but for its value. Nothing for a long
  /// history.
  std::optional<std::uint64_t> hash_of_arrival(std::span<const std::byte> state) const;
  std::uint64_t last_site() const { return visits_.back().site; }
  /// After that read, if it had no effect.
  void record(const Location& location, const Effect& effect);

  /// Repeats the lap that `arrive` has just given, for as long as the thread follows it.
  void start_feeding();
  const Visit* feed(std::uint64_t site, const AtomicOp& op);
  bool feeding() const { return feed_from_.has_value(); }
  std::uint64_t laps_fed() const { return laps_fed_; }
  std::span<const Visit> lap() const { return std::span(visits_).subspan(feed_from_.value_or(0)); }

 private:
  static constexpr std::size_t kMostAccesses = 256;
  static constexpr std::size_t kFewVisits = 32;

  void save(std::span<const std::byte> state);

  std::vector<Visit> visits_;
  std::vector<Access> accesses_;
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
