// The arguments and results of calls, and their conversion from and to C++ types.
#pragma once

#include <adjusted/specs/fields.hpp>

#include <bit>
#include <compare>
#include <concepts>
#include <cstdint>
#include <optional>
#include <ranges>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace adjusted {

using Int = std::int64_t;

/// Spreads `value` over all 64 bits and folds it into `seed`.
constexpr std::uint64_t mix(std::uint64_t seed, std::uint64_t value) {
  std::uint64_t x = (std::rotl(seed, 23) ^ value) + 0x9e3779b97f4a7c15U + seed;
  x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9U;
  x = (x ^ (x >> 27U)) * 0x94d049bb133111ebU;
  return x ^ (x >> 31U);
}

/// An argument or a result: nil (the paper's ⊥), a boolean, an integer, a real, a string or a list of values.
///
/// Two values are equal when they have the same kind and the same content, so 42, 42.0 and "42" all differ.
class Value {
 public:
  using List = std::vector<Value>;
  enum class Kind : std::uint8_t { nil, boolean, integer, real, string, list };

  Value() = default;
  template <std::same_as<bool> B>
  Value(B value) : data_(value) {}
  template <std::integral I>
    requires(!std::same_as<I, bool>)
  Value(I value) : data_(static_cast<Int>(value)) {}
  Value(double value) : data_(value) {}
  Value(std::string value) : data_(std::move(value)) {}
  Value(const char* value) : data_(std::string(value)) {}
  Value(List value) : data_(std::move(value)) {}

  Kind kind() const { return static_cast<Kind>(data_.index()); }
  bool is(Kind wanted) const { return kind() == wanted; }
  bool is_nil() const { return is(Kind::nil); }

  /// Each of these throws std::invalid_argument if the value is of another kind.
  bool boolean() const { return as<bool>("expected a boolean"); }
  Int integer() const { return as<Int>("expected an integer"); }
  double real() const { return as<double>("expected a real number"); }
  const std::string& string() const { return as<std::string>("expected a string"); }
  const List& list() const { return as<List>("expected a list"); }

  friend std::strong_ordering operator<=>(const Value& a, const Value& b) {
    if (a.kind() != b.kind()) return a.kind() <=> b.kind();
    switch (a.kind()) {
      case Kind::nil:
        return std::strong_ordering::equal;
      case Kind::boolean:
        return a.boolean() <=> b.boolean();
      case Kind::integer:
        return a.integer() <=> b.integer();
      case Kind::real:
        return std::strong_order(a.real(), b.real());
      case Kind::string:
        return a.string() <=> b.string();
      case Kind::list:
        break;
    }
    for (std::size_t i = 0; i < a.list().size() && i < b.list().size(); ++i) {
      if (const auto order = a.list()[i] <=> b.list()[i]; std::is_neq(order)) return order;
    }
    return a.list().size() <=> b.list().size();
  }
  friend bool operator==(const Value& a, const Value& b) { return std::is_eq(a <=> b); }

  std::uint64_t hash() const {
    switch (kind()) {
      case Kind::nil:
        return 0;
      case Kind::boolean:
        return mix(1, boolean() ? 1 : 0);
      case Kind::integer:
        return mix(2, static_cast<std::uint64_t>(integer()));
      case Kind::real:
        return mix(3, std::bit_cast<std::uint64_t>(real()));
      case Kind::string:
        return std::hash<std::string>{}(string());
      case Kind::list:
        break;
    }
    std::uint64_t seed = 5;
    for (const Value& item : list()) seed = mix(seed, item.hash());
    return seed;
  }

 private:
  template <std::movable T>
  const T& as(const char* complaint) const {
    const T* held = std::get_if<T>(&data_);
    if (held == nullptr) throw std::invalid_argument(complaint);
    return *held;
  }

  std::variant<std::monostate, bool, Int, double, std::string, List> data_;
};

namespace detail {

template <class T>
concept Optional = std::same_as<T, std::optional<typename T::value_type>>;

template <class T>
concept SaysItsValue = requires(const T& t) { Value(t.value_of()); };

template <class T, bool kStructs>
consteval bool representable() {
  if constexpr (std::is_void_v<T>) {  // NOLINT(bugprone-branch-clone): the tests below do not compile for void.
    return false;
  } else if constexpr (std::convertible_to<T, Value> || std::is_enum_v<T> || SaysItsValue<T>) {
    return true;
  } else if constexpr (Optional<T>) {
    return representable<typename T::value_type, kStructs>();
  } else if constexpr (std::ranges::input_range<T>) {
    return representable<std::ranges::range_value_t<T>, kStructs>();
  } else if constexpr (Tuple<T> || (kStructs && Struct<T>)) {
    return []<class... F>(std::type_identity<std::tuple<F&...>>) {
      return (representable<std::remove_const_t<F>, kStructs>() && ...);
    }(std::type_identity<Fields<T>>());
  } else {
    return false;
  }
}

template <class T>
concept Scalar = std::same_as<T, Value> || std::is_arithmetic_v<T> || std::is_enum_v<T> ||
                 std::same_as<T, std::string> || std::same_as<T, std::string_view>;
template <class T>
concept Growing = !Scalar<T> && requires(T items, typename T::value_type item) { items.push_back(item); };

template <class T>
consteval bool parameter() {
  if constexpr (Scalar<T>) {
    return true;
  } else if constexpr (Optional<T> || Growing<T>) {
    return parameter<typename T::value_type>();
  } else if constexpr (Tuple<T> || Struct<T>) {
    return []<class... F>(std::type_identity<std::tuple<F&...>>) {
      return (parameter<F>() && ...);
    }(std::type_identity<Fields<T>>());
  } else {
    return false;
  }
}

}  // namespace detail

/// Numbers, enums, strings, classes with a `value_of()`, and optionals, pairs, tuples and ranges of these.
template <class T>
concept Representable = detail::representable<std::remove_cvref_t<T>, false>();

/// What an operation can return: the same, and plain structs of them.
template <class T>
concept Returnable = Representable<T> || detail::representable<std::remove_cvref_t<T>, true>();

template <Returnable T>
Value to_value(const T& from) {
  if constexpr (std::convertible_to<T, Value>) {
    return from;
  } else if constexpr (std::is_enum_v<T>) {
    return static_cast<Int>(from);
  } else if constexpr (requires { from.value_of(); }) {
    return from.value_of();
  } else if constexpr (detail::Optional<T>) {
    return from ? to_value(*from) : Value();
  } else if constexpr (std::ranges::input_range<T>) {
    Value::List items;
    for (const std::ranges::range_value_t<T>& item : from) items.push_back(to_value(item));
    return items;
  } else {
    return std::apply([](const auto&... field) { return Value::List{to_value(field)...}; }, detail::fields_of(from));
  }
}

/// What an operation can take: numbers, enums, strings, and optionals, pairs, tuples, vectors and plain structs of
/// them.
template <class T>
concept Parameter = detail::parameter<T>();

/// Throws std::invalid_argument if `from` is of another kind than T, or does not fit in it.
template <Parameter T>
T from_value(const Value& from) {
  if constexpr (std::same_as<T, Value>) {
    return from;
  } else if constexpr (std::same_as<T, bool>) {
    return from.boolean();
  } else if constexpr (std::same_as<T, std::string> || std::same_as<T, std::string_view>) {
    return from.string();
  } else if constexpr (std::floating_point<T>) {
    return from.is(Value::Kind::integer) ? static_cast<T>(from.integer()) : static_cast<T>(from.real());
  } else if constexpr (detail::Scalar<T>) {
    const auto narrowed = static_cast<T>(from.integer());
    if (static_cast<Int>(narrowed) != from.integer()) throw std::invalid_argument("the integer is out of range");
    return narrowed;
  } else if constexpr (detail::Optional<T>) {
    return from.is_nil() ? T() : T(from_value<typename T::value_type>(from));
  } else if constexpr (detail::Growing<T>) {
    T items;
    for (const Value& item : from.list()) items.push_back(from_value<typename T::value_type>(item));
    return items;
  } else {
    if (from.list().size() != std::tuple_size_v<detail::Fields<T>>)
      throw std::invalid_argument("expected a list with one item for each field");
    T whole{};
    auto item = from.list().begin();
    std::apply([&]<class... F>(F&... field) { ((field = from_value<F>(*item++)), ...); }, detail::fields_of(whole));
    return whole;
  }
}

}  // namespace adjusted
