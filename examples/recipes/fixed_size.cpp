// A container of fixed size: one that refuses an item when it is full, and one whose callers must not fill it.
#include <adjusted/subject.hpp>
#include <array>
#include <mutex>

template <std::size_t N>
class Ring {
 public:
  bool try_push(long item) {
    const std::scoped_lock lock(mutex_);
    if (tail_ - head_ == N) return false;
    slots_[tail_++ % N] = item;
    return true;
  }
  std::optional<long> try_pop() {
    const std::scoped_lock lock(mutex_);
    return head_ == tail_ ? std::nullopt : std::optional(slots_[head_++ % N]);
  }

 private:
  std::mutex mutex_;
  std::array<long, N> slots_{};
  std::size_t head_ = 0;
  std::size_t tail_ = 0;
};

ADJUSTED_SUBJECTS(subjects) {
  using Bounded = adjusted::specs::BoundedQueue<4>;
  subjects.add<Ring<4>, Bounded>("refuses")
      .op<Bounded::offer>([](Ring<4>& ring, long item) { return ring.try_push(item); })
      .op<Bounded::poll>([](Ring<4>& ring) { return ring.try_pop(); });

  using Queue = adjusted::specs::Q1;
  subjects.add<Ring<16>, Queue>("never_full")
      .op<Queue::offer>([](Ring<16>& ring, long item) { ring.try_push(item); })
      .op<Queue::poll>([](Ring<16>& ring) { return ring.try_pop(); })
      .most_items(16);
}
