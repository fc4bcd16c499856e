// The state of a class that is its own spec.
#pragma once

#include <map>

#include "checker/core/catalog.hpp"

namespace adjusted {

/// The class cannot be copied or compared, so a state is the list of calls that led to it. The lists form a tree, and a
/// result is worked out, by running the class, only when it is first asked for.
class CallsSoFar final : public AnyState {
 public:
  using Calls = std::vector<Invocation>;
  /// Runs `before` and then `calls` on a new object, and gives the results of `calls`. `before` is null if it is the
  /// same as the last time.
  using Run = std::function<std::vector<Value>(const Calls* before, const Calls& calls)>;

  CallsSoFar() = default;
  /// For every state of this tree.
  void answer_with(Run run) const;

  Value apply(const Invocation& call);
  /// Applies a call whose result is not needed.
  void skip(const Invocation& call);
  /// Works out in one run the results that these calls would have next.
  void look_ahead(std::span<const Invocation> calls) const;

  std::unique_ptr<AnyState> clone() const override { return std::make_unique<CallsSoFar>(*this); }
  bool equals(const AnyState& other) const override { return node_ == static_cast<const CallsSoFar&>(other).node_; }
  std::optional<std::uint64_t> hash() const override { return node_; }
  std::optional<Value> preview(std::size_t /*items*/) const override { return std::nullopt; }

 private:
  using NodeId = std::uint32_t;
  struct Node {
    NodeId parent = 0;
    const Invocation* call = nullptr;
    std::optional<Value> result;
  };
  struct Tree {
    std::vector<Node> nodes = std::vector<Node>(1);
    std::map<std::pair<NodeId, Invocation>, NodeId> children;
    Run run;
    std::optional<NodeId> last_base;
  };

  void step(const Invocation& call);
  Calls calls_between(NodeId from, NodeId to) const;
  const Value& result() const;

  std::shared_ptr<Tree> tree_ = std::make_shared<Tree>();
  NodeId node_ = 0;
  /// The last call that was skipped. Many states follow from the same one, and a run can start there from a snapshot.
  NodeId base_ = 0;
};

}  // namespace adjusted
