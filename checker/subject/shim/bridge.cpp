// The module's side of the bridge. It is compiled with the subject's standard library.
#include "bridge.hpp"

namespace adjusted::bridge {
namespace {

class DecodingExchange final : public binding::Exchange {
 public:
  explicit DecodingExchange(ByteExchange& exchange) : exchange_(exchange) {}

  Int integer(std::size_t position) const override { return exchange_.integer(position); }
  const Value& argument(std::size_t position) const override {
    Message message;
    exchange_.argument(position, message);
    return arguments_.at(position) = message.next<Value>();
  }
  void reply_integer(Int result) override { exchange_.reply_integer(result); }
  void reply_boolean(bool result) override { exchange_.reply_boolean(result); }
  void reply(const Value& result) override { exchange_.reply(Message::of(result).bytes()); }

 private:
  static constexpr std::size_t kMostArguments = 12;
  ByteExchange& exchange_;
  /// Not on the heap, where freeing them would be a step of every call.
  mutable std::array<Value, kMostArguments> arguments_;
};

template <std::invocable<std::span<const Value>, SpecContext&> Result>
void answer(Bytes question, Receiver& receiver, Result result_of) {
  Message asked(question);
  const auto arguments = asked.next<Value::List>();
  const int thread = asked.next<int>();
  const auto observed = asked.next<std::optional<Value>>();
  SpecContext context(thread, observed ? &*observed : nullptr);
  asked.carry_choices(context);
  Message told = Message::of(Value(result_of(arguments, context)));
  told.carry_choices(context);
  receiver.receive(told.bytes());
}

const CallCondition* if_set(const CallCondition& condition) { return condition ? &condition : nullptr; }

void describe(binding::Subject& subject, Message& message) {
  const auto add = [&](auto... values) { message.carry(values...); };
  message.carry_data(subject);
  const AnySpec& spec = subject.spec;
  const AnyState* initial = spec.form == AnySpec::Form::branching
                                ? static_cast<const detail::PossibleStates&>(*spec.initial).states[0].get()
                                : spec.initial.get();
  add(std::string(subject.access.name), subject.access.rule, subject.make.release(), subject.attach.release(), initial,
      spec.parse_state == nullptr ? nullptr : &spec);
  for (Operation& operation : message.sized(subject.spec.operations)) {
    message.carry_data(operation);
    add(&operation, operation.apply != nullptr, operation.apply_in != nullptr, operation.check != nullptr,
        if_set(operation.precondition), if_set(operation.waits_while));
  }
  for (binding::BoundOperation& bound : message.sized(subject.operations))
    add(bound.name, bound.returns, bound.always_succeeds, bound.perform.get());
  for (const auto& [name, holds] : message.sized(subject.preconditions)) add(name, &holds);
}

class Side final : public ModuleSide {
 public:
  void describe_subjects(Receiver& receiver) override {
    // The tool points into it for as long as the module is loaded.
    registry_ = new binding::Registry;
    adjusted_register(*registry_);
    Message message;
    for (binding::Subject& subject : message.sized(*registry_)) describe(subject, message);
    receiver.receive(message.bytes());
  }
  void perform(binding::Perform& code, binding::Instance& object, binding::Instance* state,
               ByteExchange& exchange) override {
    DecodingExchange decoding(exchange);
    code(object, state, decoding);
  }
  bool allows(Access::Rule rule, int thread, Bytes operation) override {
    return rule(thread, {operation.data, operation.size});
  }
  void check(const Operation& operation, Bytes arguments) override {
    operation.check(Message(arguments).next<Value::List>());
  }
  void apply(const Operation& operation, AnyState& state, Bytes question, Receiver& receiver) override {
    answer(question, receiver, [&](std::span<const Value> arguments, SpecContext& context) {
      return operation.apply_in != nullptr ? operation.apply_in(state, arguments, context)
                                           : operation.apply(state, arguments);
    });
  }
  void test(const CallCondition& condition, const AnyState& state, Bytes question, Receiver& receiver) override {
    answer(question, receiver, [&](std::span<const Value> arguments, SpecContext& context) {
      return condition(state, arguments, context);
    });
  }
  AnyState* parse_state(const AnySpec& spec, Bytes value) override {
    return spec.parse_state(Message(value).next<Value>()).release();
  }
  AnyState* clone(const AnyState& state) override { return state.clone().release(); }
  void destroy(AnyState* state) override { delete state; }
  bool equals(const AnyState& a, const AnyState& b) override { return a.equals(b); }
  void measure(const AnyState& state, Receiver& receiver) override {
    receiver.receive(Message::of(state.hash(), state.items()).bytes());
  }
  void preview(const AnyState& state, std::size_t items, Receiver& receiver) override {
    receiver.receive(Message::of(state.preview(items)).bytes());
  }

 private:
  binding::Registry* registry_ = nullptr;
};

}  // namespace
}  // namespace adjusted::bridge

adjusted::bridge::ModuleSide* adjusted_bridge() { return new adjusted::bridge::Side; }
