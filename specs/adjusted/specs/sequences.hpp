// The queue of the paper's Table 1, and the other containers that hand their items back in some order.
#pragma once

#include <adjusted/specs/any_spec.hpp>

#include <deque>

namespace adjusted::specs {

struct Sequence : Shipped {
  using State = std::deque<Value>;
  static State parse(const Value& from) { return {from.list().begin(), from.list().end()}; }

 protected:
  static Value take_first(State& s) {
    if (s.empty()) return {};
    Value first = std::move(s.front());
    s.pop_front();
    return first;
  }
  static Value take_last(State& s) {
    if (s.empty()) return {};
    Value last = std::move(s.back());
    s.pop_back();
    return last;
  }
};

struct Q1 : Sequence {
  static void offer(State& s, const Value& x) { s.push_back(x); }
  static Value poll(State& s) { return take_first(s); }
  static bool contains(const State& s, const Value& x) { return std::ranges::find(s, x) != s.end(); }

  using Stock = Q1;
  static constexpr std::string_view name = "Q1";
  static constexpr Family family = Family::queue;
  static void list(Listing auto spec) {
    spec.template op<offer>(arguments::fresh()).template reader<poll>();
    spec.template op<contains>(Domain{Domain::Kind::item, {}});
  }
};

/// Q1 with `peek` and `size`.
struct Queue : Q1 {
  static Value peek(const State& s) { return s.empty() ? Value() : s.front(); }
  static std::size_t size(const State& s) { return s.size(); }

  using Stock = Queue;
  static constexpr std::string_view name = "queue";
  static void list(Listing auto spec) {
    Q1::list(spec);
    spec.template op<peek>().template op<size>();
  }
};

struct Stack : Sequence {
  static void push(State& s, const Value& x) { s.push_back(x); }
  static Value pop(State& s) { return take_last(s); }
  static Value peek(const State& s) { return s.empty() ? Value() : s.back(); }

  using Stock = Stack;
  static constexpr std::string_view name = "stack";
  static constexpr Family family = Family::stack;
  static void list(Listing auto spec) {
    spec.template op<push>(arguments::fresh()).template reader<pop>().template op<peek>();
  }
};

/// A work-stealing deque. Under SWMR the writer is the owner and the readers are the thieves.
struct Deque : Sequence {
  static void push(State& s, const Value& x) { s.push_back(x); }
  static Value pop(State& s) { return take_last(s); }
  static Value steal(State& s) { return take_first(s); }

  static constexpr std::string_view name = "deque";
  static void list(Listing auto spec) {
    spec.template op<push>(arguments::fresh()).template op<pop>().template reader<steal>();
  }
};

/// `poll` gives the smallest item.
struct PriorityQueue : Sequence {
  static void offer(State& s, const Value& x) { s.insert(std::ranges::upper_bound(s, x), x); }
  static Value poll(State& s) { return take_first(s); }
  static Value peek(const State& s) { return Queue::peek(s); }

  using Stock = PriorityQueue;
  static constexpr std::string_view name = "priority-queue";
  static constexpr Family family = Family::min_queue;
  static State parse(const Value& from) {
    State s;
    for (const Value& x : from.list()) offer(s, x);
    return s;
  }
  static void list(Listing auto spec) {
    spec.template op<offer>(Domain{Domain::Kind::priority, {1, 2, 3}}).template reader<poll>().template op<peek>();
  }
};

/// `poll` gives the greatest item, as std::priority_queue does.
struct MaxPriorityQueue : PriorityQueue {
  static Value poll(State& s) { return take_last(s); }
  static Value peek(const State& s) { return Stack::peek(s); }

  using Stock = MaxPriorityQueue;
  static constexpr std::string_view name = "max-priority-queue";
  static constexpr Family family = Family::max_queue;
  static void list(Listing auto spec) {
    PriorityQueue::list(spec);
    spec.template reader<poll>().template op<peek>();
  }
};

/// An array that grows and shrinks at its end. An index past the end gives ⊥ and changes nothing.
struct List : Sequence {
  static void add(State& s, const Value& x) { s.push_back(x); }
  static Value remove_last(State& s) { return take_last(s); }
  static Value get(const State& s, std::size_t i) { return i < s.size() ? s[i] : Value(); }
  static Value set(State& s, std::size_t i, const Value& x) { return i < s.size() ? std::exchange(s[i], x) : Value(); }
  static std::size_t size(const State& s) { return s.size(); }

  static constexpr std::string_view name = "list";
  static void list(Listing auto spec) {
    const Domain index{Domain::Kind::index, {0, 1}};
    spec.template op<add>(arguments::fresh()).template op<remove_last>().template op<set>(index, arguments::fresh());
    spec.template op<get>(index).template op<size>();
  }
};

/// A FIFO queue whose `offer` returns false when it is full. `--initial N` sets the capacity.
template <std::size_t Capacity = 2>
struct BoundedQueue : Shipped {
  struct State {
    std::size_t capacity = Capacity;
    Sequence::State items;
    bool operator==(const State&) const = default;
    Value value_of() const { return to_value(items); }
    std::size_t size() const { return items.size(); }
  };
  static bool offer(State& s, const Value& x) {
    if (s.items.size() == s.capacity) return false;
    s.items.push_back(x);
    return true;
  }
  static Value poll(State& s) { return Q1::poll(s.items); }

  static constexpr std::string_view name = "bounded-queue";
  static constexpr std::size_t capacity = Capacity;
  static State parse(const Value& from) { return {from_value<std::uint32_t>(from), {}}; }
  static void list(Listing auto spec) { spec.template op<offer>(arguments::fresh()).template reader<poll>(); }
};

}  // namespace adjusted::specs
