// The indistinguishability graph of Kane and Sutra, "Adjusted Objects" (Middleware 2025), section 3.2.
#pragma once

#include "checker/history/history.hpp"
#include "checker/linearize/permissions.hpp"

namespace adjusted::theory {

using Bag = std::vector<Invocation>;
using Permutation = std::vector<std::uint8_t>;
/// A bit for each position in the bag.
using Labels = std::uint8_t;

inline constexpr std::size_t kLargestBag = 7;

class Graph {
 public:
  /// Throws InputError if the bag is empty or larger than kLargestBag, or if states cannot be compared.
  Graph(const AnySpec& spec, const AnyState& state, const Bag& bag, Budget& budget);

  /// In lexicographic order.
  const std::vector<Permutation>& nodes() const { return nodes_; }
  std::size_t node_of(const Permutation& permutation) const;

  /// The calls that cannot tell two permutations apart. There is an edge if there is one.
  Labels labels(std::size_t x, std::size_t y) const { return labels_[x * nodes_.size() + y]; }
  bool strong(std::size_t x, std::size_t y) const { return final_states_[x] == final_states_[y]; }
  const Value& response(std::size_t node, std::size_t position) const { return responses_[node][position]; }

  template <std::invocable<std::size_t, std::size_t> Visit>
  void for_each_edge(const Visit& visit) const {
    for (std::size_t x = 0; x < nodes_.size(); ++x) {
      for (std::size_t y = x + 1; y < nodes_.size(); ++y) {
        if (labels(x, y) != 0) visit(x, y);
      }
    }
  }

  std::size_t edges() const { return edges_; }
  std::size_t pairs() const { return nodes_.size() * (nodes_.size() - 1) / 2; }
  std::size_t classes() const { return classes_; }
  std::size_t class_of(std::size_t node) const { return class_of_[node]; }

  /// The calls that label every pair of permutations; strongly, if all also end in one state.
  Labels labeling() const { return labeling_; }
  Labels strongly_labeling() const {
    return std::ranges::count(final_states_, final_states_[0]) == std::ssize(nodes_) ? labeling_ : 0;
  }

 private:
  void find_classes();

  std::vector<Permutation> nodes_;
  std::vector<std::vector<Value>> responses_;
  std::vector<std::size_t> final_states_;
  std::vector<Labels> labels_;
  std::vector<std::size_t> class_of_;
  std::size_t edges_ = 0;
  std::size_t classes_ = 0;
  Labels labeling_ = 0;
};

/// Every call of a spec over two keys and two fresh values.
Bag all_calls(const AnySpec& spec);

/// The bags of `size` calls that different threads may make under `map`.
std::vector<Bag> bags_of(const AnySpec& spec, const Bag& calls, std::size_t size, const Access& map);

}  // namespace adjusted::theory
