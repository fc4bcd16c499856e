// Containers that drop their oldest items, and an array that tells where it has put one.
#pragma once

#include <adjusted/specs/sequences.hpp>

namespace adjusted::specs::buffers {

namespace detail {

inline std::size_t capacity_from(const Value& value) {
  const auto capacity = from_value<std::uint32_t>(value);
  if (capacity == 0) throw std::invalid_argument("the capacity is at least 1");
  return capacity;
}

/// The oldest item comes first.
template <Representable Item>
struct Window {
  std::size_t capacity = 2;
  std::deque<Item> items;

  bool operator==(const Window&) const = default;
  Value value_of() const { return to_value(items); }
  std::size_t size() const { return items.size(); }
  void push(Item item) {
    if (items.size() == capacity) items.pop_front();
    items.push_back(std::move(item));
  }
};

}  // namespace detail

/// A FIFO queue whose `offer` drops the oldest item when it is full. `--initial N` sets the capacity.
template <std::size_t Capacity = 2>
struct OverwritingRing : Shipped {
  using State = detail::Window<Value>;
  static void offer(State& s, const Value& x) { s.push(x); }
  static Value poll(State& s) { return Q1::poll(s.items); }
  static std::size_t size(const State& s) { return s.size(); }

  static constexpr std::string_view name = "overwriting-ring";
  static constexpr std::size_t capacity = Capacity;
  static State parse(const Value& from) { return {detail::capacity_from(from), {}}; }
  static void list(Listing auto spec) {
    spec.template op<offer>(arguments::fresh()).template reader<poll>().template op<size>();
  }
};

/// A map that drops the key which was least recently put or got. `--initial N` sets the capacity.
template <std::size_t Capacity = 2>
struct LruCache : Shipped {
  using Entry = std::pair<Value, Value>;
  using State = detail::Window<Entry>;
  static Value remove(State& s, const Value& key) {
    const auto entry = std::ranges::find(s.items, key, &Entry::first);
    if (entry == s.items.end()) return {};
    Value old = std::move(entry->second);
    s.items.erase(entry);
    return old;
  }
  static void put(State& s, const Value& key, const Value& value) {
    remove(s, key);
    s.push({key, value});
  }
  static Value get(State& s, const Value& key) {
    Value value = remove(s, key);
    if (!value.is_nil()) s.push({key, value});
    return value;
  }
  static bool contains(const State& s, const Value& key) { return std::ranges::count(s.items, key, &Entry::first) > 0; }
  static std::size_t size(const State& s) { return s.size(); }

  static constexpr std::string_view name = "lru-cache";
  static constexpr std::size_t capacity = Capacity;
  static State parse(const Value& from) { return {detail::capacity_from(from), {}}; }
  static void list(Listing auto spec) {
    const Domain key = arguments::any_key();
    spec.template op<put>(key, arguments::fresh()).template reader<get>(key).template op<remove>(key);
    spec.template op<contains>(key).template op<size>();
  }
};

/// `push_back` gives the new item's index. An index past the end gives ⊥ and changes nothing.
struct Vector : Sequence {
  static std::size_t push_back(State& s, const Value& x) {
    s.push_back(x);
    return s.size() - 1;
  }
  static Value pop_back(State& s) { return take_last(s); }
  static Value get(const State& s, std::size_t i) { return List::get(s, i); }
  static Value set(State& s, std::size_t i, const Value& x) { return List::set(s, i, x); }
  static std::size_t size(const State& s) { return s.size(); }

  static constexpr std::string_view name = "vector";
  static void list(Listing auto spec) {
    const Domain index{Domain::Kind::index, {0, 1}};
    spec.template op<push_back>(arguments::fresh()).template op<pop_back>();
    spec.template op<set>(index, arguments::fresh()).template op<get>(index).template op<size>();
  }
};

}  // namespace adjusted::specs::buffers
