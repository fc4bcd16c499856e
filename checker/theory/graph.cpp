// Runs each permutation of a bag, and links those that a call cannot tell apart.
#include "checker/theory/graph.hpp"

#include <boost/dynamic_bitset.hpp>

#include <numeric>

#include "checker/core/error.hpp"

namespace adjusted::theory {
namespace {

class StateNumbers {
 public:
  std::size_t of(const AnyState& state) {
    std::vector<std::size_t>& alike = by_hash_[state.hash().value_or(0)];
    const auto known = std::ranges::find_if(alike, [&](std::size_t number) { return states_[number]->equals(state); });
    if (known != alike.end()) return *known;
    states_.push_back(state.clone());
    return alike.emplace_back(states_.size() - 1);
  }

 private:
  std::vector<std::unique_ptr<AnyState>> states_;
  absl::flat_hash_map<std::uint64_t, std::vector<std::size_t>> by_hash_;
};

}  // namespace

Graph::Graph(const AnySpec& spec, const AnyState& state, const Bag& bag, Budget& budget) {
  if (bag.empty() || bag.size() > kLargestBag)
    refuse("a bag holds 1 to {} calls, not {}: its graph has a node for each order of them", kLargestBag, bag.size());
  reachable_states(spec, {}, 0, 1);
  // What a call can observe in a permutation: its response, together with any state from just after it to the end.
  using View = std::tuple<std::size_t, Value, std::size_t>;
  std::map<View, std::vector<std::size_t>> nodes_with;
  StateNumbers numbers;
  Permutation order(bag.size());
  std::iota(order.begin(), order.end(), 0);
  do {
    budget.poll();
    const std::unique_ptr<AnyState> now = state.clone();
    std::vector<Value>& responses = responses_.emplace_back(bag.size());
    std::size_t reached = 0;
    for (std::size_t i = 0; i < order.size(); ++i) {
      responses[order[i]] = apply(spec, *now, bag[order[i]]);
      reached = numbers.of(*now);
      for (const std::uint8_t done : std::span(order).first(i + 1))
        nodes_with[{done, responses[done], reached}].push_back(nodes_.size());
    }
    final_states_.push_back(reached);
    nodes_.push_back(order);
  } while (std::ranges::next_permutation(order).found);

  const std::size_t count = nodes_.size();
  std::vector<boost::dynamic_bitset<>> neighbours(count * bag.size(), boost::dynamic_bitset<>(count));
  for (const auto& [view, members] : nodes_with) {
    budget.poll();
    boost::dynamic_bitset<> all(count);
    for (const std::size_t node : members) all.set(node);
    for (const std::size_t node : members) neighbours[node * bag.size() + std::get<0>(view)] |= all;
  }
  labels_.resize(count * count);
  for (std::size_t i = 0; i < neighbours.size(); ++i) {
    budget.poll();
    for (std::size_t y = neighbours[i].find_first(); y != boost::dynamic_bitset<>::npos;
         y = neighbours[i].find_next(y)) {
      labels_[i / bag.size() * count + y] |= static_cast<Labels>(1U << i % bag.size());
    }
  }
  labeling_ = std::accumulate(labels_.begin(), labels_.end(), Labels{0xFF}, std::bit_and<Labels>());
  for_each_edge([&](std::size_t /*x*/, std::size_t /*y*/) { ++edges_; });
  find_classes();
}

void Graph::find_classes() {
  class_of_.assign(nodes_.size(), nodes_.size());
  for (std::size_t first = 0; first < nodes_.size(); ++first) {
    if (class_of_[first] != nodes_.size()) continue;
    class_of_[first] = classes_++;
    for (std::vector<std::size_t> open = {first}; !open.empty();) {
      const std::size_t x = open.back();
      open.pop_back();
      for (std::size_t y = 0; y < nodes_.size(); ++y) {
        if (labels(x, y) != 0 && class_of_[y] == nodes_.size()) class_of_[open.emplace_back(y)] = class_of_[first];
      }
    }
  }
}

std::size_t Graph::node_of(const Permutation& permutation) const {
  return static_cast<std::size_t>(std::ranges::lower_bound(nodes_, permutation) - nodes_.begin());
}

Bag all_calls(const AnySpec& spec) {
  Bag calls;
  for (std::uint16_t op = 0; op < static_cast<std::uint16_t>(spec.operations.size()); ++op)
    std::ranges::move(invocations_of(spec, op, 2), std::back_inserter(calls));
  return calls;
}

std::vector<Bag> bags_of(const AnySpec& spec, const Bag& calls, std::size_t size, const Access& map) {
  std::vector<Bag> bags;
  Permissions permissions(spec, map);
  Bag bag;
  const auto extend = [&](const auto& self, std::size_t from) -> void {
    permissions.restart();
    for (std::uint32_t thread = 0; thread < bag.size(); ++thread) {
      if (permissions.admit(thread, bag[thread])) return;
    }
    if (bag.size() == size) return bags.push_back(bag);
    for (std::size_t i = from; i < calls.size(); ++i) {
      bag.push_back(calls[i]);
      self(self, i);
      bag.pop_back();
    }
  };
  extend(extend, 0);
  return bags;
}

}  // namespace adjusted::theory
