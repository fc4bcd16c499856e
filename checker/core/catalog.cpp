// Lists the shipped specs, and finds specs, permission maps and operations by the names that people use.
#include "checker/core/catalog.hpp"

#include <adjusted/specs.hpp>

#include "checker/core/error.hpp"
#include "checker/core/literal.hpp"
#include "checker/core/text.hpp"

namespace adjusted {
namespace {

using Names = std::vector<std::string_view>;

const std::vector<Names>& synonyms() {
  static const std::vector<Names> groups = {{"offer", "push", "add", "enqueue", "enq", "insert", "push_back"},
                                            {"poll", "pop", "remove", "dequeue", "deq", "delete", "erase", "take"},
                                            {"get", "read", "load", "r"},
                                            {"set", "write", "put", "store", "w"},
                                            {"cas", "compare-and-set", "compare-and-swap", "compare_exchange"},
                                            {"contains", "member", "contains?", "has", "contains_key"},
                                            {"inc", "increment", "incr", "increment_and_get"},
                                            {"acquire", "lock"},
                                            {"release", "unlock"},
                                            {"peek", "top", "front"}};
  return groups;
}

}  // namespace

const std::vector<AnySpec>& shipped_specs() {
  using namespace specs;
  static const std::vector<AnySpec> all = {make_spec<C1>(),
                                           make_spec<C2>(),
                                           make_spec<C3>(),
                                           make_spec<S1>(),
                                           make_spec<S2>(),
                                           make_spec<S3>(),
                                           make_spec<Q1>(),
                                           make_spec<R1>(),
                                           make_spec<R2>(),
                                           make_spec<M1>(),
                                           make_spec<M2>(),
                                           make_spec<Queue>(),
                                           make_spec<Stack>(),
                                           make_spec<PriorityQueue>(),
                                           make_spec<MaxPriorityQueue>(),
                                           make_spec<Deque>(),
                                           make_spec<BoundedQueue<>>(),
                                           make_spec<List>(),
                                           make_spec<GrowingMap>(),
                                           make_spec<OrderedMap>(),
                                           make_spec<CasRegister>(),
                                           make_spec<MultiRegister>(),
                                           make_spec<Mutex>(),
                                           make_spec<Kv>(),
                                           make_spec<blocking::Semaphore<>>(),
                                           make_spec<blocking::RwLock>(),
                                           make_spec<blocking::Channel<>>(),
                                           make_spec<pools::Bag>(),
                                           make_spec<pools::PerProducerQueue>(),
                                           make_spec<buffers::OverwritingRing<>>(),
                                           make_spec<buffers::Vector>(),
                                           make_spec<buffers::LruCache<>>()};
  return all;
}

AnySpec find_spec(std::string_view name) {
  static const std::map<std::string, std::string> other_names = {
      {"register", "cas-register"}, {"counter", "c1"}, {"set", "s1"}, {"map", "m1"}, {"reference", "r1"}};
  std::string wanted = lower_case(name);
  std::ranges::replace(wanted, '_', '-');
  if (const auto other = other_names.find(wanted); other != other_names.end()) wanted = other->second;
  std::string choices;
  for (const AnySpec& spec : shipped_specs()) {
    if (lower_case(spec.name) == wanted) return spec;
    choices += spec.name + ", ";
  }
  refuse("there is no spec '{}'; give one of {}or a .cpp file", name, choices);
}

bool holds_any_value(const AnySpec& spec) {
  return spec.family != Family::counter && spec.family != Family::kv &&
         std::ranges::count(shipped_specs(), spec.name, &AnySpec::name) > 0;
}

Access find_access(std::string_view name) {
  for (const Access& map : {access::all, access::swmr, access::mwsr, access::swsr, access::cwmr, access::cwsr}) {
    if (map.name == lower_case(name)) return map;
  }
  refuse("there is no permission map '{}'; give one of all, swmr, mwsr, swsr, cwmr, cwsr", name);
}

void set_initial(AnySpec& spec, const Value& state) {
  if (spec.parse_state == nullptr) refuse("spec {} takes no initial state; set it in the class", spec.name);
  try {
    // A register holds its state as one value. For the others a set or a map only lists their items.
    const bool is_register = spec.family == Family::reference || spec.name == specs::R2::name;
    const bool lists_items = literal_kind(state) == Literal::set || literal_kind(state) == Literal::map;
    const Value outline =
        lists_items && !is_register ? Value::List(state.list().begin() + 1, state.list().end()) : state;
    spec.initial = spec.parse_state(holds_any_value(spec) ? outline : without_literals(state));
    if (spec.form == AnySpec::Form::branching) spec.initial = std::make_unique<detail::PossibleStates>(spec.initial);
  } catch (const std::invalid_argument& problem) {
    refuse("{} is no state of spec {}: {}", show(state, 60), spec.name, problem.what());
  }
}

std::optional<std::uint16_t> find_operation(const AnySpec& spec, std::string_view name) {
  if (const auto exact = spec.find(name)) return exact;
  const std::string wanted = lower_case(name);
  const auto letters = [](std::string_view text) {
    std::string kept = lower_case(text);
    std::erase_if(kept, [](char c) { return c == '-' || c == '_'; });
    return kept;
  };
  const auto is_wanted = [&](std::string_view other) { return letters(other) == letters(name); };
  if (const auto found = std::ranges::find_if(spec.operations, is_wanted, &Operation::name);
      found != spec.operations.end())
    return static_cast<std::uint16_t>(found - spec.operations.begin());
  for (const Names& group : synonyms()) {
    if (std::ranges::none_of(group, is_wanted)) continue;
    for (const std::string_view synonym : group) {
      if (const auto found = spec.find(synonym)) return found;
    }
  }
  // As Python's and Java's queues have them.
  if (spec.family == Family::queue && (wanted == "put" || wanted == "get"))
    return spec.find(wanted == "put" ? "offer" : "poll");
  if (wanted == "add" && spec.name == specs::C1::name) return spec.find("rmw");
  return std::nullopt;
}

std::string operation_names(const AnySpec& spec) {
  std::string names;
  for (const Operation& operation : spec.operations) names += (names.empty() ? "" : ", ") + operation.name;
  return names;
}

void check_arguments(const AnySpec& spec, const Operation& operation, std::span<const Value> args) {
  if (args.size() != operation.parameters.size()) {
    refuse("{} takes {}, not {}", operation.name, counted(operation.parameters.size(), "argument"), args.size());
  }
  try {
    if (operation.check != nullptr) operation.check(args);
    if (spec.name == specs::MultiRegister::name) operation.apply(*spec.initial->clone(), args);
  } catch (const std::invalid_argument& problem) {
    refuse("{} is no call of spec {}: {}", show_call(operation, args, 60), spec.name, problem.what());
  }
}

std::vector<Value> values_of(const Domain& domain, int keys) {
  return domain.kind == Domain::Kind::listed || !domain.values.empty() ? domain.values
                                                                       : arguments::between(1, keys).values;
}

std::string show(const AnySpec& spec, const Invocation& call) { return show_call(spec.operations[call.op], call.args); }

std::vector<Invocation> invocations_of(const AnySpec& spec, std::uint16_t op, int keys) {
  std::vector<Invocation> calls = {{op, {}}};
  for (const Domain& domain : spec.operations[op].parameters) {
    std::vector<Invocation> longer;
    for (const Invocation& call : calls) {
      for (const Value& value : values_of(domain, keys)) longer.emplace_back(call).args.push_back(value);
    }
    calls = std::move(longer);
  }
  return calls;
}

}  // namespace adjusted
