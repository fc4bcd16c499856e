// The parts of an operation: its role, the domains of its arguments, its signature and its name.
#pragma once

#include <adjusted/specs/context.hpp>

#include <initializer_list>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <vector>

namespace adjusted {

/// The side of a permission map that an operation is on. A queue's `poll` changes the state, yet is the reader's.
enum class Role : std::uint8_t { writer, reader };

/// The arguments that generated scenarios pass for one parameter.
struct Domain {
  enum class Kind : std::uint8_t {
    key,       ///< One of a few small integers, so that calls collide.
    fresh,     ///< An integer that no other call of the scenario passes.
    listed,    ///< One of `values`.
    any_key,   ///< As `key` in small scenarios; in long ones any integer within ±2^20.
    item,      ///< As `key` in small scenarios; in long ones a fresh value that some call passes.
    index,     ///< One of `values` in small scenarios; in long ones a position up to the number of items.
    priority,  ///< One of `values` in small scenarios; in long ones a distinct positive integer, in any order.
    batch      ///< A list of fresh integers, as long as one of `values`.
  };
  Kind kind = Kind::key;
  std::vector<Value> values;
};

namespace arguments {

inline Domain key() { return {Domain::Kind::key, {}}; }
inline Domain any_key() { return {Domain::Kind::any_key, {}}; }
inline Domain fresh() { return {Domain::Kind::fresh, {}}; }
inline Domain one_of(std::initializer_list<Value> values) { return {Domain::Kind::listed, values}; }

/// The integers from `first` to `last`, both included.
inline Domain between(Int first, Int last) {
  Domain domain{Domain::Kind::listed, {}};
  for (Int i = first; i <= last; ++i) domain.values.emplace_back(i);
  return domain;
}

/// A list of 1 to `most` integers that no other call passes.
inline Domain batch(std::size_t most) {
  Domain domain{Domain::Kind::batch, {}};
  for (std::size_t size = 1; size <= std::max<std::size_t>(most, 1); ++size)
    domain.values.emplace_back(Value::List(size, 1));
  return domain;
}

}  // namespace arguments

namespace detail {

template <class Self, class R, class... A>
struct SignatureOf {
  using State = std::remove_const_t<Self>;
  using Result = R;
  using Parameters = std::tuple<std::remove_cvref_t<A>...>;
  static constexpr bool read_only = std::is_const_v<Self>;
  static constexpr std::size_t arity = sizeof...(A);
  static constexpr bool takes_context = false;
  using Declared = R(Self&, A...);
};
template <class Self, class R, class... A>
struct SignatureOf<Self, R, SpecContext&, A...> : SignatureOf<Self, R, A...> {
  static constexpr bool takes_context = true;
};

template <class S, class R, class... A>
SignatureOf<S, R, A...> signature_of(R (*)(S&, A...));
template <class S, class R, class... A>
SignatureOf<S, R, A...> signature_of(R (S::*)(A...));
template <class S, class R, class... A>
SignatureOf<const S, R, A...> signature_of(R (S::*)(A...) const);

}  // namespace detail

/// A member function of a sequential class, or a function whose first parameter is the state.
template <auto Op>
concept SpecOperation = requires { detail::signature_of(Op); };

template <auto Op>
  requires SpecOperation<Op>
using Signature = decltype(detail::signature_of(Op));

/// The unqualified name of the function Op.
template <auto Op>
  requires SpecOperation<Op>
constexpr std::string_view operation_name() {
  std::string_view name = __PRETTY_FUNCTION__;
  name.remove_prefix(name.find("Op = ") + 5);
  name = name.substr(0, name.find_first_of(";]"));
  return name.substr(name.find_last_of(":&") + 1);
}

}  // namespace adjusted
