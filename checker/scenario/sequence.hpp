// Long sequences of calls for one thread, in phases that fill, drain and churn.
#pragma once

#include "checker/scenario/generate.hpp"

namespace adjusted {

/// Sequences fill an object to this many items, which passes every capacity and threshold up to 1,024.
inline constexpr std::size_t kFullSize = 1'100;
/// Wide keys lie within plus and minus this.
inline constexpr Int kKeyRange = Int{1} << 20U;

/// The n-th thing that a sequence deals with. It stands for a key, or for the value of an item.
using Slot = std::uint32_t;

class Sequence {
 public:
  /// How many different ones a plan runs by default. Higher numbers give more random ones.
  static constexpr std::size_t kUsual = 14;

  /// It starts with `opening`, and is the same for the same number and seed.
  Sequence(const Generator& generator, const Calls& opening, std::size_t number, std::uint64_t seed);

  const Calls& calls() const { return calls_; }
  Slot slot_of(std::size_t call) const { return steps_[call].slot; }
  /// The slots that have been added and not taken before a call, oldest first.
  std::vector<Slot> present_before(std::size_t call) const;
  /// The first slot, and the first fresh value, that no call before this one has used.
  Slot unused_slot_before(std::size_t call) const { return call == 0 ? 0 : steps_[call - 1].unused_slot; }
  Int unused_value_before(std::size_t call) const { return call == 0 ? 1 : steps_[call - 1].unused_value; }

  /// A call about `slot`, for an object that holds `items`. It passes `value` as a fresh value, and `chance` decides
  /// the rest.
  Invocation call_on(std::uint16_t op, Slot slot, std::size_t items, Int value, std::uint64_t chance) const;

  /// How slots become wide keys.
  struct Keys {
    enum class Pattern : std::uint8_t { rising, falling, around_zero, scattered };
    Pattern pattern = Pattern::rising;
    /// Keys around zero are multiples of this, for as long as there are any in the range.
    Int stride = 1;
  };

 private:
  class Writer;
  struct Step {
    Slot slot = 0;
    /// To the number of items: -1, 0 or 1.
    std::int8_t change = 0;
    Slot unused_slot = 0;
    Int unused_value = 1;
  };

  Int key_of(Slot slot) const;

  const AnySpec& spec_;
  Keys keys_;
  Calls calls_;
  std::vector<Step> steps_;
  /// The fresh value with which each slot was added.
  std::vector<Int> values_;
};

}  // namespace adjusted
