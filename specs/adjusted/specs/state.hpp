// The state of a spec, with its type erased.
#pragma once

#include <adjusted/specs/value.hpp>

#include <algorithm>
#include <cstring>
#include <memory>

namespace adjusted {

class AnyState {
 public:
  virtual ~AnyState() = default;
  virtual std::unique_ptr<AnyState> clone() const = 0;
  /// False for a class that cannot be compared, which costs the checker time and never changes a verdict.
  virtual bool equals(const AnyState& other) const = 0;
  virtual std::optional<std::uint64_t> hash() const = 0;
  /// The state as reports show it, if the class says how: of a container, the first `items`.
  virtual std::optional<Value> preview(std::size_t items) const = 0;
  std::optional<Value> value() const { return preview(SIZE_MAX); }
  /// How many items it holds, if the class says: a container's size, or a counter's count.
  virtual std::optional<std::size_t> items() const { return std::nullopt; }
};

namespace detail {

template <Representable T>
std::uint64_t hash_of(const T& state) {
  if constexpr (std::same_as<T, Value>) {
    return state.hash();
  } else if constexpr (std::ranges::input_range<T> && !std::convertible_to<T, Value>) {
    std::uint64_t seed = 0;
    for (const std::ranges::range_value_t<T>& item : state) seed = mix(seed, hash_of(item));
    return seed;
  } else {
    return to_value(state).hash();
  }
}

template <std::copy_constructible S>
class HeldState final : public AnyState {
 public:
  explicit HeldState(S from) : state(std::move(from)) {}

  std::unique_ptr<AnyState> clone() const override { return std::make_unique<HeldState>(state); }

  bool equals(const AnyState& other) const override {
    const S& theirs = static_cast<const HeldState&>(other).state;
    if constexpr (std::equality_comparable<S>) {
      return state == theirs;
    } else if constexpr (std::has_unique_object_representations_v<S>) {
      return std::memcmp(&state, &theirs, sizeof(S)) == 0;
    } else {
      return false;
    }
  }

  std::optional<std::uint64_t> hash() const override {
    if constexpr (Representable<S>) {
      return hash_of(state);
    } else if constexpr (std::has_unique_object_representations_v<S> && !std::equality_comparable<S>) {
      return std::hash<std::string_view>{}({reinterpret_cast<const char*>(&state), sizeof(S)});
    } else {
      return std::nullopt;
    }
  }

  std::optional<Value> preview([[maybe_unused]] std::size_t items) const override {
    if constexpr (Representable<S> && std::ranges::input_range<S> && !std::convertible_to<S, Value>) {
      Value::List first;
      for (auto item = state.begin(); item != state.end() && first.size() < items; ++item) {
        first.push_back(to_value<std::ranges::range_value_t<S>>(*item));
      }
      return first;
    } else if constexpr (Representable<S>) {
      return to_value(state);
    } else {
      return std::nullopt;
    }
  }

  std::optional<std::size_t> items() const override {
    if constexpr (requires { std::ranges::size(state); }) {
      return static_cast<std::size_t>(std::ranges::size(state));
    } else if constexpr (std::integral<S>) {
      return state > S() ? static_cast<std::size_t>(state) : 0;
    } else if constexpr (std::same_as<S, Value>) {
      return 0;
    } else {
      return std::nullopt;
    }
  }

  S state;
};

/// The states that a spec with several legal outcomes may be in. There is at least one.
class PossibleStates final : public AnyState {
 public:
  explicit PossibleStates(std::shared_ptr<const AnyState> only) : states{std::move(only)} {}

  std::unique_ptr<AnyState> clone() const override { return std::make_unique<PossibleStates>(*this); }
  bool equals(const AnyState& other) const override {
    return std::ranges::equal(states, static_cast<const PossibleStates&>(other).states,
                              [](const auto& a, const auto& b) { return a->equals(*b); });
  }
  std::optional<std::uint64_t> hash() const override { return states[0]->hash(); }
  std::optional<Value> preview(std::size_t items) const override { return states[0]->preview(items); }
  std::optional<std::size_t> items() const override { return states[0]->items(); }

  std::vector<std::shared_ptr<const AnyState>> states;
};

}  // namespace detail
}  // namespace adjusted
