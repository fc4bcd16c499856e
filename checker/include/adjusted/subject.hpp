/// Binds an implementation to a spec and a permission map. docs/subjects.md is the reference.
///
///     ADJUSTED_SUBJECTS(subjects) {
///       using Spec = adjusted::specs::Q1;
///       subjects.add<MyQueue, Spec>("my_queue", adjusted::access::mwsr)
///           .op<Spec::offer>([](MyQueue& q, int v) { q.push(v); })
///           .op<Spec::poll>([](MyQueue& q) -> std::optional<int> { return q.try_pop(); });
///     }
#pragma once

#include <adjusted/class_builder.hpp>
#include <adjusted/specs.hpp>

namespace adjusted {
namespace binding {

struct NoState {};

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

struct Uncallable {};

template <class Got, class Wanted>
concept Answers = std::is_void_v<Wanted> || (std::same_as<Wanted, bool> && std::is_void_v<Got>) || Returnable<Got>;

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
class SubjectBuilder : public binding::Builder<SubjectBuilder<T, Spec, State>, T> {
  using Base = binding::Builder<SubjectBuilder, T>;
  using Base::subject_;
  using SpecState = typename binding::StateOf<Spec>::type;

 public:
  static constexpr bool kHasOutputs = false;

  explicit SubjectBuilder(binding::Subject& subject) : Base(subject) {}

  /// Binds the spec's operation Op. `function` takes the object, the thread's state or both, then Op's arguments.
  template <auto Op, std::move_constructible F>
    requires SpecOperation<Op>
  SubjectBuilder& op(F function) {
    using Sig = Signature<Op>;
    static_assert(std::same_as<SpecState, typename Sig::State> || std::derived_from<SpecState, typename Sig::State>,
                  "this operation belongs to another spec");
    if constexpr (!ListedSpec<Spec>) SpecBuilder<Spec>(subject_->spec).template op<Op>();
    bind<Op>(std::move(function), std::make_index_sequence<Sig::arity>());
    return *this;
  }

  template <auto Op>
  SubjectBuilder& op() {
    static_assert(std::is_void_v<decltype(Op)>,
                  "op: with a spec, write .op<Spec::f>([](T& t) { … }); or leave the spec out of add<T>");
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
          return binding::hold<Made>(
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

  /// Op may return ⊥ or false, with no effect, in any state.
  template <auto Op>
  SubjectBuilder& may_fail() {
    static_assert(!std::is_void_v<typename Signature<Op>::Result>,
                  "only an operation with a result can report failure");
    subject_->may_fail.emplace_back(operation_name<Op>());
    return *this;
  }

  /// Op blocks for as long as the spec would return ⊥ or false. A call that has a deadline may give up with that
  /// result.
  template <auto Op>
  SubjectBuilder& waits() {
    subject_->waits.emplace_back(operation_name<Op>());
    return *this;
  }

  /// An exception that Op throws is its result, and must be of the type that the spec throws.
  template <auto Op>
  SubjectBuilder& may_throw() {
    subject_->may_throw.emplace_back(operation_name<Op>());
    return *this;
  }

  /// Op is called only where `holds` does, in every order of the calls. That takes the spec's state, then a
  /// SpecContext if it wants one, then Op's arguments.
  template <auto Op, std::copy_constructible F>
  SubjectBuilder& precondition(F holds) {
    subject_->preconditions.emplace_back(operation_name<Op>(), detail::condition_of<SpecState, Op>(std::move(holds)));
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
    } else if constexpr (!binding::Answers<Got, Wanted>) {
      static_assert(binding::Answers<Got, Wanted>,
                    "op: this operation has a result; return a number, a bool or a std::optional");
    } else {
      constexpr bool always_succeeds = std::same_as<Wanted, bool> && std::is_void_v<Got>;
      static_assert(std::is_void_v<Wanted> || always_succeeds || std::same_as<Wanted, bool> == std::same_as<Got, bool>,
                    "op: return a bool exactly when the spec's operation does");
      auto perform = [run = std::move(run)](binding::Instance& object, binding::Instance* state,
                                            binding::Exchange& exchange) mutable {
        if constexpr (std::is_void_v<Wanted> || always_succeeds) {
          run(object, state, exchange);
          if (always_succeeds) exchange.reply_boolean(true);
        } else {
          binding::reply(exchange, run(object, state, exchange));
        }
      };
      subject_->operations.push_back({std::string(operation_name<Op>()), !std::is_void_v<Wanted>,
                                      binding::Perform::of(std::move(perform)), always_succeeds});
    }
  }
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
    return SubjectBuilder<T, Spec>(subject);
  }

  /// With no spec: the class, run on one thread, is its own.
  template <std::destructible T>
  ClassBuilder<T> add(std::string name, Access map = access::all) {
    binding::Subject& subject = registry_->emplace_back();
    subject.name = std::move(name);
    subject.access = map;
    subject.spec.name = "itself";
    subject.spec.form = AnySpec::Form::own;
    return ClassBuilder<T>(subject);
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
