// The queue of Michael and Scott (PODC 1996), on which model checkers are usually timed. Nodes are freed with the
// queue.
#include <adjusted/subject.hpp>

#include <atomic>

namespace {

using enum std::memory_order;

class MichaelScottQueue {
 public:
  MichaelScottQueue() = default;
  MichaelScottQueue(const MichaelScottQueue&) = delete;
  MichaelScottQueue& operator=(const MichaelScottQueue&) = delete;
  ~MichaelScottQueue() {
    for (Node* node = first_.next; node != nullptr;) delete std::exchange(node, node->next.load());
  }

  void offer(int value) {
    Node* const node = new Node{value};
    for (;;) {
      Node* last = tail_.load(acquire);
      Node* next = last->next.load(acquire);
      if (last != tail_.load(acquire)) continue;
      if (next != nullptr) {
        tail_.compare_exchange_strong(last, next, release, relaxed);
      } else if (last->next.compare_exchange_strong(next, node, release, relaxed)) {
        tail_.compare_exchange_strong(last, node, release, relaxed);
        return;
      }
    }
  }

  std::optional<int> poll() {
    for (;;) {
      Node* first = head_.load(acquire);
      Node* last = tail_.load(acquire);
      Node* const next = first->next.load(acquire);
      if (first != head_.load(acquire)) continue;
      if (next == nullptr) return std::nullopt;
      if (first == last) {
        tail_.compare_exchange_strong(last, next, release, relaxed);
      } else if (head_.compare_exchange_strong(first, next, release, relaxed)) {
        return next->value;
      }
    }
  }

 private:
  struct Node {
    int value = 0;
    std::atomic<Node*> next = nullptr;
  };

  Node first_;
  std::atomic<Node*> head_ = &first_;
  std::atomic<Node*> tail_ = &first_;
};

auto add_queue(adjusted::Subjects& subjects, const char* name) {
  using adjusted::specs::Q1;
  return subjects.add<MichaelScottQueue, Q1>(name)
      .op<Q1::offer>([](MichaelScottQueue& q, int value) { q.offer(value); })
      .op<Q1::poll>([](MichaelScottQueue& q) { return q.poll(); });
}

}  // namespace

ADJUSTED_SUBJECTS(subjects) { add_queue(subjects, "michael_scott_queue").stateless_retries(); }
