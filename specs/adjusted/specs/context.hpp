// What an operation of a spec can know besides its state and its arguments.
#pragma once

#include <adjusted/specs/value.hpp>

#include <algorithm>

namespace adjusted {
namespace bridge {
class Message;
}  // namespace bridge

/// An operation that takes a `SpecContext&` before its arguments can tell threads apart, and can have several legal
/// outcomes. The checker runs it once for each way of choosing, and keeps those that give the result which it saw.
class SpecContext {
 public:
  /// `observed` is null if the call's result is not known.
  explicit SpecContext(int thread = 0, const Value* observed = nullptr) : thread_(thread), observed_(observed) {}

  /// The caller. A scenario's threads count from 1, and its sequential calls are made by 0.
  int thread() const { return thread_; }

  /// Any number below `count`.
  std::size_t choose(std::size_t count) {
    if (made_ == choices_.size()) choices_.push_back({0, count});
    return choices_[made_++].taken;
  }

  /// Any of the items, which the operation then returns; their end if there are none. This costs far less than
  /// `choose`, since the result says which it was.
  template <std::ranges::forward_range Items>
  std::ranges::iterator_t<Items> choose_result(Items& items) {
    if (observed_ == nullptr)
      return std::next(items.begin(), static_cast<Int>(choose(static_cast<std::size_t>(std::ranges::distance(items)))));
    const auto found = std::ranges::find_if(items, [&](const auto& item) { return to_value(item) == *observed_; });
    return found == items.end() ? items.begin() : found;
  }

  /// For the checker: moves to the next way of choosing. False after the last.
  bool choose_otherwise() {
    made_ = 0;
    while (!choices_.empty() && ++choices_.back().taken >= choices_.back().count) choices_.pop_back();
    return !choices_.empty();
  }

 private:
  friend class bridge::Message;

  struct Choice {
    std::size_t taken = 0;
    std::size_t count = 0;
  };

  int thread_;
  const Value* observed_;
  std::vector<Choice> choices_;
  std::size_t made_ = 0;
};

}  // namespace adjusted
