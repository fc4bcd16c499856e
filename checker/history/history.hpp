// A history: the calls that threads made, with their results and their order.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <array>
#include <deque>
#include <limits>

#include "checker/core/catalog.hpp"

namespace adjusted {

/// A value in four bytes. Within one ValueTable, ids are equal exactly when the values are.
enum class ValueId : std::uint32_t { nil = 0, no = 2, yes = 4 };

class ValueTable {
 public:
  ValueTable() : values_{Value(), Value(false), Value(true)} {}

  ValueId id(const Value& value);
  ValueId id(Int number) {
    const bool small = number >= -kSmall && number < kSmall;
    return small ? ValueId{static_cast<std::uint32_t>(number) << 1U | 1U} : intern(number);
  }
  Value value(ValueId id) const {
    const auto bits = static_cast<std::uint32_t>(id);
    return (bits & 1U) != 0 ? Value(static_cast<std::int32_t>(bits) >> 1) : values_[bits >> 1U];
  }
  /// The values that `holds` is true of, apart from small integers.
  template <std::predicate<const Value&> Holds>
  std::vector<ValueId> find_all(const Holds& holds) const {
    std::vector<ValueId> found;
    for (std::uint32_t i = 0; i < values_.size(); ++i) {
      if (holds(values_[i])) found.push_back(ValueId{i << 1U});
    }
    return found;
  }

 private:
  static constexpr Int kSmall = Int{1} << 30U;
  ValueId intern(const Value& value);

  std::deque<Value> values_;
  absl::flat_hash_map<std::uint64_t, ValueId> by_hash_;
};

/// A position in History::calls.
using CallId = std::uint32_t;
/// A moment of a history. No two invocations or responses share one.
using Time = std::uint32_t;
inline constexpr Time kNever = std::numeric_limits<Time>::max();

struct Call {
  std::uint32_t thread = 0;
  std::uint16_t op = 0;
  /// False for a pending call, and for one whose file gives no result.
  bool has_result = true;
  /// Whether the program looked at the result. Only `advise` cares.
  bool result_used = true;
  /// Beyond two arguments, the second is the list of all but the first.
  std::array<ValueId, 2> args = {};
  ValueId result = ValueId::nil;
  Time start = 0;
  Time end = kNever;
  /// Of the invocation in the input; 0 if there is no file.
  std::uint32_t line = 0;

  bool pending() const { return end == kNever; }
};

/// The calls that threads made on one object, sorted by start.
///
/// A precedes B if `after[B]` lists A, or if the history is `timed` and A ends before B starts; and so on by
/// transitivity.
struct History {
  std::vector<Call> calls;
  std::shared_ptr<ValueTable> values = std::make_shared<ValueTable>();
  std::vector<std::string> threads;
  /// False under happens-before, where the times only lay the history out.
  bool timed = true;
  /// Empty, or a list for each call.
  std::vector<std::vector<CallId>> after;
  /// Empty, or for each call the independent object that it was made on.
  std::vector<ValueId> objects;

  Invocation invocation(const AnySpec& spec, const Call& call) const;
  void set_arguments(Call& call, std::span<const Value> args) const;
  bool precedes(CallId a, CallId b) const;

  /// The history of the calls `kept`, which are in increasing order, with the order among them unchanged.
  History restricted(std::span<const CallId> kept) const;
};

/// `poll() → 1`, or `write(3) (pending)`.
std::string show(const AnySpec& spec, const History& history, const Call& call, std::size_t limit = 60);

/// `process 3's poll() → 1 (line 7)`.
std::string describe(const AnySpec& spec, const History& history, CallId id);

}  // namespace adjusted
