/// An unbounded FIFO queue for many producers and one consumer: (Q1, MWSR).
///
/// offer is lock-free, but for the allocator. poll is wait-free, takes amortised constant time and uses no
/// read-modify-write. Memory is given back as items are polled. Not for several consumers: consumer() hands out one
/// handle at a time.
///
///     adjusted::MpscQueue<Job> jobs;
///     jobs.offer(job);                  // From any thread: one allocation an item.
///     auto producer = jobs.producer();  // Faster: one allocation for a block of items.
///     producer.offer(job);
///     std::optional<Job> next = jobs.consumer().poll();
///
/// Producers push onto a stack that is never popped. The consumer reads its top, and turns round what is new since it
/// last looked. A producer never follows a link, so nothing that the consumer frees can be in a producer's use.
#pragma once

#include <adjusted/base_segmentation.hpp>

#include <array>
#include <cassert>
#include <optional>

namespace adjusted {

template <std::move_constructible Item, Tuning T = DefaultTuning>
class MpscQueue {
  struct Node {
    Node() noexcept {}  // NOLINT(modernize-use-equals-default): the union makes a defaulted one deleted.
    ~Node() {}          // NOLINT(modernize-use-equals-default)

    /// To the older node until the consumer has seen this one, and then to the newer.
    Node* link = nullptr;
    enum class Home : unsigned char { alone, in_block, ends_block } home = Home::in_block;
    union {
      Item item;
    };
  };
  /// What is left of a producer's block. Its nodes are polled in order, so the last one frees it.
  struct Supply {
    Supply() = default;
    Supply(const Supply&) = delete;
    Supply& operator=(const Supply&) = delete;
    ~Supply() { delete[] block; }

    Node* block = nullptr;
    std::size_t used = 0;
  };

 public:
  class Producer {
   public:
    /// If the item's constructor throws, the queue is unchanged.
    template <class... Args>
      requires std::constructible_from<Item, Args...>
    void emplace(Args&&... args) {
      assert(supply_ && "this handle has been moved from");
      Supply& supply = *supply_;
      if (supply.block == nullptr) supply.block = new Node[T::block_items];
      Node& node = supply.block[supply.used];
      std::construct_at(&node.item, std::forward<Args>(args)...);
      if (++supply.used == T::block_items) {
        node.home = Node::Home::ends_block;
        supply.block = nullptr;
        supply.used = 0;
      }
      last_ = queue_->push(node, last_);
    }
    void offer(Item item) { emplace(std::move(item)); }

   private:
    friend MpscQueue;
    explicit Producer(MpscQueue& queue) : queue_(&queue), supply_(queue.supplies_.lease()) {}

    MpscQueue* queue_;
    typename BaseSegmentation<Supply>::Lease supply_;
    /// A guess at the top, never followed, which spares a load of the contended line.
    Node* last_ = nullptr;
  };

  class Consumer {
   public:
    /// If the item's move constructor throws, the item stays first in the queue.
    std::optional<Item> poll() {
      Node* node = first();
      std::optional<Item> item =
          node == nullptr ? std::nullopt : std::optional<Item>(std::in_place, std::move(node->item));
      if (node != nullptr) queue_->drop_first();
      return item;
    }

    /// The item that poll would give, or null. It is valid until then.
    Item* peek() noexcept {
      Node* node = first();
      return node == nullptr ? nullptr : &node->item;
    }

    bool contains(const Item& item)
      requires std::equality_comparable<Item>
    {
      queue_->catch_up();
      const Node* node = queue_->first_;
      while (node != nullptr && !(node->item == item)) node = node->link;
      return node != nullptr;
    }

    std::size_t size() noexcept {
      queue_->catch_up();
      return queue_->seen_items_;
    }

   private:
    friend MpscQueue;
    Consumer(MpscQueue& queue, detail::Role::Claim claim) noexcept : queue_(&queue), claim_(std::move(claim)) {}

    Node* first() noexcept {
      assert(claim_ && "this handle has been moved from");
      if (queue_->first_ == nullptr) queue_->catch_up();
      return queue_->first_;
    }

    MpscQueue* queue_;
    detail::Role::Claim claim_;
  };

  MpscQueue() = default;
  MpscQueue(const MpscQueue&) = delete;
  MpscQueue& operator=(const MpscQueue&) = delete;
  ~MpscQueue() {
    for (catch_up(); first_ != nullptr;) drop_first();
    release(newest_seen_);
  }

  void offer(Item item) {
    auto node = std::make_unique<Node>();
    node->home = Node::Home::alone;
    std::construct_at(&node->item, std::move(item));
    push(*node.release(), top_.load(std::memory_order_relaxed));
  }

  Producer producer() { return Producer(*this); }
  /// Throws RoleTaken while another consumer exists.
  Consumer consumer() { return {*this, consumer_.claim("adjusted::MpscQueue already has a consumer")}; }

 private:
  Node* push(Node& node, Node* guess) noexcept {
    // (1) Publishes the node to (2). Later pushes continue its release sequence.
    do {
      node.link = guess;
    } while (!top_.compare_exchange_weak(guess, &node, std::memory_order_release, std::memory_order_relaxed));
    return &node;
  }

  /// Appends the nodes that were pushed since the last look to the consumer's list.
  void catch_up() noexcept {
    // (2) Pairs with (1).
    Node* const top = top_.load(std::memory_order_acquire);
    if (top == newest_seen_) return;
    Node* oldest = nullptr;
    for (Node* node = top; node != newest_seen_; ++seen_items_) {
      Node* const older = std::exchange(node->link, oldest);
      oldest = std::exchange(node, older);
    }
    if (first_ != nullptr) {
      newest_seen_->link = oldest;
    } else {
      release(newest_seen_);
      first_ = oldest;
    }
    newest_seen_ = top;
  }

  /// The newest node stays allocated even when it is empty: its address is how catch_up knows where to stop.
  void drop_first() noexcept {
    Node* const node = std::exchange(first_, first_->link);
    std::destroy_at(&node->item);
    --seen_items_;
    if (node != newest_seen_) release(node);
  }

  static void release(Node* node) noexcept {
    if (node == nullptr || node->home == Node::Home::in_block) return;
    node->home == Node::Home::alone ? delete node : delete[] (node - (T::block_items - 1));
  }

  std::atomic<Node*> top_ = nullptr;
  BaseSegmentation<Supply> supplies_;
  /// Keeps the consumer's fields off the producers' cache line.
  [[maybe_unused]] std::array<char, T::padding> padding_ = {};
  Node* first_ = nullptr;
  Node* newest_seen_ = nullptr;
  std::size_t seen_items_ = 0;
  detail::Role consumer_;
};

}  // namespace adjusted
