// Containers that may hand their items back in more than one order.
#pragma once

#include <adjusted/specs/sequences.hpp>

#include <map>

namespace adjusted::specs::pools {

/// `take` gives any item, and ⊥ only if there is none.
struct Bag : Shipped {
  /// In order, so that equal bags are equal states.
  using State = std::vector<Value>;
  static void add(State& s, const Value& x) { s.insert(std::ranges::upper_bound(s, x), x); }
  static Value take(State& s, SpecContext& call) {
    if (s.empty()) return {};
    const auto item = call.choose_result(s);
    Value taken = std::move(*item);
    s.erase(item);
    return taken;
  }

  static constexpr std::string_view name = "bag";
  static void list(Listing auto spec) { spec.template op<add>(arguments::fresh()).template reader<take>(); }
};

/// `poll` gives the oldest item of any one producer, and ⊥ only if there is none.
struct PerProducerQueue : Shipped {
  struct State {
    /// None is empty.
    std::map<int, Sequence::State> queues;

    bool operator==(const State&) const = default;
    Value value_of() const { return to_value(queues); }
    std::size_t size() const {
      std::size_t items = 0;
      for (const auto& [producer, queue] : queues) items += queue.size();
      return items;
    }
  };
  static void offer(State& s, SpecContext& call, const Value& x) { s.queues[call.thread()].push_back(x); }
  static Value poll(State& s, SpecContext& call) {
    if (s.queues.empty()) return {};
    const auto queue = std::next(s.queues.begin(), static_cast<Int>(call.choose(s.queues.size())));
    Value taken = Q1::poll(queue->second);
    if (queue->second.empty()) s.queues.erase(queue);
    return taken;
  }

  static constexpr std::string_view name = "per-producer-queue";
  static void list(Listing auto spec) { spec.template op<offer>(arguments::fresh()).template reader<poll>(); }
};

}  // namespace adjusted::specs::pools
