// Counts the items that an object holds, and finds the operations that add and take them, from the spec alone.
#pragma once

#include "checker/scenario/scenario.hpp"

namespace adjusted {

/// A spec that is run on one thread.
class SpecRun {
 public:
  explicit SpecRun(const AnySpec& spec) : spec_(&spec), state_(spec.initial->clone()) {}
  SpecRun(const SpecRun& other) : spec_(other.spec_), state_(other.state_->clone()), guess_(other.guess_) {}
  SpecRun& operator=(const SpecRun&) = delete;

  void apply(const Invocation& call);
  bool can_return_from(const Invocation& call) const { return can_return(*spec_, *state_, call); }

  /// If the state has no size, each write with an argument counts as an item, and each take that gives one as one
  /// fewer.
  std::size_t items() const { return state_->items().value_or(guess_); }

 private:
  const AnySpec* spec_;
  std::unique_ptr<AnyState> state_;
  std::size_t guess_ = 0;
};

using Operations = std::vector<std::uint16_t>;

/// Operations by what they do to the number of items.
struct Effects {
  Effects(const AnySpec& spec, const Operations& callable);

  Operations adds;
  Operations takes;
  /// The other writes.
  Operations changes;
  Operations reads;
};

/// No order of the scenario's calls holds more items than this at once.
std::size_t most_items_in(const AnySpec& spec, const Effects& effects, const std::vector<bool>& may_fail,
                          const Scenario& scenario);

}  // namespace adjusted
