#pragma once

#include "checker/engines/machine/engine.hpp"
#include "checker/engines/scenario.hpp"

namespace adjusted::rc11 {

/// An event's place in its thread, from 1.
using Index = std::int16_t;

/// A set of events that holds a prefix of each thread.
class Clock {
 public:
  Index operator[](ThreadId thread) const { return lanes_[thread]; }
  void set(ThreadId thread, Index index) { lanes_[thread] = index; }
  void raise(ThreadId thread, Index index) { lanes_[thread] = std::max<Index>(lanes_[thread], index); }

  Clock& operator|=(const Clock& other) {
    lanes_ = lanes_ > other.lanes_ ? lanes_ : other.lanes_;
    return *this;
  }

  bool within(const Clock& other) const { return std::bit_cast<Word>(lanes_ > other.lanes_) == 0; }

  /// The first thread in which this holds more than `other`. There must be one.
  ThreadId first_beyond(const Clock& other) const {
    ThreadId thread = 0;
    while (lanes_[thread] <= other[thread]) ++thread;
    return thread;
  }

 private:
  using Lanes = Index __attribute__((vector_size(kMaxThreads * sizeof(Index))));
  Lanes lanes_ = {};
};

}  // namespace adjusted::rc11
