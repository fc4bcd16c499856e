#pragma once

#include <atomic>
#include <concepts>
#include <memory>
#include <utility>
#include <vector>

namespace adjusted {

/// A call of a sequential object: deterministic, and it must not throw.
template <class Call, class State>
concept CallOf = std::copy_constructible<Call> && std::invocable<const Call&, State&> &&
                 !std::is_void_v<std::invoke_result_t<const Call&, State&>>;

namespace detail {

/// A list that only grows, known by its newest node. Nodes never change once they are in it.
template <std::move_constructible Item>
struct CallLog {
  struct Node {
    Item item;
    const Node* older = nullptr;
  };

  CallLog() = default;
  CallLog(const CallLog&) = delete;
  CallLog& operator=(const CallLog&) = delete;
  ~CallLog() {
    for (const Node* node = newest.load(std::memory_order_relaxed); node != nullptr;)
      delete std::exchange(node, node->older);
  }

  /// Visits the items after `seen` up to `until`, oldest first, and moves `seen` there. If it throws, it has visited
  /// none but those that `seen` has passed.
  template <std::invocable<const Item&> Visit>
  static void catch_up(const Node*& seen, const Node* until, Visit visit) {
    std::vector<const Node*> missed;
    for (const Node* node = until; node != seen; node = node->older) missed.push_back(node);
    for (; !missed.empty(); missed.pop_back()) {
      visit(missed.back()->item);
      seen = missed.back();
    }
  }

  std::atomic<const Node*> newest = nullptr;
};

}  // namespace detail
}  // namespace adjusted
