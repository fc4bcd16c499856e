// The logs of the two universal constructions.
#pragma once

#include <array>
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

  /// Visits the items after `seen` up to `until`, oldest first, and moves `seen` there. It allocates nothing, so that a
  /// call that is in the log cannot fail: a long stretch is cut into parts, each of which is walked again.
  template <std::invocable<const Item&> Visit>
  static void catch_up(const Node*& seen, const Node* until, const Visit& visit) {
    constexpr std::size_t parts = 32;
    std::size_t missed = 0;
    for (const Node* node = until; node != seen; node = node->older) ++missed;
    const std::size_t stride = missed / parts + 1;
    std::array<const Node*, parts> ends;
    std::size_t count = 0;
    for (std::size_t passed = 0; passed < missed; ++passed, until = until->older) {
      if (passed % stride == 0) ends[count++] = until;
    }
    while (count-- > 0) {
      stride == 1 ? static_cast<void>(visit(ends[count]->item)) : catch_up(seen, ends[count], visit);
      seen = ends[count];
    }
  }

  std::atomic<const Node*> newest = nullptr;
};

}  // namespace detail
}  // namespace adjusted
