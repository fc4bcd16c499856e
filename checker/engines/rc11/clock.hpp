// Vector clocks over the events of a graph.
#pragma once

#include "checker/engines/rc11/widths.hpp"
#include "checker/x86_64/lanes.hpp"

namespace adjusted::rc11::ADJUSTED_WIDTH {

/// An event's place in its thread, from 1.
using Index = std::int16_t;

/// A set of events that holds a prefix of each thread.
class Clock {
 public:
  Index operator[](ThreadId thread) const { return parts_[part_of(thread)][thread % kLanes]; }
  /// Writes the whole vector: a load of it would stall behind a store to one lane.
  void set(ThreadId thread, Index index) {
    Lanes& part = parts_[part_of(thread)];
    part = lane_of(thread) ? Lanes{} + index : part;
  }
  void raise(ThreadId thread, Index index) { set(thread, std::max<Index>((*this)[thread], index)); }

  Clock only(ThreadId thread) const {
    Clock one;
    one.parts_[part_of(thread)] = parts_[part_of(thread)] & lane_of(thread);
    return one;
  }

  Clock& operator|=(const Clock& other) {
    for (std::size_t i = 0; i < kParts; ++i) parts_[i] = parts_[i] > other.parts_[i] ? parts_[i] : other.parts_[i];
    return *this;
  }

  bool within(const Clock& other) const {
    Lanes beyond = {};
    for (std::size_t i = 0; i < kParts; ++i) beyond |= parts_[i] > other.parts_[i];
    return none_of(beyond);
  }

  /// The first thread in which this holds more than `other`. There must be one.
  ThreadId first_beyond(const Clock& other) const {
    ThreadId thread = 0;
    while ((*this)[thread] <= other[thread]) ++thread;
    return thread;
  }

 private:
  static constexpr std::size_t kLanes = sizeof(Lanes) / sizeof(Index);
  static constexpr std::size_t kParts = kWidth / kLanes;
  static std::size_t part_of(ThreadId thread) { return kParts == 1 ? 0 : thread / kLanes; }
  static Lanes lane_of(ThreadId thread) { return Lanes{0, 1, 2, 3, 4, 5, 6, 7} == static_cast<Index>(thread % kLanes); }

  std::array<Lanes, kParts> parts_ = {};
};

}  // namespace adjusted::rc11::ADJUSTED_WIDTH
