// What passes between the tool and a module that has another standard library. No string or container can, since their
// layouts differ: data goes as bytes, and code stays on its side, behind pointers that the other never follows.
// bridge.cpp beside this file is the module's side, and ../bridged.cpp the tool's.
#pragma once

#include <adjusted/binding.hpp>

namespace adjusted::bridge {

struct Bytes {
  const char* data;
  std::size_t size;
};

class Receiver {
 public:
  virtual void receive(Bytes bytes) = 0;

 protected:
  ~Receiver() = default;
};

/// As binding::Exchange.
class ByteExchange {
 public:
  virtual Int integer(std::size_t position) const = 0;
  virtual void argument(std::size_t position, Receiver& receiver) const = 0;
  virtual void reply_integer(Int result) = 0;
  virtual void reply_boolean(bool result) = 0;
  virtual void reply(Bytes result) = 0;

 protected:
  ~ByteExchange() = default;
};

/// A question about a call is its arguments, its caller, its result if that is known, and its choices. The answer is
/// the result and the choices.
class ModuleSide {
 public:
  virtual void describe_subjects(Receiver& receiver) = 0;
  virtual void perform(binding::Perform& code, binding::Instance& object, binding::Instance* state,
                       ByteExchange& exchange) = 0;
  virtual bool allows(Access::Rule rule, int thread, Bytes operation) = 0;
  virtual void check(const Operation& operation, Bytes arguments) = 0;
  virtual void apply(const Operation& operation, AnyState& state, Bytes question, Receiver& receiver) = 0;
  virtual void test(const CallCondition& condition, const AnyState& state, Bytes question, Receiver& receiver) = 0;
  virtual AnyState* parse_state(const AnySpec& spec, Bytes value) = 0;
  virtual AnyState* clone(const AnyState& state) = 0;
  virtual void destroy(AnyState* state) = 0;
  virtual bool equals(const AnyState& a, const AnyState& b) = 0;
  /// Its hash, and its number of items.
  virtual void measure(const AnyState& state, Receiver& receiver) = 0;
  virtual void preview(const AnyState& state, std::size_t items, Receiver& receiver) = 0;

 protected:
  ~ModuleSide() = default;
};

template <class T>
concept Plain = std::is_scalar_v<T>;

/// Writes values as bytes, or reads them back: `carry` does either, so that each layout is stated once.
class Message final : public Receiver {
 public:
  Message() = default;
  explicit Message(Bytes bytes) { receive(bytes); }
  template <std::copyable... T>
  static Message of(T... values) {
    Message message;
    message.carry(values...);
    return message;
  }

  void receive(Bytes bytes) override {
    text_.assign(bytes.data, bytes.size);
    reading_ = true;
  }
  Bytes bytes() const { return {text_.data(), text_.size()}; }

  template <std::default_initializable T>
  T next() {
    T value{};
    carry(value);
    return value;
  }

  template <std::destructible... T>
  void carry(T&... values) {
    (carry_one(values), ...);
  }

  /// Carries the size of a container, and gives it that size.
  template <std::ranges::sized_range Items>
  Items& sized(Items& items) {
    std::size_t size = items.size();
    carry(size);
    items.resize(size);
    return items;
  }

  /// These are the fields that are only data.
  void carry_data(Operation& o) {
    carry(o.name, o.role, o.read_only, o.returns, o.parameters, o.returns_boolean, o.waits, o.throws, o.queues_behind);
  }
  void carry_data(binding::Subject& s) {
    carry(s.name, s.spec.name, s.spec.family, s.spec.stock, s.spec.form, s.spec_ships, s.initial, s.access.writers,
          s.access.readers, s.access.keys_are_owned, s.attach_before_start, s.stateless_retries, s.most_items,
          s.domains, s.readers, s.may_fail, s.may_throw, s.waits, s.order, s.suppressions, s.trusted, s.scenarios);
  }
  void carry_choices(SpecContext& context) {
    carry(context.made_);
    for (SpecContext::Choice& choice : sized(context.choices_)) carry(choice.taken, choice.count);
  }
  static std::optional<Value> observed_in(const SpecContext& context) {
    return context.observed_ == nullptr ? std::nullopt : std::optional(*context.observed_);
  }

 private:
  template <Plain T>
  void carry_one(T& value) {
    using Raw = std::array<char, sizeof(std::array<T, 1>)>;
    Raw raw = std::bit_cast<Raw>(value);
    for (char& byte : raw) carry_byte(byte);
    value = std::bit_cast<T>(raw);
  }
  void carry_byte(char& byte) {
    if (reading_) {
      byte = text_[read_++];
    } else {
      text_ += byte;
    }
  }
  void carry_one(std::string& text) {
    for (char& byte : sized(text)) carry_byte(byte);
  }
  template <std::movable T>
  void carry_one(std::vector<T>& items) {
    for (T& item : sized(items)) carry(item);
  }
  template <std::movable T>
  void carry_one(std::optional<T>& maybe) {
    bool present = maybe.has_value();
    carry(present);
    if (present) carry(maybe ? *maybe : maybe.emplace());
  }
  template <std::movable A, std::movable B>
  void carry_one(std::pair<A, B>& pair) {
    carry(pair.first, pair.second);
  }
  void carry_one(Domain& domain) { carry(domain.kind, domain.values); }
  void carry_one(binding::GivenScenario& given) { carry(given.threads, given.before, given.after); }

  template <std::movable T, std::invocable<const Value&> Get>
  void carry_as(Value& value, Get get) {
    T held = reading_ ? T() : T(std::invoke(get, value));
    carry(held);
    value = Value(std::move(held));
  }
  void carry_one(Value& value) {
    Value::Kind kind = value.kind();
    carry(kind);
    if (kind == Value::Kind::boolean) carry_as<bool>(value, &Value::boolean);
    if (kind == Value::Kind::integer) carry_as<Int>(value, &Value::integer);
    if (kind == Value::Kind::real) carry_as<double>(value, &Value::real);
    if (kind == Value::Kind::string) carry_as<std::string>(value, &Value::string);
    if (kind == Value::Kind::list) carry_as<Value::List>(value, &Value::list);
  }

  std::string text_;
  std::size_t read_ = 0;
  bool reading_ = false;
};

}  // namespace adjusted::bridge

extern "C" __attribute__((visibility("default"))) adjusted::bridge::ModuleSide* adjusted_bridge();
