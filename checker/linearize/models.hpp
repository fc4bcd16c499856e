// Specs as the fast search sees them: a state is a number, and a step is a table look-up or a comparison.
#pragma once

#include <absl/container/inlined_vector.h>

#include "checker/linearize/outcome.hpp"

namespace adjusted {

using StateId = std::uint32_t;
inline constexpr StateId kIllegal = std::numeric_limits<StateId>::max();

/// `step` gives the state after a call, or kIllegal. `placed` is a hash of the calls placed so far.
/// `observes` says that a call changes no state in which it is legal.
template <class M>
concept Model = requires(M model, StateId state, const Call& call, std::uint64_t placed) {
  { model.initial() } -> std::same_as<StateId>;
  { model.step(state, call, placed) } -> std::same_as<StateId>;
  { model.observes(call) } -> std::same_as<bool>;
  { M::finite } -> std::convertible_to<bool>;
};

/// Calls with equal behaviours can stand in for each other. They have the same operation, arguments and result, and a
/// spec sees nothing else of a call, so they are legal in the same states and lead to the same ones.
using Behaviour = std::tuple<std::uint16_t, bool, ValueId, ValueId, ValueId>;
inline Behaviour behaviour(const Call& c) {
  return {c.op, c.has_result, c.args[0], c.args[1], c.has_result ? c.result : ValueId::nil};
}

/// Any spec. States are interned as they are met, and each transition is computed once.
class InternedModel {
 public:
  static constexpr bool finite = false;

  InternedModel(const AnySpec& spec, const History& history, const Budget& budget);
  static StateId initial() { return 0; }
  StateId step(StateId state, const Call& call, std::uint64_t placed);
  bool observes(const Call& call) const { return spec_.operations[call.op].read_only; }

 private:
  StateId intern(std::unique_ptr<AnyState> state, std::uint64_t placed);

  const AnySpec& spec_;
  const History& history_;
  const Budget& budget_;
  std::vector<std::unique_ptr<AnyState>> states_;
  absl::flat_hash_map<std::uint64_t, absl::InlinedVector<StateId, 2>> by_hash_;
  absl::flat_hash_map<std::pair<StateId, Behaviour>, StateId> transitions_;
};

/// One cell: a register, or one key of a map or a set. Its state is the id of its value.
class CellModel {
 public:
  static constexpr bool finite = true;

  CellModel(const AnySpec& spec, ValueId initial);
  StateId initial() const { return static_cast<StateId>(initial_); }
  StateId step(StateId state, const Call& call, std::uint64_t placed) const;
  bool observes(const Call& call) const;

 private:
  enum class Effect : std::uint8_t { read, contains, write, set_unless_nil, cas, put, erase, add, remove, none };
  struct Step {
    Effect effect;
    bool returns;
  };
  std::vector<Step> steps_;
  ValueId initial_;
};

/// One key of `kv`. Strings that start no value that was read can never be read, so they share one state.
class TextModel {
 public:
  static constexpr bool finite = true;

  TextModel(const AnySpec& spec, const History& history, const std::string& initial);
  StateId initial() const { return initial_; }
  StateId step(StateId state, const Call& call, std::uint64_t placed);
  bool observes(const Call& call) const { return call.op == get_; }
  /// Whether the call appends text that no read contains, to a string that no read starts with.
  bool vanishes(StateId state, const Call& call);

 private:
  /// The first `length` characters of the reads from `first` on.
  struct Prefix {
    std::uint32_t first;
    std::uint32_t length;
  };
  static constexpr StateId kUnread = 0;
  static constexpr StateId kEmpty = 1;
  StateId extend(StateId state, std::string_view suffix);

  const History& history_;
  std::uint16_t get_;
  std::uint16_t put_;
  std::vector<std::string> reads_;
  std::vector<Prefix> prefixes_ = {{0, 0}, {0, 0}};
  absl::flat_hash_map<std::pair<std::uint32_t, std::uint32_t>, StateId> ids_;
  absl::flat_hash_map<std::pair<StateId, ValueId>, StateId> extended_;
  absl::flat_hash_map<ValueId, bool> never_read_;
  /// How many more bytes of reads `vanishes` may look through, so that it stays cheap on long histories.
  std::int64_t bytes_to_scan_ = std::int64_t{1} << 26U;
  StateId initial_;
};

/// Refuses to let a hash table double if the budget could not hold it. Abseil's tables do not survive an allocation
/// that fails, so one of that size is tried first.
template <std::ranges::sized_range Table>
void guard_growth(const Table& table, const Budget& budget) {
  constexpr std::size_t large = 1U << 12U;
  if (table.size() >= large && table.size() == table.capacity() - table.capacity() / 8) {
    const std::size_t bytes = 2 * (table.capacity() + 16) * (sizeof(std::ranges::range_value_t<Table>) + 1);
    budget.reserve(bytes);
    Budget::try_allocating(bytes);
  }
}

}  // namespace adjusted
