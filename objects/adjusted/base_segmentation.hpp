/// A segment for each thread; reading means visiting them all.
///
/// For objects that are written far more often than read. A thread leases a segment and is then its only writer. When
/// the lease ends the segment stays as it is, and the next thread to ask takes it over, so there are about as many
/// segments as there have been leases at once. Leasing is lock-free and visiting wait-free. Segment must itself allow
/// readers beside its one writer.
#pragma once

#include <adjusted/detail/role.hpp>

#include <utility>

namespace adjusted {

template <std::default_initializable Segment, detail::Writers kOrder = detail::Writers::one>
class BaseSegmentation {
  struct Node {
    alignas(detail::kCacheLine) Segment segment;
    /// Threads that look for a free segment read these, so they stay off the writer's line.
    alignas(detail::kCacheLine) detail::Role role;
    Node* next = nullptr;
  };

 public:
  /// The sole right to write to one segment. It must not outlive the segmentation.
  class Lease {
   public:
    Segment& operator*() const noexcept { return *segment_; }
    Segment* operator->() const noexcept { return segment_; }
    /// False once it has been moved from.
    explicit operator bool() const noexcept { return claim_ != nullptr; }

   private:
    friend BaseSegmentation;
    Lease(Segment& segment, detail::Role::Claim claim) noexcept : segment_(&segment), claim_(std::move(claim)) {}

    Segment* segment_;
    detail::Role::Claim claim_;
  };

  BaseSegmentation() = default;
  BaseSegmentation(const BaseSegmentation&) = delete;
  BaseSegmentation& operator=(const BaseSegmentation&) = delete;
  ~BaseSegmentation() {
    for (Node* node = head_.load(std::memory_order_relaxed); node != nullptr;) delete std::exchange(node, node->next);
  }

  Lease lease() {
    for (Node* node = first(); node != nullptr; node = node->next) {
      if (node->role.seems_taken()) continue;
      if (detail::Role::Claim claim = node->role.try_claim()) return {node->segment, std::move(claim)};
    }
    Node* node = new Node();
    Lease lease(node->segment, node->role.try_claim());
    // (1) Publishes the node to (2) and (3), and acquires from (3).
    constexpr std::memory_order order =
        kOrder == detail::Writers::one ? std::memory_order_acq_rel : std::memory_order_seq_cst;
    while (!head_.compare_exchange_strong(node->next, node, order, std::memory_order_relaxed)) {
    }
    return lease;
  }

  template <std::predicate<const Segment&> Test>
  bool any_of(Test test) const {
    for (const Node* node = first(); node != nullptr; node = node->next) {
      if (test(node->segment)) return true;
    }
    return false;
  }

  template <std::invocable<const Segment&> Visit>
  void for_each(Visit visit) const {
    any_of([&](const Segment& segment) { return visit(segment), false; });
  }

  /// Leases in turn each segment that no thread has.
  template <std::invocable<Segment&> Visit>
  void for_each_unleased(Visit visit) {
    for (Node* node = first(); node != nullptr; node = node->next) {
      if (const detail::Role::Claim claim = node->role.try_claim()) visit(node->segment);
    }
  }

  /// Like for_each, and whoever adds a segment that this misses sees all that the caller did before.
  template <std::invocable<Segment&> Visit>
  void for_each_with_handshake(Visit visit) {
    // (3) Releases to a later (1), and acquires from an earlier one.
    for (Node* node = head_.fetch_add(0, std::memory_order_acq_rel); node != nullptr; node = node->next)
      visit(node->segment);
  }

 private:
  // (2) Pairs with (1).
  Node* first() const noexcept { return head_.load(detail::observing(kOrder)); }

  std::atomic<Node*> head_ = nullptr;
};

}  // namespace adjusted
