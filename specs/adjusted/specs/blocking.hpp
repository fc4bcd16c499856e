// Specs whose calls wait: a semaphore, a reader-writer lock and a channel.
#pragma once

#include <adjusted/specs/sequences.hpp>

namespace adjusted::specs::blocking {

/// A counting semaphore that starts with `Permits`. `--initial N` sets them.
template <std::size_t Permits = 0>
struct Semaphore : Shipped {
  using State = Int;
  static void release(State& permits) { ++permits; }
  static void acquire(State& permits) { --permits; }
  static bool try_acquire(State& permits) { return permits > 0 && permits-- > 0; }

  static constexpr std::string_view name = "semaphore";
  static constexpr std::size_t capacity = Permits;
  static State parse(const Value& from) { return from_value<std::uint32_t>(from); }
  static void list(Listing auto spec) {
    spec.template op<release>().template reader<acquire>().template reader<try_acquire>();
    spec.template waits_while<acquire>([](const State& permits) { return permits == 0; });
  }
};

/// One writer or any number of readers. Only a holder unlocks, and no holder locks again.
struct RwLock : Shipped {
  struct State {
    std::optional<int> writer;
    /// In order.
    std::vector<int> readers;

    bool operator==(const State&) const = default;
    Value value_of() const { return Value::List{to_value(writer), to_value(readers)}; }
    bool is_held() const { return writer || !readers.empty(); }
    bool is_read_by(int thread) const { return std::ranges::binary_search(readers, thread); }
  };
  static void lock(State& s, SpecContext& call) { s.writer = call.thread(); }
  static void unlock(State& s) { s.writer.reset(); }
  static void lock_shared(State& s, SpecContext& call) {
    s.readers.insert(std::ranges::upper_bound(s.readers, call.thread()), call.thread());
  }
  static void unlock_shared(State& s, SpecContext& call) { std::erase(s.readers, call.thread()); }
  static bool try_lock(State& s, SpecContext& call) {
    if (s.is_held()) return false;
    lock(s, call);
    return true;
  }
  static bool try_lock_shared(State& s, SpecContext& call) {
    if (s.writer) return false;
    lock_shared(s, call);
    return true;
  }

  static constexpr std::string_view name = "rw-lock";
  static void list(Listing auto spec) {
    const auto writes = [](const State& s, SpecContext& call) { return s.writer == call.thread(); };
    const auto reads = [](const State& s, SpecContext& call) { return s.is_read_by(call.thread()); };
    const auto holds_nothing = [=](const State& s, SpecContext& call) { return !writes(s, call) && !reads(s, call); };
    spec.template op<lock>().template op<unlock>().template op<lock_shared>().template op<unlock_shared>();
    spec.template op<try_lock>().template op<try_lock_shared>();
    spec.template precondition<unlock>(writes).template precondition<unlock_shared>(reads);
    spec.template precondition<lock>(holds_nothing).template precondition<lock_shared>(holds_nothing);
    spec.template precondition<try_lock>(holds_nothing).template precondition<try_lock_shared>(holds_nothing);
    spec.template waits_while<lock>([](const State& s) { return s.is_held(); });
    spec.template waits_while<lock_shared>([](const State& s) { return s.writer.has_value(); });
    spec.template queues_behind<lock_shared, lock>();
  }
};

struct ChannelState {
  std::size_t capacity = 0;
  Sequence::State items;
  bool closed = false;

  bool operator==(const ChannelState&) const = default;
  Value value_of() const { return Value::List{to_value(items), closed ? "closed" : "open"}; }
  std::size_t size() const { return items.size(); }
  bool is_full() const { return capacity != 0 && items.size() == capacity; }
};

/// A FIFO queue that can be closed, with room for `Capacity` items, or for any number if that is 0. After `close`,
/// `send` gives false, and `receive` gives what is left and then ⊥. `--initial N` sets the capacity.
template <std::size_t Capacity = 0>
struct Channel : Shipped {
  using State = ChannelState;
  static bool try_send(State& s, const Value& x) {
    if (s.closed || s.is_full()) return false;
    s.items.push_back(x);
    return true;
  }
  static bool send(State& s, const Value& x) { return try_send(s, x); }
  static Value try_receive(State& s) { return Q1::poll(s.items); }
  static Value receive(State& s) { return Q1::poll(s.items); }
  static void close(State& s) { s.closed = true; }

  static constexpr std::string_view name = "channel";
  static constexpr std::size_t capacity = Capacity;
  static State parse(const Value& from) { return {from_value<std::uint32_t>(from), {}, false}; }
  static void list(Listing auto spec) {
    spec.template op<send>(arguments::fresh()).template reader<receive>().template op<close>();
    spec.template op<try_send>(arguments::fresh()).template reader<try_receive>();
    spec.template waits_while<send>([](const State& s, const Value& /*x*/) { return !s.closed && s.is_full(); });
    spec.template waits_while<receive>([](const State& s) { return !s.closed && s.items.empty(); });
  }
};

}  // namespace adjusted::specs::blocking
