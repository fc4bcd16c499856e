/// An unbounded FIFO queue for one producer and one consumer: (Q1, SWSR).
///
/// offer, but for the allocator, and poll are wait-free and use no read-modify-write. Memory is given back a block at
/// a time. Not for more threads: producer() and consumer() each hand out one handle at a time.
#pragma once

#include <adjusted/detail/role.hpp>

#include <array>
#include <cassert>
#include <iterator>
#include <optional>
#include <utility>

namespace adjusted {

template <std::move_constructible Item, Tuning T = DefaultTuning>
class SpscQueue {
  struct Block {
    std::array<std::optional<Item>, T::block_items> items;
    std::unique_ptr<Block> next;
  };

 public:
  class Producer {
   public:
    /// If the item's constructor or the allocator throws, the queue is unchanged.
    template <class... Args>
      requires std::constructible_from<Item, Args...>
    void emplace(Args&&... args) {
      std::size_t count = queue_->offered_.load(std::memory_order_relaxed);
      make(count, std::forward<Args>(args)...);
      publish(count);
    }
    void offer(Item item) { emplace(std::move(item)); }

    /// Offers the items in one step. If a constructor throws, those before it are offered.
    template <std::ranges::input_range Items>
      requires std::constructible_from<Item, std::ranges::range_reference_t<Items>>
    void offer_all(Items&& items) {
      std::size_t count = queue_->offered_.load(std::memory_order_relaxed);
      const auto finish = [&](Producer* self) { self->publish(count); };
      const std::unique_ptr<Producer, decltype(finish)> finally(this, finish);
      for (auto&& item : items) make(count, std::forward<decltype(item)>(item));
    }

   private:
    friend SpscQueue;
    Producer(SpscQueue& queue, detail::Role::Claim claim) noexcept : queue_(&queue), claim_(std::move(claim)) {}

    template <class... Args>
      requires std::constructible_from<Item, Args...>
    void make(std::size_t& count, Args&&... args) {
      assert(claim_ && "this handle has been moved from");
      Block*& tail = queue_->tail_;
      const bool fills_block = (count + 1) % T::block_items == 0;
      if (fills_block && !tail->next) tail->next = std::make_unique<Block>();
      tail->items[count % T::block_items].emplace(std::forward<Args>(args)...);
      if (fills_block) tail = tail->next.get();
      ++count;
    }

    // (1) Publishes the items and the next block to (2), and ends the producer's use of a full block.
    void publish(std::size_t count) noexcept { queue_->offered_.store(count, std::memory_order_release); }

    SpscQueue* queue_;
    detail::Role::Claim claim_;
  };

  class Consumer {
   public:
    /// If the item's move constructor throws, the item stays first in the queue.
    std::optional<Item> poll() {
      Item* first = peek();
      std::optional<Item> item =
          first == nullptr ? std::nullopt : std::optional<Item>(std::in_place, std::move(*first));
      if (first != nullptr) drop_first();
      return item;
    }

    /// Polls up to `most` items into `out`, each in a step of its own, and gives how many.
    template <std::output_iterator<Item&&> Out>
    std::size_t poll_into(Out out, std::size_t most) {
      std::size_t count = 0;
      for (; count < most && !empty(); ++count, ++out) {
        *out = std::move(*peek());
        drop_first();
      }
      return count;
    }

    [[nodiscard]] bool empty() noexcept { return peek() == nullptr; }

    /// The item that poll would give, or null. It is valid until then.
    Item* peek() noexcept {
      SpscQueue& q = *queue_;
      return q.polled_ == q.seen_ && size() == 0 ? nullptr : &*q.head_->items[q.polled_ % T::block_items];
    }

    std::size_t size() noexcept {
      assert(claim_ && "this handle has been moved from");
      // (2) Pairs with (1).
      queue_->seen_ = queue_->offered_.load(std::memory_order_acquire);
      return queue_->seen_ - queue_->polled_;
    }

    bool contains(const Item& item)
      requires std::equality_comparable<Item>
    {
      const Block* block = queue_->head_.get();
      for (std::size_t at = queue_->polled_, left = size(); left > 0; --left) {
        if (*block->items[at % T::block_items] == item) return true;
        if (++at % T::block_items == 0) block = block->next.get();
      }
      return false;
    }

   private:
    friend SpscQueue;
    Consumer(SpscQueue& queue, detail::Role::Claim claim) noexcept : queue_(&queue), claim_(std::move(claim)) {}

    void drop_first() noexcept {
      SpscQueue& q = *queue_;
      q.head_->items[q.polled_ % T::block_items].reset();
      if (++q.polled_ % T::block_items == 0) q.head_ = std::move(q.head_->next);
    }

    SpscQueue* queue_;
    detail::Role::Claim claim_;
  };

  SpscQueue() = default;
  SpscQueue(const SpscQueue&) = delete;
  SpscQueue& operator=(const SpscQueue&) = delete;
  ~SpscQueue() {
    while (head_) head_ = std::move(head_->next);
  }

  /// Each throws RoleTaken while another such handle exists.
  Producer producer() { return {*this, producer_.claim("adjusted::SpscQueue already has a producer")}; }
  Consumer consumer() { return {*this, consumer_.claim("adjusted::SpscQueue already has a consumer")}; }

 private:
  alignas(detail::kCacheLine) std::unique_ptr<Block> head_ = std::make_unique<Block>();
  std::size_t polled_ = 0;
  std::size_t seen_ = 0;
  detail::Role consumer_;
  alignas(detail::kCacheLine) std::atomic<std::size_t> offered_ = 0;
  Block* tail_ = head_.get();
  detail::Role producer_;
};

}  // namespace adjusted
