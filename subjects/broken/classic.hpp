// Kinds of bug that real containers have had. With its template argument true, each is its own fixed twin.
#pragma once

#include <atomic>

#include "../support.hpp"

namespace classic {

using namespace adjusted;

/// A stack over a pool of nodes, with a tag beside the top against ABA. If the tag starts again from zero when the
/// stack empties and a node is reused, a slow pop can meet the same top and the same tag.
template <bool kKeepsTag>
class TaggedStack {
 public:
  void push(Int value) {
    const std::uint32_t node = allocate();
    nodes_.at(node).value.store(value, std::memory_order_relaxed);
    for (Top top = top_.load();;) {
      nodes_.at(node).next.store(top.node, std::memory_order_relaxed);
      if (top_.compare_exchange_strong(top, {node, top.tag + 1})) return;
    }
  }

  std::optional<Int> pop() {
    for (Top top = top_.load(); top.node != 0;) {
      const std::uint32_t next = nodes_.at(top.node).next.load(std::memory_order_relaxed);
      const Int value = nodes_.at(top.node).value.load(std::memory_order_relaxed);
      if (!top_.compare_exchange_strong(top, {next, kKeepsTag || next != 0 ? top.tag : 0})) continue;
      free_.fetch_or(std::uint64_t{1} << top.node);
      return value;
    }
    return std::nullopt;
  }

 private:
  struct Top {
    std::uint32_t node;
    std::uint32_t tag;
  };
  struct Node {
    std::atomic<Int> value;
    std::atomic<std::uint32_t> next;
  };

  std::uint32_t allocate() {
    std::uint64_t free = free_.load();
    while (!free_.compare_exchange_strong(free, free & (free - 1))) {
    }
    return static_cast<std::uint32_t>(std::countr_zero(free));
  }

  std::atomic<Top> top_ = Top{0, 0};
  std::atomic<std::uint64_t> free_ = ~std::uint64_t{1};
  std::array<Node, 64> nodes_ = {};
};

/// After Chase and Lev. The owner must race the thieves for the last item, or both can have it.
template <bool kRacesForLast>
class StealingDeque {
 public:
  void push(Int value) {
    const Int bottom = bottom_.load(std::memory_order_relaxed);
    slot(bottom).store(value, std::memory_order_relaxed);
    bottom_.store(bottom + 1);
  }

  std::optional<Int> pop() {
    const Int bottom = bottom_.fetch_sub(1) - 1;
    Int top = top_.load();
    if (top < bottom || (top == bottom && !kRacesForLast)) return slot(bottom).load(std::memory_order_relaxed);
    const bool won = top == bottom && top_.compare_exchange_strong(top, top + 1);
    bottom_.store(bottom + 1);
    return won ? std::optional(slot(bottom).load(std::memory_order_relaxed)) : std::nullopt;
  }

  std::optional<Int> steal() {
    Int top = top_.load();
    if (top >= bottom_.load()) return std::nullopt;
    const Int value = slot(top).load(std::memory_order_relaxed);
    return top_.compare_exchange_strong(top, top + 1) ? std::optional(value) : std::nullopt;
  }

 private:
  std::atomic<Int>& slot(Int index) { return slots_.at(static_cast<std::size_t>(index) % slots_.size()); }

  std::atomic<Int> top_ = 0;
  std::atomic<Int> bottom_ = 0;
  std::array<std::atomic<Int>, 256> slots_ = {};
};

/// A ring of one slot. If the consumer gives the slot back before it has read it, the producer can overwrite it.
template <bool kReadsFirst>
class Ring {
 public:
  bool offer(Int value) {
    if (full_.load(std::memory_order_acquire)) return false;
    slot_ = value;
    full_.store(true, std::memory_order_release);
    return true;
  }

  std::optional<Int> poll() {
    if (!full_.load(std::memory_order_acquire)) return std::nullopt;
    if (!kReadsFirst) full_.store(false, std::memory_order_release);
    const Int value = slot_;
    if (kReadsFirst) full_.store(false, std::memory_order_release);
    return value;
  }

 private:
  std::atomic<bool> full_ = false;
  Int slot_ = 0;
};

/// An array queue. A poll that reads the tail before the head can pair an old tail with a newer head, and so find
/// empty a queue that never was.
template <bool kHeadFirst>
class ArrayQueue {
 public:
  void offer(Int value) {
    for (bool placed = false; !placed;) {
      std::size_t tail = tail_.load();
      Int none = 0;
      placed = slots_.at(tail).compare_exchange_strong(none, value);
      tail_.compare_exchange_strong(tail, tail + 1);
    }
  }

  std::optional<Int> poll() {
    for (;;) {
      const std::size_t early_tail = kHeadFirst ? 0 : tail_.load();
      std::size_t head = head_.load();
      if (head >= (kHeadFirst ? tail_.load() : early_tail)) return std::nullopt;
      if (head_.compare_exchange_strong(head, head + 1)) return slots_.at(head).load();
    }
  }

 private:
  std::atomic<std::size_t> head_ = 0;
  std::atomic<std::size_t> tail_ = 0;
  /// It never wraps, so this must exceed the offers of any scenario.
  std::array<std::atomic<Int>, 4096> slots_ = {};
};

template <bool kFixed>
void add_all(Subjects& subjects, const std::array<const char*, 4>& names) {
  using specs::Deque, specs::Q1, specs::Stack;
  using Bounded = specs::BoundedQueue<1>;
  subjects.add<TaggedStack<kFixed>, Stack>(names[0])
      .most_items(32)
      .template op<Stack::push>([](auto& s, Int x) { s.push(x); })
      .template op<Stack::pop>([](auto& s) { return s.pop(); });
  subjects.add<StealingDeque<kFixed>, Deque>(names[1], access::swmr)
      .most_items(128)
      .template op<Deque::push>([](auto& d, Int x) { d.push(x); })
      .template op<Deque::pop>([](auto& d) { return d.pop(); })
      .template op<Deque::steal>([](auto& d) { return d.steal(); })
      .template may_fail<Deque::steal>();
  subjects.add<Ring<kFixed>, Bounded>(names[2], access::swsr)
      .template op<Bounded::offer>([](auto& r, Int x) { return r.offer(x); })
      .template op<Bounded::poll>([](auto& r) { return r.poll(); });
  subjects.add<ArrayQueue<kFixed>, Q1>(names[3])
      .template op<Q1::offer>([](auto& q, Int x) { q.offer(x); })
      .template op<Q1::poll>([](auto& q) { return q.poll(); });
}

}  // namespace classic
