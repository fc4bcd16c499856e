// The fields of a tuple or a plain struct. Subjects need no library but the standard one, so this is done here.
#pragma once

#include <cstddef>
#include <tuple>
#include <type_traits>

namespace adjusted::detail {

template <class T>
concept Tuple = requires { std::tuple_size<T>::value; };

struct AnyField {
  template <std::destructible T>
  operator T() const;
};

inline constexpr std::size_t kMostFields = 6;

template <class T, std::same_as<AnyField>... Given>
consteval std::size_t count_fields() {
  if constexpr (sizeof...(Given) <= kMostFields && requires { T{Given()..., AnyField()}; }) {
    return count_fields<T, Given..., AnyField>();
  } else {
    return sizeof...(Given);
  }
}

/// It has public fields only, and neither a base class nor an array among them.
template <class T>
concept Struct = std::is_aggregate_v<T> && std::is_class_v<T> && !Tuple<T> && count_fields<T>() >= 1 &&
                 count_fields<T>() <= kMostFields;

/// A tuple of references to them.
template <class T>
  requires Tuple<std::remove_const_t<T>> || Struct<std::remove_const_t<T>>
auto fields_of(T& whole) {
  using Plain = std::remove_const_t<T>;
  if constexpr (Tuple<Plain>) {
    return std::apply([](auto&... field) { return std::tie(field...); }, whole);
  } else if constexpr (count_fields<Plain>() == 1) {
    auto& [a] = whole;
    return std::tie(a);
  } else if constexpr (count_fields<Plain>() == 2) {
    auto& [a, b] = whole;
    return std::tie(a, b);
  } else if constexpr (count_fields<Plain>() == 3) {
    auto& [a, b, c] = whole;
    return std::tie(a, b, c);
  } else if constexpr (count_fields<Plain>() == 4) {
    auto& [a, b, c, d] = whole;
    return std::tie(a, b, c, d);
  } else if constexpr (count_fields<Plain>() == 5) {
    auto& [a, b, c, d, e] = whole;
    return std::tie(a, b, c, d, e);
  } else {
    auto& [a, b, c, d, e, f] = whole;
    return std::tie(a, b, c, d, e, f);
  }
}

template <class T>
using Fields = decltype(fields_of(std::declval<T&>()));

}  // namespace adjusted::detail
