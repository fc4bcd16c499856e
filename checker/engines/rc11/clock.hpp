// Vector clocks over the events of a graph.
#pragma once

#include "checker/machine/engine.hpp"
#include "checker/scenario/scenario.hpp"
#include "checker/x86_64/lanes.hpp"

namespace adjusted::rc11 {

/// An event's place in its thread, from 1.
using Index = std::int16_t;

/// A set of events that holds a prefix of each thread.
class Clock {
 public:
  Index operator[](ThreadId thread) const { return lanes_[thread]; }
  /// Writes the whole vector: a load of it would stall behind a store to one lane.
  void set(ThreadId thread, Index index) { lanes_ = lane_of(thread) ? Lanes{} + index : lanes_; }
  void raise(ThreadId thread, Index index) { set(thread, std::max<Index>(lanes_[thread], index)); }

  Clock only(ThreadId thread) const {
    Clock part;
    part.lanes_ = lanes_ & lane_of(thread);
    return part;
  }

  Clock& operator|=(const Clock& other) {
    lanes_ = lanes_ > other.lanes_ ? lanes_ : other.lanes_;
    return *this;
  }

  bool within(const Clock& other) const { return none_of(lanes_ > other.lanes_); }

  /// The first thread in which this holds more than `other`. There must be one.
  ThreadId first_beyond(const Clock& other) const {
    ThreadId thread = 0;
    while (lanes_[thread] <= other[thread]) ++thread;
    return thread;
  }

 private:
  static_assert(sizeof(Lanes) == kMaxThreads * sizeof(Index));
  static Lanes lane_of(ThreadId thread) { return Lanes{0, 1, 2, 3, 4, 5, 6, 7} == static_cast<Index>(thread); }

  Lanes lanes_ = {};
};

}  // namespace adjusted::rc11
