// A spec with its types erased, and the builder that lists its operations.
#pragma once

#include <adjusted/specs/operation.hpp>
#include <adjusted/specs/state.hpp>

#include <functional>
#include <span>

namespace adjusted {

/// Something that holds, or not, of a call with these arguments in this state.
using CallCondition = std::function<bool(const AnyState&, std::span<const Value>, SpecContext&)>;

struct Operation {
  std::string name;
  Role role = Role::writer;
  bool read_only = false;
  bool returns = false;
  std::vector<Domain> parameters;
  Value (*apply)(AnyState&, std::span<const Value>) = nullptr;
  /// Throws std::invalid_argument if an argument is of the wrong kind. Null if any values will do.
  void (*check)(std::span<const Value>) = nullptr;
  bool returns_boolean = false;
  /// Null unless it takes a SpecContext.
  Value (*apply_in)(AnyState&, std::span<const Value>, SpecContext&) = nullptr;
  /// When it may be called; empty for always.
  CallCondition precondition = {};
  /// Whether a call can block. It does so while `waits_while` holds or, if that is empty, while it would give ⊥ or
  /// false.
  bool waits = false;
  CallCondition waits_while = {};
  /// Whether an exception counts as its result.
  bool throws = false;
  /// It may also block for as long as a call of this other operation does, as a reader behind a waiting writer.
  std::optional<std::uint16_t> queues_behind = std::nullopt;
};

/// The shapes of spec that the checker has a faster method for.
enum class Family : std::uint8_t { other, counter, set, queue, stack, min_queue, max_queue, reference, map, kv, mutex };

/// A spec as the checker, the scenario generator and the theory see it.
struct AnySpec {
  std::string name;
  Family family = Family::other;
  /// Whether it is the very spec that its family's faster methods were written for. One that derives from it inherits
  /// the family, and may mean something else by any operation.
  bool stock = false;
  std::vector<Operation> operations;
  std::shared_ptr<const AnyState> initial;
  /// Reads a state as `--initial` gives it. Null if the spec has no such form.
  std::unique_ptr<AnyState> (*parse_state)(const Value&) = nullptr;

  enum class Form : std::uint8_t {
    plain,      ///< `Operation::apply` says all.
    qualified,  ///< Some operation has a precondition or a `waits_while`, or throws.
    branching,  ///< Some operation takes a SpecContext, and a state is a detail::PossibleStates.
    own         ///< It is the class under test, run on one thread.
  };
  Form form = Form::plain;

  /// Whether histories give its calls a key, which is the first argument.
  bool takes_keys() const { return family == Family::set || family == Family::map || family == Family::kv; }
  /// Whether the first argument of every call is a key, and calls on different keys are independent.
  bool keyed() const { return stock && takes_keys(); }

  std::optional<std::uint16_t> find(std::string_view operation) const {
    const auto found = std::ranges::find(operations, operation, &Operation::name);
    if (found == operations.end()) return std::nullopt;
    return static_cast<std::uint16_t>(found - operations.begin());
  }
};

namespace detail {

template <std::copy_constructible S, auto Op, std::size_t... I>
Value apply_in(AnyState& any, [[maybe_unused]] std::span<const Value> args, [[maybe_unused]] SpecContext& context) {
  using Sig = Signature<Op>;
  S& state = static_cast<HeldState<S>&>(any).state;
  const auto call = [&]() -> decltype(auto) {
    if constexpr (Sig::takes_context) {
      return std::invoke(Op, state, context, from_value<std::tuple_element_t<I, typename Sig::Parameters>>(args[I])...);
    } else {
      return std::invoke(Op, state, from_value<std::tuple_element_t<I, typename Sig::Parameters>>(args[I])...);
    }
  };
  if constexpr (std::is_void_v<typename Sig::Result>) {
    call();
    return {};
  } else {
    return to_value(call());
  }
}

template <std::copy_constructible S, auto Op, std::size_t... I>
Value apply(AnyState& any, std::span<const Value> args) {
  SpecContext context;
  return apply_in<S, Op, I...>(any, args, context);
}

/// `holds` takes the state, then a SpecContext if it wants one, then all of the operation's arguments or none.
template <std::copy_constructible S, std::copy_constructible F, Parameter... A>
bool ask(const F& holds, const S& state, [[maybe_unused]] SpecContext& context, [[maybe_unused]] const A&... given) {
  if constexpr (std::predicate<const F&, const S&, const A&...>) {
    return std::invoke(holds, state, given...);
  } else if constexpr (std::predicate<const F&, const S&, SpecContext&, const A&...>) {
    return std::invoke(holds, state, context, given...);
  } else if constexpr (std::predicate<const F&, const S&, SpecContext&>) {
    return std::invoke(holds, state, context);
  } else {
    static_assert(std::predicate<const F&, const S&>,
                  "a condition returns a bool; it takes the spec's state as const, then an adjusted::SpecContext& if "
                  "it wants one, then the operation's arguments");
    if constexpr (std::predicate<const F&, const S&>) return std::invoke(holds, state);
  }
}

template <std::copy_constructible S, auto Op, std::copy_constructible F>
CallCondition condition_of(F holds) {
  using Parameters = typename Signature<Op>::Parameters;
  return [holds](const AnyState& any, std::span<const Value> args, SpecContext& context) {
    const S& state = static_cast<const HeldState<S>&>(any).state;
    return [&]<std::size_t... I>(std::index_sequence<I...>) {
      return detail::ask(holds, state, context, from_value<std::tuple_element_t<I, Parameters>>(args[I])...);
    }(std::make_index_sequence<Signature<Op>::arity>());
  };
}

/// The n-th of a few different values of a type, from 1.
template <Parameter T>
Value sample(Int n) {
  if constexpr (std::same_as<T, bool>) {
    return n % 2 == 0;
  } else if constexpr (std::same_as<T, std::string> || std::same_as<T, std::string_view>) {
    return std::string(1, static_cast<char>('a' + n - 1));
  } else if constexpr (Scalar<T>) {
    return n;
  } else if constexpr (Optional<T>) {
    return n == 2 ? Value() : sample<typename T::value_type>(n);
  } else if constexpr (Growing<T>) {
    Value::List items;
    for (Int i = n; i < 2 * n; ++i) items.push_back(sample<typename T::value_type>(i));
    return items;
  } else {
    return [&]<Parameter... F>(std::type_identity<std::tuple<F&...>>) {
      return Value::List{sample<F>(n)...};
    }(std::type_identity<Fields<T>>());
  }
}

template <Parameter T>
Domain default_domain() {
  if constexpr (Scalar<T>) {
    if (sample<T>(1).is(Value::Kind::integer)) return arguments::key();
  }
  return arguments::one_of({sample<T>(1), sample<T>(2)});
}

/// Gives an operation the domains and the check that go with the types of its parameters.
template <Parameter... A>
void describe_parameters(Operation& operation, std::type_identity<std::tuple<A...>> /*types*/) {
  operation.parameters = {default_domain<A>()...};
  if constexpr (!(std::same_as<A, Value> && ...)) {
    operation.check = [](std::span<const Value> args) {
      auto arg = args.begin();
      (static_cast<void>(from_value<A>(*arg++)), ...);
    };
  }
}

}  // namespace detail

/// Lists the operations of a spec whose state is an S.
template <std::copy_constructible S>
class SpecBuilder {
 public:
  explicit SpecBuilder(AnySpec& spec) : spec_(&spec) {}

  /// A const member function is the reader's, any other the writer's. Domains that are left out are small integers.
  template <auto Op, std::same_as<Domain>... Domains>
  SpecBuilder& op(Domains... domains) {
    return add<Op>(Signature<Op>::read_only ? Role::reader : Role::writer, {std::move(domains)...});
  }

  /// An operation that belongs to the reader although it changes the state.
  template <auto Op, std::same_as<Domain>... Domains>
  SpecBuilder& reader(Domains... domains) {
    return add<Op>(Role::reader, {std::move(domains)...});
  }

  /// Op, which is listed already, may be called only where `holds` does.
  template <auto Op, std::copy_constructible F>
  SpecBuilder& precondition(F holds) {
    listed<Op>().precondition = detail::condition_of<S, Op>(std::move(holds));
    spec_->form = std::max(spec_->form, AnySpec::Form::qualified);
    return *this;
  }

  /// Op, which is listed already, blocks for as long as `holds` does.
  template <auto Op, std::copy_constructible F>
  SpecBuilder& waits_while(F holds) {
    listed<Op>().waits = true;
    listed<Op>().waits_while = detail::condition_of<S, Op>(std::move(holds));
    spec_->form = std::max(spec_->form, AnySpec::Form::qualified);
    return *this;
  }

  /// Op may also block while a call of First is waiting. Both are listed already.
  template <auto Op, auto First>
  SpecBuilder& queues_behind() {
    listed<Op>().queues_behind = spec_->find(listed<First>().name);
    return *this;
  }

 private:
  template <auto Op>
  Operation& listed() {
    const std::optional<std::uint16_t> op = spec_->find(operation_name<Op>());
    if (!op)
      throw std::invalid_argument("list " + std::string(operation_name<Op>()) +
                                  " with op before giving it a condition");
    return spec_->operations[*op];
  }

  template <auto Op>
  SpecBuilder& add(Role role, std::vector<Domain> domains) {
    using Sig = Signature<Op>;
    static_assert(std::derived_from<S, typename Sig::State> || std::same_as<S, typename Sig::State>,
                  "this operation belongs to another spec");
    static_assert(
        std::is_void_v<typename Sig::Result> || Returnable<typename Sig::Result>,
        "an operation returns nothing, a number, a string, or an optional, tuple, range or plain struct of these");
    Operation operation{.name = std::string(operation_name<Op>()),
                        .role = role,
                        .read_only = Sig::read_only,
                        .returns = !std::is_void_v<typename Sig::Result>,
                        .parameters = {}};
    [&]<std::size_t... I>(std::index_sequence<I...>) {
      operation.apply = &detail::apply<S, Op, I...>;
      if constexpr (Sig::takes_context) operation.apply_in = &detail::apply_in<S, Op, I...>;
    }(std::make_index_sequence<Sig::arity>());
    operation.returns_boolean = std::same_as<typename Sig::Result, bool>;
    detail::describe_parameters(operation, std::type_identity<typename Sig::Parameters>());
    if (Sig::takes_context && std::exchange(spec_->form, AnySpec::Form::branching) != AnySpec::Form::branching)
      spec_->initial = std::make_unique<detail::PossibleStates>(spec_->initial);
    if (domains.size() > Sig::arity) throw std::invalid_argument(operation.name + " has more domains than parameters");
    std::ranges::move(domains, operation.parameters.begin());
    if (const auto known = spec_->find(operation.name)) {
      spec_->operations[*known] = std::move(operation);
    } else {
      spec_->operations.push_back(std::move(operation));
    }
    return *this;
  }

  AnySpec* spec_;
};

/// A SpecBuilder. A spec's `list` is a template over it so that including the spec instantiates nothing.
template <class T>
concept Listing = std::constructible_from<T, AnySpec&>;

/// A spec in the form of those that ship: a State, static functions over it, and a list of them.
template <class T>
concept ListedSpec = requires(SpecBuilder<typename T::State> builder) {
  { T::name } -> std::convertible_to<std::string_view>;
  T::list(builder);
};

namespace specs {
/// The base of the specs that the harness has a copy of. Do not derive your own from them.
struct Shipped {};
}  // namespace specs

/// A spec with no operations yet, whose state starts as `initial`.
template <std::copy_constructible S>
AnySpec make_spec(std::string name, S initial) {
  AnySpec spec;
  spec.name = std::move(name);
  spec.initial = std::make_unique<detail::HeldState<S>>(std::move(initial));
  return spec;
}

template <ListedSpec T>
AnySpec make_spec() {
  using State = typename T::State;
  AnySpec spec = make_spec(std::string(T::name), State());
  if constexpr (requires { T::family; }) spec.family = T::family;
  spec.stock = requires { requires std::same_as<T, typename T::Stock>; };
  if constexpr (requires { T::parse(Value()); }) {
    spec.parse_state = [](const Value& from) -> std::unique_ptr<AnyState> {
      return std::make_unique<detail::HeldState<State>>(T::parse(from));
    };
  }
  T::list(SpecBuilder<State>(spec));
  return spec;
}

}  // namespace adjusted
