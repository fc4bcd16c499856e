// Turns the timestamps of a file into the times of a history.
#pragma once

#include "checker/history/read.hpp"
#include "checker/history/stamp.hpp"

namespace adjusted {

/// The start and the end of each call, as its file gives them.
class Timestamps {
 public:
  bool empty() const { return whole_.empty(); }
  void reserve(std::size_t calls) { whole_.reserve(2 * calls); }

  /// Adds a call. A pending one ends at kNoTime.
  void add(Int start, Int end) {
    whole_.push_back(start);
    whole_.push_back(end);
  }
  /// These throw InputError for a time of another clock than those before it.
  void add(const Stamp& start);
  void set_end(CallId call, const Stamp& end) { set(2 * std::size_t{call} + 1, end); }
  void make_pending(CallId call) { whole_[2 * std::size_t{call} + 1] = kNoTime; }

  /// Whole numbers in the same order as the times, two for each call.
  std::vector<Int> integers() &&;

 private:
  void set(std::size_t event, const Stamp& time);

  std::vector<Int> whole_;
  /// Empty until some time has a fraction.
  std::vector<Int> fractions_;
  std::optional<Stamp::Clock> clock_;
};

/// Gives the calls of `history` their Times from `times`, which holds a start and an end for each, and sorts them.
/// With `by_thread`, the calls of one thread stay in order even where their times tie, and SyntaxError is thrown if two
/// of them overlap.
void apply_times(History& history, std::vector<Int> times, Ties ties, bool by_thread);

}  // namespace adjusted
