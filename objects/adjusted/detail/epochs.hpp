// Epoch-based reclamation. A reader announces the epoch while it reads; what a writer has unlinked is freed once no
// announcement is as old as the epoch of the unlinking.
//
// An announcement and a writer's look at it are both read-modify-writes, so one of them sees the other. Either the
// writer sees the reader, or the reader sees everything that the writer unlinked. No fence is needed.
#pragma once

#include <adjusted/base_segmentation.hpp>

#include <algorithm>
#include <cassert>
#include <cstdint>
#include <limits>
#include <vector>

namespace adjusted::detail {

/// Something that readers may still be using after it is unlinked.
struct Reclaimable {
  Reclaimable() = default;
  Reclaimable(const Reclaimable&) = delete;
  Reclaimable& operator=(const Reclaimable&) = delete;
  virtual ~Reclaimable() = default;
};

template <Tuning T>
class Epochs {
  static constexpr std::uint64_t kIdle = std::numeric_limits<std::uint64_t>::max();

  struct Retired {
    std::unique_ptr<const Reclaimable> thing;
    std::uint64_t epoch;
  };
  struct Record {
    std::atomic<std::uint64_t> announced = kIdle;
    std::size_t depth = 0;
    /// Oldest first. The last `unstamped` have no epoch yet.
    std::vector<Retired> retired;
    std::size_t unstamped = 0;
    std::size_t weight = 0;
  };
  struct Unpin {
    void operator()(Record* record) const noexcept {
      // (1) The reads are over before a writer that sees this at (5) frees anything.
      if (--record->depth == 0) record->announced.store(kIdle, std::memory_order_release);
    }
  };

 public:
  /// While it lives, nothing that its thread can reach is freed. Pins nest.
  using Pin = std::unique_ptr<Record, Unpin>;

  /// One thread's part in the scheme. What it leaves unfreed goes to the next to take its place.
  class Member {
   public:
    explicit Member(Epochs& epochs) : epochs_(&epochs), record_(epochs.records_.lease()) {}
    Member(Member&&) noexcept = default;
    Member& operator=(Member&&) noexcept = default;
    ~Member() {
      if (record_ && !record_->retired.empty()) collect();
    }

    [[nodiscard]] Pin pin() const noexcept {
      assert(record_ && "this handle has been moved from");
      if (record_->depth++ == 0) {
        // (2) A reader that sees an epoch after (4) sees what was unlinked before it. (3) Likewise after (5).
        const std::uint64_t now = epochs_->epoch_.load(std::memory_order_acquire);
        record_->announced.exchange(now, std::memory_order_acquire);
      }
      return Pin(&*record_);
    }

    /// Makes room for `count` more calls of retire, so that they cannot fail once something has been unlinked.
    void reserve(std::size_t count) {
      std::vector<Retired>& retired = record_->retired;
      if (retired.capacity() - retired.size() < count) retired.reserve(2 * retired.size() + count);
    }

    /// `weight` is roughly how many items' worth of memory it holds.
    void retire(const Reclaimable* unlinked, std::size_t weight = 1) noexcept {
      record_->retired.push_back({std::unique_ptr<const Reclaimable>(unlinked), kIdle});
      ++record_->unstamped;
      record_->weight += weight;
    }

    /// Frees what it can, if enough has been retired. Call it when nothing retired is in the thread's own use.
    void tidy() noexcept {
      if (record_->weight >= T::retire_batch && record_->depth == 0) collect();
    }

   private:
    void collect() noexcept {
      std::vector<Retired>& retired = record_->retired;
      // (4) Pairs with (2).
      const std::uint64_t now = epochs_->epoch_.fetch_add(1, std::memory_order_release);
      for (auto last = retired.end(); record_->unstamped > 0; --record_->unstamped) (--last)->epoch = now;
      record_->weight = 0;
      std::uint64_t oldest = kIdle;
      epochs_->records_.for_each_with_handshake([&](Record& other) {
        // (5) Acquires from (1), and releases to (3).
        if (&other != &*record_) oldest = std::min(oldest, other.announced.fetch_add(0, std::memory_order_acq_rel));
      });
      retired.erase(retired.begin(),
                    std::ranges::find_if(retired, [&](const Retired& r) { return r.epoch >= oldest; }));
    }

    Epochs* epochs_;
    typename BaseSegmentation<Record>::Lease record_;
  };

 private:
  alignas(kCacheLine) std::atomic<std::uint64_t> epoch_ = 0;
  BaseSegmentation<Record> records_;
};

/// A value on the heap that never changes, so that readers need no lock.
template <std::destructible V>
struct Box final : Reclaimable {
  template <class... Args>
    requires std::constructible_from<V, Args...>
  explicit Box(std::in_place_t /*tag*/, Args&&... args) : value(std::forward<Args>(args)...) {}

  V value;
};

template <std::destructible V, class... Args>
  requires std::constructible_from<V, Args...>
std::unique_ptr<Box<V>> make_box(Args&&... args) {
  return std::make_unique<Box<V>>(std::in_place, std::forward<Args>(args)...);
}

/// Tidies when a write has ended, in whatever way.
template <Tuning T>
class TidyAfter {
 public:
  explicit TidyAfter(typename Epochs<T>::Member& member) noexcept : member_(member) {}
  TidyAfter(const TidyAfter&) = delete;
  TidyAfter& operator=(const TidyAfter&) = delete;
  ~TidyAfter() { member_.tidy(); }

 private:
  typename Epochs<T>::Member& member_;
};

}  // namespace adjusted::detail
