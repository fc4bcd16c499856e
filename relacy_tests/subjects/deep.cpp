// Bugs that no small scenario reaches. Each subject's name begins with its verdict, and most have a twin that is ok.
#include <adjusted/subject.hpp>

#include <algorithm>
#include <atomic>
#include <deque>
#include <mutex>
#include <set>
#include <vector>

namespace {

using namespace adjusted;
using specs::Q1, specs::S1;

template <unsigned kSlots, std::memory_order kLoad, std::memory_order kFree>
class Ring {
 public:
  bool offer(Int x) {
    const unsigned tail = tail_.load(std::memory_order_relaxed);
    if (tail - head_.load(kLoad) == kSlots) return false;
    slots_[tail % kSlots] = x;
    tail_.store(tail + 1, kLoad == std::memory_order_seq_cst ? kLoad : std::memory_order_release);
    return true;
  }
  std::optional<Int> poll() {
    const unsigned head = head_.load(std::memory_order_relaxed);
    if (head == tail_.load(kLoad)) return std::nullopt;
    const Int x = slots_[head % kSlots];
    head_.store(head + 1, kFree);
    return x;
  }

 private:
  std::array<Int, kSlots> slots_ = {};
  std::atomic<unsigned> head_ = 0;
  std::atomic<unsigned> tail_ = 0;
};

template <unsigned kSlots, std::memory_order kFree, std::memory_order kLoad = std::memory_order_acquire>
auto add_ring(Subjects& subjects, const char* name) {
  using Spec = specs::BoundedQueue<kSlots>;
  using Queue = Ring<kSlots, kLoad, kFree>;
  return subjects.add<Queue, Spec>(name, access::swsr)
      .template op<Spec::offer>([](Queue& q, Int x) { return q.offer(x); })
      .template op<Spec::poll>([](Queue& q) { return q.poll(); });
}

template <unsigned kSlots, std::memory_order kFree>
void add_lenient_ring(Subjects& subjects, const char* name) {
  using Spec = specs::BoundedQueue<kSlots>;
  add_ring<kSlots, kFree>(subjects, name).template may_fail<Spec::offer>().template may_fail<Spec::poll>();
}

/// Forgets its oldest item rather than hold more than 20.
class Forgetful {
 public:
  void offer(Int x) {
    const std::lock_guard lock(mutex_);
    if (items_.size() == 20) {
      items_.pop_front();  // Never runs within 20 items.
    }
    items_.push_back(x);
  }
  std::optional<Int> poll() {
    const std::lock_guard lock(mutex_);
    if (items_.empty()) return std::nullopt;
    const Int first = items_.front();
    items_.pop_front();
    return first;
  }

 private:
  std::mutex mutex_;
  std::deque<Int> items_;
};

auto add_forgetful(Subjects& subjects, const char* name) {
  return subjects.add<Forgetful, Q1>(name)
      .op<Q1::offer>([](Forgetful& q, Int x) { q.offer(x); })
      .op<Q1::poll>([](Forgetful& q) { return q.poll(); });
}

/// Keeps `stored(key)` in place of each key.
template <std::regular_invocable<Int> Stored>
auto add_lossy_set(Subjects& subjects, const char* name, Stored stored) {
  struct Set {
    std::mutex mutex;
    std::set<Int> keys;
  };
  return subjects.add<Set, S1>(name).template op<S1::add>([=](Set& s, Int key) {
    const std::lock_guard lock(s.mutex);
    return stored(key) != 0 && s.keys.insert(stored(key)).second;
  });
}

/// A lookup picks its bucket before it takes the lock, and checks that no growth came between, unless it is careless.
template <bool kCareful>
class GrowingSet {
 public:
  bool add(Int key) {
    const std::lock_guard lock(mutex_);
    if (!buckets_[bucket(key, buckets_.size())].insert(key).second) return false;
    if (++size_ % 100 != 0) return true;
    std::vector<std::set<Int>> more(buckets_.size() + 7);
    for (const std::set<Int>& keys : buckets_) {
      for (const Int old : keys) more[bucket(old, more.size())].insert(old);
    }
    buckets_.swap(more);
    width_ = buckets_.size();
    return true;
  }
  bool contains(Int key) {
    const std::size_t width = width_;
    const std::lock_guard lock(mutex_);
    return buckets_[bucket(key, kCareful ? buckets_.size() : width)].contains(key);
  }

 private:
  static std::size_t bucket(Int key, std::size_t width) { return static_cast<std::size_t>(key) % width; }

  std::mutex mutex_;
  std::vector<std::set<Int>> buckets_{1};
  std::size_t size_ = 0;
  std::atomic<std::size_t> width_ = 1;
};

template <bool kCareful>
void add_growing_set(Subjects& subjects, const char* name) {
  using Set = GrowingSet<kCareful>;
  subjects.add<Set, S1>(name)
      .template op<S1::add>([](Set& s, Int key) { return s.add(key); })
      .template op<S1::contains>([](Set& s, Int key) { return s.contains(key); });
}

/// Every 90th increment of a handle is a load and a store, so a thread must make them all itself.
void add_batching_counter(Subjects& subjects) {
  using specs::C3;
  subjects.add<std::atomic<Int>, C3>("not-linearizable/a-thread's-90th-call")
      .per_thread([](std::atomic<Int>& /*count*/) { return 0; })
      .op<C3::inc>([](std::atomic<Int>& count, int& made) { ++made == 90 ? count = count + 1 : ++count; })
      .op<C3::get>([](std::atomic<Int>& count) { return count.load(); });
}

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  using enum std::memory_order;
  add_lenient_ring<4, relaxed>(subjects, "data-race/ring-of-4");
  add_lenient_ring<16, relaxed>(subjects, "data-race/ring-of-16");
  add_lenient_ring<1000, relaxed>(subjects, "data-race/ring-of-1000");
  add_lenient_ring<1000, release>(subjects, "ok/ring-of-1000");
  add_ring<2, release>(subjects, "not-linearizable/full-and-empty-at-once");
  add_ring<2, seq_cst, seq_cst>(subjects, "ok/full-or-empty");

  add_forgetful(subjects, "not-linearizable/forgets-at-20");
  add_forgetful(subjects, "ok/most-20-items").most_items(20);

  add_lossy_set(subjects, "not-linearizable/key-zero", [](Int key) { return key; });
  add_lossy_set(subjects, "ok/small-keys", [](Int key) { return key; }).arguments<S1::add>(arguments::key());
  add_lossy_set(subjects, "not-linearizable/negative-keys", [](Int key) { return std::abs(key) + 1; });
  add_lossy_set(subjects, "not-linearizable/16-bit-keys", [](Int key) { return (key & 0xFFFF) + 1; });
  add_lossy_set(subjects, "ok/any-key", [](Int key) { return 2 * key + 1; });

  add_growing_set<false>(subjects, "not-linearizable/grows-at-100");
  add_growing_set<true>(subjects, "ok/grows-at-100");
  add_batching_counter(subjects);

  subjects.add<int, Q1>("ok/never-polls")
      .op<Q1::offer>([](int& /*queue*/, Int /*x*/) {})
      .op<Q1::poll>([](int& /*queue*/) { return std::optional<Int>(); })
      .may_fail<Q1::poll>();
}
