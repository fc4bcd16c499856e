// Grows the tree of calls, and fills in its results.
#include "checker/core/calls_so_far.hpp"

#include "checker/core/error.hpp"

namespace adjusted {

void CallsSoFar::answer_with(Run run) const {
  tree_->run = std::move(run);
  tree_->last_base.reset();
}

void CallsSoFar::step(const Invocation& call) {
  const auto [child, added] =
      tree_->children.try_emplace({node_, {call.op, call.args}}, static_cast<NodeId>(tree_->nodes.size()));
  if (added) tree_->nodes.push_back({node_, &child->first.second, std::nullopt});
  node_ = child->second;
}

void CallsSoFar::skip(const Invocation& call) {
  step(call);
  base_ = node_;
}

Value CallsSoFar::apply(const Invocation& call) {
  step(call);
  return result();
}

void CallsSoFar::look_ahead(std::span<const Invocation> calls) const {
  CallsSoFar ahead = *this;
  for (const Invocation& call : calls) ahead.step(call);
  if (!calls.empty()) ahead.result();
}

CallsSoFar::Calls CallsSoFar::calls_between(NodeId from, NodeId to) const {
  Calls calls;
  for (; to != from; to = tree_->nodes[to].parent) calls.push_back(*tree_->nodes[to].call);
  std::ranges::reverse(calls);
  return calls;
}

const Value& CallsSoFar::result() const {
  std::optional<Value>& known = tree_->nodes[node_].result;
  if (known) return *known;
  if (!tree_->run) refuse("a class that is its own spec can be used only by verify, replay, audit and stress");
  const bool same_base = std::exchange(tree_->last_base, base_) == base_;
  const Calls before = same_base ? Calls() : calls_between(0, base_);
  std::vector<Value> results = tree_->run(same_base ? nullptr : &before, calls_between(base_, node_));
  const Value own = results.back();
  for (NodeId node = node_; node != base_; node = tree_->nodes[node].parent, results.pop_back()) {
    if (!tree_->nodes[node].result) tree_->nodes[node].result = std::move(results.back());
  }
  return known.emplace(own);
}

}  // namespace adjusted
