// Execution graphs under RC11 (Lahav, Vafeiadis, Kang, Hur and Dreyer, "Repairing Sequential Consistency in C/C++11",
// PLDI 2017), with the release sequences of C++20: only read-modify-writes continue one.
#pragma once

#include "checker/engines/rc11/clock.hpp"

namespace adjusted::rc11::ADJUSTED_WIDTH {

/// An event's place in the order in which events were added.
using EventId = std::int32_t;
/// No event or, as a source or a place in modification order, the initial value.
inline constexpr EventId kInitial = -1;
using LocationId = std::int32_t;
inline constexpr LocationId kNowhere = -1;

struct Event {
  enum class Kind : std::uint8_t { read, write, fence, choice };

  Kind kind = Kind::fence;
  ThreadId thread = 0;
  MemoryOrder order = MemoryOrder::relaxed;
  /// Half of a read-modify-write, which is a read and then a write.
  bool rmw = false;
  /// A write that an earlier read was changed to read from.
  bool revisits = false;
  /// Its thread has so far done exactly what its twin did.
  bool mirrors = false;
  /// Added in another way than the first that a search tries. No revisit changes or drops it, nor what it depends on.
  bool deviates = false;
  /// No access to its location that was added before it has a higher rank. Scans of a long list stop at such a one.
  bool on_top = false;
  /// Not 0 for a read at which its thread waits: see Tree::postpone. It is the number of reads in the lap.
  std::uint8_t waits_after = 0;
  Index index = 0;
  /// Its index, not counting the reads at which its thread has waited.
  Index step = 0;
  /// The last events of its thread before it that have another location, and up to it that are seq_cst fences.
  Index last_elsewhere = 0;
  Index last_sc_fence = 0;
  LocationId location = kNowhere;
  EventId previous_here = kInitial;
  /// What a read, or the read of a read-modify-write, reads from.
  EventId source = kInitial;
  /// Orders the accesses to a location by extended coherence: writes are even, and their readers one more.
  std::int32_t rank = 0;
  /// A hash of all that precedes it by program order and reads-from.
  std::uint64_t history = 0;
  Word value = 0;
  AtomicOp op;

  /// What happens before it; what precedes it by program order and reads-from; and that with twins' events added.
  Clock hb;
  Clock porf;
  Clock prefix;
  /// For a write, what an acquiring reader gets.
  Clock message;
  /// What an acquire fence after it would get, and what the last release fence before it gives.
  Clock acquirable;
  Clock released;

  bool in(const Clock& clock) const { return index <= clock[thread]; }
  bool waits() const { return waits_after != 0; }
  bool sc() const { return order == MemoryOrder::seq_cst; }
};

inline constexpr std::array<ThreadId, kWidth> kNoTwins = [] {
  std::array<ThreadId, kWidth> own = {};
  for (ThreadId thread = 0; thread < kWidth; ++thread) own[thread] = thread;
  return own;
}();

class Graph {
 public:
  void clear();

  EventId size() const { return static_cast<EventId>(events_.size()); }
  const Event& operator[](EventId id) const { return events_[static_cast<std::size_t>(id)]; }
  Event& operator[](EventId id) { return events_[static_cast<std::size_t>(id)]; }
  Index length(ThreadId thread) const { return static_cast<Index>(threads_[thread].size()); }
  EventId id_of(ThreadId thread, Index index) const { return threads_[thread][static_cast<std::size_t>(index - 1)]; }
  /// A blank event for index 0.
  const Event& at(ThreadId thread, Index index) const { return index == 0 ? kBlank : (*this)[id_of(thread, index)]; }
  const Event& last(ThreadId thread) const { return at(thread, length(thread)); }

  /// `name` is the caller's, for `location_named`, which gives kNowhere if there is none.
  LocationId add_location(Word initial, std::uint64_t name = 0);
  LocationId location_named(std::uint64_t name) const;
  /// The access to it that was added last; follow `previous_here` for the rest.
  EventId last_at(LocationId location) const { return locations_[static_cast<std::size_t>(location)].last; }
  std::int32_t rank_of(EventId write) const { return write == kInitial ? 0 : (*this)[write].rank; }
  Word value_of(EventId write, LocationId location) const {
    return write == kInitial ? locations_[static_cast<std::size_t>(location)].initial : (*this)[write].value;
  }
  /// The last write in modification order.
  EventId latest(LocationId location) const;
  /// The rank of the oldest write that coherence allows after the events in `seen`.
  std::int32_t floor(LocationId location, const Clock& seen) const;
  /// Whether a read-modify-write other than `except` reads from `write`, so that nothing may go directly after it.
  bool claimed(EventId write, LocationId location, EventId except = kInitial) const;
  /// The writes to a location, the initial one included, from the last in modification order to the first.
  std::vector<EventId> writes_backwards(LocationId location) const;

  EventId add_read(ThreadId thread, const AtomicOp& op, LocationId location, EventId source);
  /// Goes directly after `after` in modification order.
  EventId add_store(ThreadId thread, const AtomicOp& op, LocationId location, EventId after);
  /// The write of the read-modify-write whose read is the thread's last event.
  EventId complete_rmw(ThreadId thread);
  EventId add_fence(ThreadId thread, MemoryOrder order);
  EventId add_choice(ThreadId thread, unsigned value, bool deviates);

  /// Makes the thread's last event, a read, one at which it waits.
  void postpone(ThreadId thread, std::size_t reads);

  void truncate(EventId size);

  /// Becomes `from` as it is when its last event, a write, goes after `after` and is read by the earlier `read`:
  /// without the events since `read` that the write does not depend on.
  void revisit(const Graph& from, EventId read, EventId after);

  bool has_sc_fences() const { return sc_fences_ > 0; }

  /// Threads whose calls are the same as those of an earlier one, their twin. Others are their own twin.
  std::array<ThreadId, kWidth> twins = kNoTwins;
  /// The event of its twin that the thread's next one, on `location`, would mirror.
  const Event* mirror_of(ThreadId thread, Index index, LocationId location) const;

 private:
  struct Place {
    Word initial;
    std::uint64_t name;
    EventId last;
  };
  static const Event kBlank;

  const Event* at_step(ThreadId thread, Index step) const;
  Event& start(ThreadId thread, Event::Kind kind, LocationId location);
  void inherit(Event& event) const;
  void place(Event& event) const;
  void link(Event& read, EventId source);
  void finish_write(Event& write, EventId after);
  void enrol(Event& event, EventId id);

  std::vector<Event> events_;
  std::array<std::vector<EventId>, kWidth> threads_;
  std::vector<Place> locations_;
  std::vector<std::int32_t> new_ids_;
  int sc_fences_ = 0;
};

}  // namespace adjusted::rc11::ADJUSTED_WIDTH
