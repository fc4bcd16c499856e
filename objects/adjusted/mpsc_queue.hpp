/// An unbounded FIFO queue for many producers and one consumer: (Q1, MWSR).
///
/// offer is lock-free, but for the allocator. poll is wait-free, takes amortised constant time and uses no
/// read-modify-write. At worst it passes about 4,000 nodes for each pair of producers, however long the queue is, and
/// all the items that were offered with no handle since it last looked. Memory is given back as items are polled. Not
/// for several consumers: consumer() hands out one handle at a time.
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
#include <iterator>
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
  struct Supply;
  struct Block;
  struct LastNode : Node {
    Block* block = nullptr;
  };
  /// A producer's nodes are polled in order, so the last one frees the block.
  struct Block {
    Block(Supply& of, std::size_t in_order) noexcept : supply(of), number(in_order) {
      last.home = Node::Home::ends_block;
      last.block = this;
    }

    std::array<Node, T::block_items - 1> nodes;
    LastNode last;
    Supply& supply;
    const std::size_t number;
    /// Set before the last node is pushed.
    Block* next = nullptr;
  };
  struct Supply {
    Supply() = default;
    Supply(const Supply&) = delete;
    Supply& operator=(const Supply&) = delete;
    ~Supply() { delete block; }

    Block* block = nullptr;
    std::size_t used = 0;
    /// The first block that has not been freed. It is the consumer's once a node has been pushed.
    alignas(detail::kCacheLine / 2) Block* oldest = nullptr;
  };

 public:
  class Producer {
   public:
    /// If the item's constructor throws, the queue is unchanged.
    template <class... Args>
      requires std::constructible_from<Item, Args...>
    void emplace(Args&&... args) {
      Node& node = make(std::forward<Args>(args)...);
      last_ = queue_->push(node, node, last_);
    }

    /// Offers the items in one step, so that none of another producer's comes between them. If a constructor throws,
    /// those before it are offered.
    template <std::ranges::input_range Items>
      requires std::constructible_from<Item, std::ranges::range_reference_t<Items>>
    void offer_all(Items&& items) {
      Node* oldest = nullptr;
      const auto push = [&](Node* newest) { last_ = queue_->push(*oldest, *newest, last_); };
      std::unique_ptr<Node, decltype(push)> newest(nullptr, push);
      for (auto&& item : items) {
        Node& node = make(std::forward<decltype(item)>(item));
        node.link = newest.release();
        newest.reset(&node);
        if (oldest == nullptr) oldest = &node;
      }
    }

    void offer(Item item) { emplace(std::move(item)); }

   private:
    friend MpscQueue;
    explicit Producer(MpscQueue& queue) : queue_(&queue), supply_(queue.supplies_.lease()) {}

    template <class... Args>
      requires std::constructible_from<Item, Args...>
    Node& make(Args&&... args) {
      assert(supply_ && "this handle has been moved from");
      Supply& supply = *supply_;
      if (supply.block == nullptr) supply.oldest = supply.block = new Block(supply, 0);
      Block& block = *supply.block;
      if (supply.used + 1 < T::block_items) {
        std::construct_at(&block.nodes[supply.used].item, std::forward<Args>(args)...);
        return block.nodes[supply.used++];
      }
      auto next = std::make_unique<Block>(supply, block.number + 1);
      std::construct_at(&block.last.item, std::forward<Args>(args)...);
      supply.block = block.next = next.release();
      supply.used = 0;
      return block.last;
    }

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

    /// Polls up to `most` items into `out`, each in a step of its own, and gives how many.
    template <std::output_iterator<Item&&> Out>
    std::size_t poll_into(Out out, std::size_t most) {
      std::size_t count = 0;
      for (; count < most && first() != nullptr; ++count, ++out) {
        *out = std::move(queue_->first_->item);
        queue_->drop_first();
      }
      return count;
    }

    [[nodiscard]] bool empty() noexcept { return first() == nullptr; }

    /// The item that poll would give, or null. It is valid until then.
    Item* peek() noexcept {
      Node* node = first();
      return node == nullptr ? nullptr : &node->item;
    }

    /// These two pass every node that is new.
    bool contains(const Item& item)
      requires std::equality_comparable<Item>
    {
      queue_->catch_up(Reach::all);
      const Node* node = queue_->first_;
      while (node != nullptr && !(node->item == item)) node = node->link;
      return node != nullptr;
    }

    std::size_t size() noexcept {
      queue_->catch_up(Reach::all);
      return queue_->seen_items_;
    }

   private:
    friend MpscQueue;
    Consumer(MpscQueue& queue, detail::Role::Claim claim) noexcept : queue_(&queue), claim_(std::move(claim)) {}

    Node* first() noexcept {
      assert(claim_ && "this handle has been moved from");
      if (queue_->first_ == nullptr) queue_->catch_up(Reach::some);
      return queue_->first_;
    }

    MpscQueue* queue_;
    detail::Role::Claim claim_;
  };

  MpscQueue() = default;
  MpscQueue(const MpscQueue&) = delete;
  MpscQueue& operator=(const MpscQueue&) = delete;
  ~MpscQueue() {
    for (catch_up(Reach::all); first_ != nullptr;) drop_first();
    release(newest_seen_);
  }

  template <class... Args>
    requires std::constructible_from<Item, Args...>
  void emplace(Args&&... args) {
    auto node = std::make_unique<Node>();
    node->home = Node::Home::alone;
    std::construct_at(&node->item, std::forward<Args>(args)...);
    Node& made = *node.release();
    push(made, made, top_.load(std::memory_order_relaxed));
  }
  void offer(Item item) { emplace(std::move(item)); }

  Producer producer() { return Producer(*this); }
  /// Throws RoleTaken while another consumer exists.
  Consumer consumer() { return {*this, consumer_.claim("adjusted::MpscQueue already has a consumer")}; }

 private:
  enum class Reach : bool { some, all };
  /// How many of one producer's blocks a poll takes in.
  static constexpr std::size_t kBlocksAtOnce = T::block_items;

  Node* push(Node& oldest, Node& newest, Node* guess) noexcept {
    // (1) Publishes the nodes to (2). Later pushes continue its release sequence.
    do {
      oldest.link = guess;
    } while (!top_.compare_exchange_weak(guess, &newest, std::memory_order_release, std::memory_order_relaxed));
    return &newest;
  }

  /// If the node ends a block that is far from its producer's oldest, the end of a nearer one. That was pushed before
  /// it, and has not been seen if every node that was seen has been polled.
  static Node* shortcut_from(Node& node) noexcept {
    if (node.home != Node::Home::ends_block) return nullptr;
    const Block& block = *static_cast<LastNode&>(node).block;
    Block* nearer = block.supply.oldest;
    if (block.number - nearer->number <= kBlocksAtOnce) return nullptr;
    for (std::size_t left = kBlocksAtOnce; left > 0; --left) nearer = nearer->next;
    return &nearer->last;
  }

  /// Moves the first node of `from` to the front of `to`.
  static void turn(Node*& from, Node*& to) noexcept { to = std::exchange(from, std::exchange(from->link, to)); }

  /// Appends the nodes that were pushed since the last look to the consumer's list: all, or at least the oldest.
  void catch_up(Reach reach) noexcept {
    // (2) Pairs with (1).
    Node* top = top_.load(std::memory_order_acquire);
    if (top == newest_seen_) return;
    Node* oldest = nullptr;
    for (Node* node = top; node != newest_seen_;) {
      if (Node* const nearer = reach == Reach::some ? shortcut_from(*node) : nullptr) {
        for (; oldest != nullptr; --seen_items_) turn(oldest, node);
        top = node = nearer;
      }
      turn(node, oldest);
      ++seen_items_;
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
    if (node->home == Node::Home::alone) return delete node;
    const std::unique_ptr<Block> block(static_cast<LastNode*>(node)->block);
    block->supply.oldest = block->next;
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
