// The tool's side of the bridge: stand-ins for a module's states, operations and bindings.
#include "checker/subject/bridged.hpp"

#include "checker/core/error.hpp"

namespace adjusted {
namespace {

using bridge::Message;

bridge::ModuleSide* module_side = nullptr;

class BridgedState final : public AnyState {
 public:
  explicit BridgedState(AnyState* theirs) : theirs_(theirs) {}
  BridgedState(const BridgedState&) = delete;
  BridgedState& operator=(const BridgedState&) = delete;
  ~BridgedState() override { module_side->destroy(theirs_); }

  static AnyState& behind(const AnyState& ours) { return *static_cast<const BridgedState&>(ours).theirs_; }

  std::unique_ptr<AnyState> clone() const override {
    return std::make_unique<BridgedState>(module_side->clone(*theirs_));
  }
  bool equals(const AnyState& other) const override { return module_side->equals(*theirs_, behind(other)); }
  std::optional<std::uint64_t> hash() const override { return measures().first; }
  std::optional<std::size_t> items() const override { return measures().second; }
  std::optional<Value> preview(std::size_t most) const override {
    Message told;
    module_side->preview(*theirs_, most, told);
    return told.next<std::optional<Value>>();
  }

 private:
  using Measures = std::pair<std::optional<std::uint64_t>, std::optional<std::size_t>>;
  Measures measures() const {
    Message told;
    module_side->measure(*theirs_, told);
    return told.next<Measures>();
  }

  AnyState* theirs_;
};

class EncodingExchange final : public bridge::ByteExchange {
 public:
  explicit EncodingExchange(binding::Exchange& exchange) : exchange_(exchange) {}

  Int integer(std::size_t position) const override { return exchange_.integer(position); }
  void argument(std::size_t position, bridge::Receiver& receiver) const override {
    receiver.receive(Message::of(exchange_.argument(position)).bytes());
  }
  void reply_integer(Int result) override { exchange_.reply_integer(result); }
  void reply_boolean(bool result) override { exchange_.reply_boolean(result); }
  void reply(bridge::Bytes result) override { exchange_.reply(Message(result).next<Value>()); }

 private:
  binding::Exchange& exchange_;
};

template <std::invocable<bridge::Bytes, Message&> Send>
Value ask(std::span<const Value> arguments, SpecContext& context, Send send) {
  Message question =
      Message::of(Value::List(arguments.begin(), arguments.end()), context.thread(), Message::observed_in(context));
  question.carry_choices(context);
  Message told;
  send(question.bytes(), told);
  auto result = told.next<Value>();
  told.carry_choices(context);
  return result;
}

CallCondition next_condition(Message& message) {
  const auto* theirs = message.next<const CallCondition*>();
  if (theirs == nullptr) return {};
  return [theirs](const AnyState& state, std::span<const Value> arguments, SpecContext& context) {
    const auto send = [&](bridge::Bytes question, Message& told) {
      module_side->test(*theirs, BridgedState::behind(state), question, told);
    };
    return ask(arguments, context, send).boolean();
  };
}

/// A spec holds plain function pointers, which can carry no data. So each slot has functions of its own.
struct Slot {
  const Operation* operation = nullptr;
  const AnySpec* spec = nullptr;
  Access::Rule rule = nullptr;

  Value apply(AnyState& state, std::span<const Value> arguments, SpecContext&& context) const {
    return apply(state, arguments, context);
  }
  [[gnu::noinline]] Value apply(AnyState& state, std::span<const Value> arguments, SpecContext& context) const {
    return ask(arguments, context, [&](bridge::Bytes question, Message& told) {
      module_side->apply(*operation, BridgedState::behind(state), question, told);
    });
  }
  [[gnu::noinline]] void check(std::span<const Value> arguments) const {
    module_side->check(*operation, Message::of(Value::List(arguments.begin(), arguments.end())).bytes());
  }
  [[gnu::noinline]] std::unique_ptr<AnyState> parse_state(const Value& from) const {
    return std::make_unique<BridgedState>(module_side->parse_state(*spec, Message::of(from).bytes()));
  }
};

struct SlotFunctions {
  decltype(Operation::apply) apply;
  decltype(Operation::apply_in) apply_in;
  decltype(Operation::check) check;
  decltype(AnySpec::parse_state) parse_state;
  Access::Rule rule;
};

constexpr std::size_t kSlots = 128;
std::array<Slot, kSlots> slots;
std::size_t slots_taken = 0;

template <std::size_t I>
constexpr SlotFunctions kFunctionsOfSlot = {
    [](AnyState& state, std::span<const Value> given) { return slots[I].apply(state, given, SpecContext()); },
    [](AnyState& state, std::span<const Value> given, SpecContext& call) { return slots[I].apply(state, given, call); },
    [](std::span<const Value> given) { slots[I].check(given); },
    [](const Value& from) { return slots[I].parse_state(from); },
    [](int thread, std::string_view name) {
      return module_side->allows(slots[I].rule, thread, {name.data(), name.size()});
    }};

SlotFunctions take_slot(Slot slot) {
  static constexpr auto functions = []<std::size_t... I>(std::index_sequence<I...>) {
    return std::array{kFunctionsOfSlot<I>...};
  }(std::make_index_sequence<kSlots>());
  if (slots_taken == kSlots) refuse("with libc++, a file's own specs may have {} operations in all; split it", kSlots);
  slots[slots_taken] = slot;
  return functions[slots_taken++];
}

void read_operation(Message& message, Operation& operation) {
  message.carry_data(operation);
  const SlotFunctions functions = take_slot({.operation = message.next<const Operation*>()});
  if (message.next<bool>()) operation.apply = functions.apply;
  if (message.next<bool>()) operation.apply_in = functions.apply_in;
  if (message.next<bool>()) operation.check = functions.check;
  operation.precondition = next_condition(message);
  operation.waits_while = next_condition(message);
}

/// The order is that of `describe` in shim/bridge.cpp.
void read_subject(Message& message, binding::Subject& subject) {
  message.carry_data(subject);
  // It lives as long as the module's heap, as the registry does.
  subject.access.name = *new std::string(message.next<std::string>());
  if (const auto rule = message.next<Access::Rule>()) subject.access.rule = take_slot({.rule = rule}).rule;
  // These two take and give only pointers and plain structures, so the tool can call them as they are.
  subject.make.reset(message.next<binding::Make*>());
  subject.attach.reset(message.next<binding::Attach*>());
  AnySpec& spec = subject.spec;
  if (const auto* initial = message.next<const AnyState*>())
    spec.initial = std::make_unique<BridgedState>(module_side->clone(*initial));
  if (spec.form == AnySpec::Form::branching) spec.initial = std::make_unique<detail::PossibleStates>(spec.initial);
  if (const auto* parses = message.next<const AnySpec*>()) spec.parse_state = take_slot({.spec = parses}).parse_state;
  for (Operation& operation : message.sized(spec.operations)) read_operation(message, operation);
  for (binding::BoundOperation& bound : message.sized(subject.operations)) {
    message.carry(bound.name, bound.returns, bound.always_succeeds);
    bound.perform =
        binding::Perform::of([theirs = message.next<binding::Perform*>()](
                                 binding::Instance& object, binding::Instance* state, binding::Exchange& exchange) {
          EncodingExchange encoding(exchange);
          module_side->perform(*theirs, object, state, encoding);
        });
  }
  for (auto& [name, holds] : message.sized(subject.preconditions)) {
    message.carry(name);
    holds = next_condition(message);
  }
}

}  // namespace

void add_bridged_subjects(bridge::ModuleSide& side, binding::Registry& registry) {
  module_side = &side;
  slots_taken = 0;
  Message message;
  side.describe_subjects(message);
  for (binding::Subject& subject : message.sized(registry)) read_subject(message, subject);
}

}  // namespace adjusted
