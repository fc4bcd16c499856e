#pragma once

#include <adjusted/specs/operation.hpp>

#include <algorithm>
#include <cstring>
#include <memory>
#include <span>

namespace adjusted {

/// The state of some spec, with its type erased.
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

template <std::copy_constructible S, auto Op, std::size_t... I>
Value apply(AnyState& any, [[maybe_unused]] std::span<const Value> args) {
  using Sig = Signature<Op>;
  S& state = static_cast<HeldState<S>&>(any).state;
  const auto call = [&]() -> decltype(auto) {
    if constexpr (std::is_member_function_pointer_v<decltype(Op)>) {
      return (state.*Op)(from_value<std::tuple_element_t<I, typename Sig::Parameters>>(args[I])...);
    } else {
      return Op(state, from_value<std::tuple_element_t<I, typename Sig::Parameters>>(args[I])...);
    }
  };
  if constexpr (std::is_void_v<typename Sig::Result>) {
    call();
    return {};
  } else {
    return to_value(call());
  }
}

template <Parameter T>
Domain default_domain() {
  if constexpr (std::same_as<T, bool>) return arguments::one_of({false, true});
  if constexpr (std::same_as<T, std::string>) return arguments::one_of({"a", "b"});
  return arguments::key();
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

 private:
  template <auto Op>
  SpecBuilder& add(Role role, std::vector<Domain> domains) {
    using Sig = Signature<Op>;
    static_assert(std::derived_from<S, typename Sig::State> || std::same_as<S, typename Sig::State>,
                  "this operation belongs to another spec");
    static_assert(std::is_void_v<typename Sig::Result> || Representable<typename Sig::Result>,
                  "an operation returns nothing, a number, a string, or an optional, pair or range of these");
    Operation operation{.name = std::string(operation_name<Op>()),
                        .role = role,
                        .read_only = Sig::read_only,
                        .returns = !std::is_void_v<typename Sig::Result>,
                        .parameters = {}};
    [&]<std::size_t... I>(std::index_sequence<I...>) {
      operation.apply = &detail::apply<S, Op, I...>;
      operation.parameters = {detail::default_domain<std::tuple_element_t<I, typename Sig::Parameters>>()...};
      operation.returns_boolean = std::same_as<typename Sig::Result, bool>;
      if constexpr (!(std::same_as<std::tuple_element_t<I, typename Sig::Parameters>, Value> && ...)) {
        operation.check = [](std::span<const Value> args) {
          (from_value<std::tuple_element_t<I, typename Sig::Parameters>>(args[I]), ...);
        };
      }
    }(std::make_index_sequence<Sig::arity>());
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
