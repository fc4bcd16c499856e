// Describes a subject that has no spec but its own class. Users write against <adjusted/subject.hpp>.
#pragma once

#include <adjusted/builder.hpp>

namespace adjusted {
namespace binding {

/// A parameter through which a function gives a result.
template <class A>
concept Output = std::is_lvalue_reference_v<A> && !std::is_const_v<std::remove_reference_t<A>>;

template <class R>
concept Pointer = !Returnable<R> && requires(R pointer) {
  { *pointer } -> Returnable;
  pointer == nullptr;
};

template <class P, class T>
concept PointsTo = requires(P& pointer) {
  { &*pointer } -> std::convertible_to<T*>;
};

template <class R>
concept Outcome = Returnable<R> || Pointer<R>;

template <Outcome R>
Value result_of(const R& result) {
  if constexpr (Pointer<R>) {
    return result == nullptr ? Value() : to_value(*result);
  } else {
    return to_value(result);
  }
}

template <class A>
concept Passable =
    (Output<A> && Outcome<std::remove_cvref_t<A>> && std::default_initializable<std::remove_cvref_t<A>>) ||
    (!Output<A> && Parameter<std::remove_cvref_t<A>>);

/// Calls `function` with the arguments of a call, and replies with all that it gives. A bool that comes with outputs
/// says whether they were set.
template <class R, Passable... A, std::destructible F, std::destructible T>
void call_and_reply(F& function, T& object, Exchange& exchange) {
  [[maybe_unused]] std::size_t position = 0;
  [[maybe_unused]] const auto start = [&]<Passable P>(std::type_identity<P>) {
    if constexpr (Output<P>) {
      return std::remove_cvref_t<P>();
    } else {
      return from_value<std::remove_cvref_t<P>>(exchange.argument(position++));
    }
  };
  std::tuple<std::remove_cvref_t<A>...> held{start(std::type_identity<A>())...};
  const auto call = [&](std::remove_cvref_t<A>&... each) -> R {
    return std::invoke(function, object, std::forward<A>(each)...);
  };
  if constexpr (!(Output<A> || ...) && std::is_void_v<R>) {
    std::apply(call, held);
  } else if constexpr (!(Output<A> || ...) && Returnable<R>) {
    reply(exchange, std::apply(call, held));
  } else {
    Value::List results;
    if constexpr (std::is_void_v<R>) {
      std::apply(call, held);
    } else if constexpr (std::same_as<R, bool>) {
      if (!std::apply(call, held)) return;
    } else {
      results.push_back(result_of(std::apply(call, held)));
    }
    [[maybe_unused]] const auto add = [&]<Passable P>(std::type_identity<P>, [[maybe_unused]] const auto& output) {
      if constexpr (Output<P>) results.push_back(result_of(output));
    };
    std::apply([&](const auto&... each) { (add(std::type_identity<A>(), each), ...); }, held);
    exchange.reply(results.size() == 1 ? results[0] : Value(results));
  }
}

}  // namespace binding

/// Describes a subject whose class T, run on one thread, is its own spec.
template <std::destructible T>
class ClassBuilder : public binding::Builder<ClassBuilder<T>, T> {
  using Base = binding::Builder<ClassBuilder, T>;
  using Base::subject_;

 public:
  static constexpr bool kHasOutputs = true;

  explicit ClassBuilder(binding::Subject& subject) : Base(subject) {}

  /// A member function. A parameter that is a reference and not const is taken for an output.
  template <auto Method>
    requires SpecOperation<Method>
  ClassBuilder& op() {
    return add(std::string(operation_name<Method>()), Method,
               std::type_identity<typename Signature<Method>::Declared>());
  }

  /// For a member that is overloaded or a template, or needs arguments of your choice: `function` takes the object
  /// first.
  template <std::copy_constructible F>
  ClassBuilder& op(std::string name, F function) {
    constexpr bool has_signature = requires { std::function(function); };
    static_assert(has_signature,
                  "op: give the function's parameters types, not auto, since the arguments follow from them");
    if constexpr (has_signature) {
      [&]<class Declared>(std::type_identity<std::function<Declared>>) {
        add(std::move(name), std::move(function), std::type_identity<Declared>());
      }(std::type_identity<decltype(std::function(function))>());
    }
    return *this;
  }

  /// The call may block: for as long as it would on one thread.
  template <auto Method>
  ClassBuilder& waits() {
    return waits(std::string(operation_name<Method>()));
  }
  ClassBuilder& waits(std::string name) {
    subject_->waits.push_back(std::move(name));
    return *this;
  }

  /// The call may return ⊥ or false, with no effect, in any state.
  template <auto Method>
  ClassBuilder& may_fail() {
    return may_fail(std::string(operation_name<Method>()));
  }
  ClassBuilder& may_fail(std::string name) {
    subject_->may_fail.push_back(std::move(name));
    return *this;
  }

  using Base::reader;
  ClassBuilder& reader(std::string name) {
    subject_->readers.push_back(std::move(name));
    return *this;
  }

  using Base::arguments;
  template <std::same_as<Domain>... Domains>
  ClassBuilder& arguments(std::string name, Domains... domains) {
    subject_->domains.emplace_back(std::move(name), std::vector<Domain>{std::move(domains)...});
    return *this;
  }

 private:
  template <std::copy_constructible F, class R, class Self, class... A>
  ClassBuilder& add(std::string name, F function, std::type_identity<R(Self&, A...)> /*declared*/) {
    constexpr bool is_own = std::convertible_to<T*, Self*> || binding::PointsTo<T, Self>;
    constexpr bool can_pass = (binding::Passable<A> && ...);
    constexpr bool can_compare = std::is_void_v<R> || binding::Outcome<std::remove_cvref_t<R>>;
    static_assert(is_own, "op: this is no member of the class, and does not take it first");
    static_assert(can_pass, R"(op: no argument of this type can be made; write .op("name", [](T& t, int x) { … }))");
    static_assert(can_compare,
                  R"(op: results of this type cannot be compared; write .op("name", [](T& t) { return …; }))");
    if constexpr (is_own && can_pass && can_compare) {
      using Inputs = decltype(std::tuple_cat(
          std::declval<std::conditional_t<binding::Output<A>, std::tuple<>, std::tuple<std::remove_cvref_t<A>>>>()...));
      Operation operation{.name = name,
                          .role = std::is_const_v<Self> ? Role::reader : Role::writer,
                          .read_only = std::is_const_v<Self>,
                          .returns = !std::is_void_v<R> || (binding::Output<A> || ...),
                          .parameters = {},
                          .throws = true};
      detail::describe_parameters(operation, std::type_identity<Inputs>());
      auto perform = [function](binding::Instance& object, binding::Instance* /*state*/,
                                binding::Exchange& exchange) mutable {
        T& held = static_cast<binding::Holder<T>&>(object).value;
        if constexpr (std::convertible_to<T*, Self*>) {
          binding::call_and_reply<R, A...>(function, held, exchange);
        } else {
          binding::call_and_reply<R, A...>(function, *held, exchange);
        }
      };
      subject_->operations.push_back({std::move(name), operation.returns, binding::Perform::of(std::move(perform))});
      subject_->spec.operations.push_back(std::move(operation));
    }
    return *this;
  }

  template <std::copy_constructible F, class Declared>
  ClassBuilder& add(const std::string& /*name*/, F /*function*/, std::type_identity<Declared> /*declared*/) {
    static_assert(!std::is_function_v<Declared>, "op: the function must take the object first, by reference");
    return *this;
  }
};

}  // namespace adjusted
