#include <atomic>

#include "../support.hpp"

namespace {

using namespace adjusted;

struct Node {
  Int value = 0;
  std::atomic<Node*> next = nullptr;
};

/// A linked queue whose head is a node that has been polled already.
struct LinkedQueue {
  LinkedQueue() = default;
  LinkedQueue(const LinkedQueue&) = delete;
  LinkedQueue& operator=(const LinkedQueue&) = delete;
  ~LinkedQueue() {
    while (head != nullptr) delete std::exchange(head, head->next.load());
  }

  std::optional<Int> poll() {
    Node* next = head->next.load(std::memory_order_acquire);
    if (next == nullptr) return std::nullopt;
    delete std::exchange(head, next);
    return next->value;
  }

  Node* head = new Node;
  std::atomic<Node*> tail = head;
};

/// The node is linked with a relaxed store, so the consumer may see it before its value.
struct RelaxedPublishQueue : LinkedQueue {
  void offer(Int value) {
    Node* node = new Node{value};
    tail.exchange(node)->next.store(node, std::memory_order_relaxed);
  }
};

/// A producer that has swapped the tail but not yet linked hides every later offer, finished or not.
struct ExchangeLinkQueue : LinkedQueue {
  void offer(Int value) {
    Node* node = new Node{value};
    tail.exchange(node)->next.store(node, std::memory_order_release);
  }
};

/// Michael and Scott's offer with no reclamation scheme: the consumer frees the node that a producer read as the tail.
struct EarlyFreeQueue : LinkedQueue {
  void offer(Int value) {
    Node* node = new Node{value};
    for (;;) {
      Node* last = tail.load();
      Node* next = nullptr;
      const bool linked = last->next.compare_exchange_strong(next, node);
      tail.compare_exchange_strong(last, linked ? node : next);
      if (linked) return;
    }
  }
};

/// Looking at the first item steps over it.
struct MovingPeekQueue : ExchangeLinkQueue {
  std::optional<Int> peek() { return poll(); }
};

/// The producer's count is relaxed, so it publishes no item.
struct RelaxedRing {
  void offer(Int value) {
    const std::size_t count = offered.load(std::memory_order_relaxed);
    items.at(count % items.size()) = value;
    offered.store(count + 1, std::memory_order_relaxed);
  }
  std::optional<Int> poll() {
    if (polled == offered.load(std::memory_order_acquire)) return std::nullopt;
    return items.at(polled++ % items.size());
  }

  std::array<Int, 64> items = {};
  std::atomic<std::size_t> offered = 0;
  std::size_t polled = 0;
};

template <std::default_initializable Queue, ListedSpec Spec = specs::Q1>
auto add_queue(Subjects& subjects, const char* name, Access map) {
  return subjects.add<Queue, Spec>(name, map)
      .template op<Spec::offer>([](Queue& q, Int x) { q.offer(x); })
      .template op<Spec::poll>([](Queue& q) { return q.poll(); });
}

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  add_queue<RelaxedPublishQueue>(subjects, "relaxed_publish_queue", access::mwsr);
  add_queue<ExchangeLinkQueue>(subjects, "exchange_link_queue", access::mwsr);
  add_queue<EarlyFreeQueue>(subjects, "early_free_queue", access::mwsr);
  add_queue<RelaxedRing>(subjects, "relaxed_spsc_queue", access::swsr);
  add_queue<MovingPeekQueue, specs::Queue>(subjects, "moving_peek_queue", access::swsr)
      .op<specs::Queue::peek>([](MovingPeekQueue& q) { return q.peek(); });
}
