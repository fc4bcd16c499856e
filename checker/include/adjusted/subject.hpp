/// Binds an implementation to a spec and a permission map. docs/subjects.md is the reference.
///
///     ADJUSTED_SUBJECTS(subjects) {
///       using Spec = adjusted::specs::Q1;
///       subjects.add<MyQueue, Spec>("my_queue", adjusted::access::mwsr)
///           .op<Spec::offer>([](MyQueue& q, int v) { q.push(v); })
///           .op<Spec::poll>([](MyQueue& q) -> std::optional<int> { return q.try_pop(); });
///     }
#pragma once

#include <adjusted/binding.hpp>
#include <adjusted/specs.hpp>

namespace adjusted {
namespace binding {

struct NoState {};

template <std::destructible T>
struct Holder final : Instance {
  template <std::invocable F>
  Holder(std::in_place_t /*tag*/, F&& make) : value(make()) {}
  T value;
};

template <class S>
concept Shipped = ListedSpec<S> && std::derived_from<S, specs::Shipped>;

template <class S>
struct StateOf : std::type_identity<S> {};
template <ListedSpec S>
struct StateOf<S> : std::type_identity<typename S::State> {};

/// A spec's untyped values reach an implementation as integers.
template <Parameter P>
auto argument(const Exchange& exchange, std::size_t position) {
  if constexpr (std::same_as<P, Value>) {
    return exchange.integer(position);
  } else if constexpr (std::is_integral_v<P> && !std::same_as<P, bool>) {
    return static_cast<P>(exchange.integer(position));
  } else {
    return from_value<P>(exchange.argument(position));
  }
}

template <Representable R>
void reply(Exchange& exchange, const R& result) {
  if constexpr (std::same_as<R, bool>) {
    exchange.reply_boolean(result);
  } else if constexpr (std::is_integral_v<R>) {
    exchange.reply_integer(static_cast<Int>(result));
  } else if constexpr (detail::Optional<R>) {
    if (result) reply(exchange, *result);
  } else {
    exchange.reply(to_value(result));
  }
}

struct Uncallable {};

/// Never tries a generic lambda on NoState, which could be a hard error.
template <class State, class F, class... A>
concept InvocableWithState = (!std::same_as<State, NoState>)&&std::invocable<F, A...>;

template <std::destructible F, std::destructible T, std::destructible State, std::destructible... A>
decltype(auto) call(F& function, T& object, Instance* state, A... args) {
  if constexpr (InvocableWithState<State, F&, T&, State&, A...>) {
    return function(object, static_cast<Holder<State>*>(state)->value, args...);
  } else if constexpr (InvocableWithState<State, F&, State&, A...>) {
    return function(static_cast<Holder<State>*>(state)->value, args...);
  } else if constexpr (std::invocable<F&, T&, A...>) {
    return function(object, args...);
  } else {
    return Uncallable();
  }
}

}  // namespace binding

/// Describes one subject. T is the implementation, and State what each thread keeps for itself.
template <std::destructible T, std::copy_constructible Spec, std::destructible State = binding::NoState>
class SubjectBuilder {
 public:
  explicit SubjectBuilder(binding::Subject& subject) : subject_(&subject) {}

  /// Binds the spec's operation Op. `function` takes the object, the thread's state or both, then Op's arguments.
  template <auto Op, std::move_constructible F>
    requires SpecOperation<Op>
  SubjectBuilder& op(F function) {
    using Sig = Signature<Op>;
    using SpecState = typename binding::StateOf<Spec>::type;
    static_assert(std::same_as<SpecState, typename Sig::State> || std::derived_from<SpecState, typename Sig::State>,
                  "this operation belongs to another spec");
    if constexpr (!ListedSpec<Spec>) SpecBuilder<Spec>(subject_->spec).template op<Op>();
    bind<Op>(std::move(function), std::make_index_sequence<Sig::arity>());
    return *this;
  }

  /// Makes the object with `make()`, which returns a T by value.
  template <std::invocable F>
  SubjectBuilder& factory(F make) {
    static_assert(std::same_as<std::invoke_result_t<F>, T>, "a factory returns the object by value");
    subject_->make =
        binding::Make::of([make]() -> binding::Instance* { return new binding::Holder<T>(std::in_place, make); });
    return *this;
  }

  /// Each thread makes its state with `make(object)` or `make(object, thread)` as it starts, and destroys it as it
  /// ends, so attaching and detaching are explored too. Call this before `op`.
  template <std::move_constructible F>
  auto per_thread(F make) {
    const auto make_state = [make](T& object, Thread thread) {
      if constexpr (std::invocable<const F&, T&, Thread>) {
        return make(object, thread);
      } else {
        static_assert(std::invocable<const F&, T&>, "per-thread state is made from (T&) or (T&, adjusted::Thread)");
        return make(object);
      }
    };
    using Made = std::invoke_result_t<decltype(make_state), T&, Thread>;
    subject_->attach =
        binding::Attach::of([make_state](binding::Instance& object, Thread thread) -> binding::Instance* {
          return new binding::Holder<Made>(
              std::in_place, [&] { return make_state(static_cast<binding::Holder<T>&>(object).value, thread); });
        });
    return SubjectBuilder<T, Spec, Made>(*subject_);
  }

  /// Like per_thread, but the states are made before the threads start and destroyed after they have ended.
  template <std::move_constructible F>
  auto handles(F make) {
    subject_->attach_before_start = true;
    return per_thread(std::move(make));
  }

  /// What generated scenarios pass to Op: a domain from adjusted::arguments for each parameter.
  template <auto Op, std::same_as<Domain>... Domains>
  SubjectBuilder& arguments(Domains... domains) {
    static_assert(sizeof...(Domains) == Signature<Op>::arity, "give one domain for each parameter");
    subject_->domains.emplace_back(operation_name<Op>(), std::vector<Domain>{std::move(domains)...});
    return *this;
  }

  /// No generated scenario holds more than `count` items at once: for a container of fixed size whose spec has none.
  SubjectBuilder& most_items(std::size_t count) {
    subject_->most_items = count;
    return *this;
  }

  /// Gives Op to the reader of the permission map although it changes the state, like a queue's poll.
  template <auto Op>
  SubjectBuilder& reader() {
    subject_->readers.emplace_back(operation_name<Op>());
    return *this;
  }

  /// Op may return ⊥ or false, with no effect, in any state.
  template <auto Op>
  SubjectBuilder& may_fail() {
    static_assert(!std::is_void_v<typename Signature<Op>::Result>,
                  "only an operation with a result can report failure");
    subject_->may_fail.emplace_back(operation_name<Op>());
    return *this;
  }

  /// Accepts races in which either access is in a file or a function whose name contains `pattern`.
  SubjectBuilder& suppress(std::string pattern) {
    subject_->suppressions.push_back(std::move(pattern));
    return *this;
  }

  /// Takes a function, a library or an instruction that the engines cannot see to share nothing between threads.
  SubjectBuilder& trust(std::string name) {
    subject_->trusted.push_back(std::move(name));
    return *this;
  }

  /// A scenario that `verify` searches besides those that it generates.
  SubjectBuilder& scenario(std::string threads, std::string before = {}, std::string after = {}) {
    subject_->scenarios.push_back({std::move(threads), std::move(before), std::move(after)});
    return *this;
  }

  /// Promises that a lap of a loop that writes no shared memory leaves nothing behind for the next lap, so that
  /// executions with such laps need not be explored.
  SubjectBuilder& stateless_retries() {
    subject_->stateless_retries = true;
    return *this;
  }

 private:
  template <auto Op, std::move_constructible F, std::size_t... I>
  void bind(F function, std::index_sequence<I...> /*positions*/) {
    using Wanted = typename Signature<Op>::Result;
    using Parameters = typename Signature<Op>::Parameters;
    auto run = [function = std::move(function)](binding::Instance& object, binding::Instance* state,
                                                [[maybe_unused]] const binding::Exchange& exchange) mutable {
      return binding::call<F, T, State>(function, static_cast<binding::Holder<T>&>(object).value, state,
                                        binding::argument<std::tuple_element_t<I, Parameters>>(exchange, I)...);
    };
    using Got = std::invoke_result_t<decltype(run)&, binding::Instance&, binding::Instance*, binding::Exchange&>;
    if constexpr (std::same_as<Got, binding::Uncallable>) {
      static_assert(!std::same_as<Got, binding::Uncallable>,
                    "op: the function must take the object, then the operation's arguments");
    } else if constexpr (!std::is_void_v<Wanted> && !Representable<Got>) {
      static_assert(Representable<Got>, "op: this operation has a result; return a number, a bool or a std::optional");
    } else {
      static_assert(std::is_void_v<Wanted> || std::same_as<Wanted, bool> == std::same_as<Got, bool>,
                    "op: return a bool exactly when the spec's operation does");
      auto perform = [run = std::move(run)](binding::Instance& object, binding::Instance* state,
                                            binding::Exchange& exchange) mutable {
        if constexpr (std::is_void_v<Wanted>) {
          run(object, state, exchange);
        } else {
          binding::reply(exchange, run(object, state, exchange));
        }
      };
      subject_->operations.push_back(
          {std::string(operation_name<Op>()), !std::is_void_v<Wanted>, binding::Perform::of(std::move(perform))});
    }
  }

  binding::Subject* subject_;
};

class Subjects {
 public:
  explicit Subjects(binding::Registry& registry) : registry_(&registry) {}

  /// Spec is one of adjusted::specs, or a plain sequential class whose member functions are the operations.
  template <std::destructible T, std::copy_constructible Spec>
  SubjectBuilder<T, Spec> add(std::string name, Access map = access::all) {
    binding::Subject& subject = registry_->emplace_back();
    subject.name = std::move(name);
    subject.access = map;
    if constexpr (binding::Shipped<Spec>) {
      subject.spec.name = Spec::name;
      subject.spec_ships = true;
      if constexpr (requires { Spec::capacity; }) subject.initial = Spec::capacity;
    } else if constexpr (ListedSpec<Spec>) {
      subject.spec = make_spec<Spec>();
    } else {
      subject.spec = make_spec(std::string(class_name<Spec>()), Spec());
    }
    SubjectBuilder<T, Spec> builder(subject);
    if constexpr (std::is_default_constructible_v<T>) builder.factory([] { return T(); });
    return builder;
  }

  /// A spec with no implementation, for `--spec FILE.cpp`. List its operations with `.op<&Spec::f>()`.
  template <std::copy_constructible Spec>
  SpecBuilder<Spec> spec(Spec initial = Spec()) {
    binding::Subject& subject = registry_->emplace_back();
    subject.spec = make_spec(std::string(class_name<Spec>()), std::move(initial));
    return SpecBuilder<Spec>(subject.spec);
  }

 private:
  template <std::copy_constructible Spec>
  static constexpr std::string_view class_name() {
    std::string_view name = __PRETTY_FUNCTION__;
    name.remove_prefix(name.find("Spec = ") + 7);
    name = name.substr(0, name.find_first_of("<;]"));
    return name.substr(name.find_last_of(':') + 1);
  }

  binding::Registry* registry_;
};

}  // namespace adjusted

/// Opens the one function of a file that adds its subjects to `name`.
#define ADJUSTED_SUBJECTS(name)                                                \
  static void adjusted_add_subjects(::adjusted::Subjects&);                    \
  extern "C" void adjusted_register(::adjusted::binding::Registry& registry) { \
    ::adjusted::Subjects all(registry);                                        \
    adjusted_add_subjects(all);                                                \
  }                                                                            \
  static void adjusted_add_subjects(::adjusted::Subjects&(name))
