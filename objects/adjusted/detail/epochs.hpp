// Epoch-based reclamation. A reader announces the epoch while it reads; what a writer has unlinked is freed once no
// announcement is as old as the epoch of the unlinking.
//
// An announcement and a writer's look at it are both read-modify-writes, so one of them sees the other. Either the
// writer sees the reader, or the reader sees everything that the writer unlinked. No fence is needed.
#pragma once

#include <adjusted/base_segmentation.hpp>
#include <adjusted/detail/box.hpp>

#include <algorithm>
#include <cassert>
#include <cstdint>
#include <limits>
#include <vector>

namespace adjusted::detail {

template <Tuning T>
class Epochs {
  static constexpr std::uint64_t kIdle = std::numeric_limits<std::uint64_t>::max();

  struct Retired {
    std::unique_ptr<const Reclaimable> thing;
    std::uint64_t epoch;
  };
  struct Record {
    /// A look at the readers takes a step for each handle, so with many it is made more seldom.
    std::size_t batch() const noexcept {
      return std::max(T::retire_batch, T::retire_batch < 4 ? handles / 4 : handles);
    }

    std::atomic<std::uint64_t> announced = kIdle;
    std::uint32_t pins = 0;
    /// Calls under way on its own thread, which may be using what it has retired.
    std::uint32_t calls = 0;
    /// Oldest first. Those before `freed` are gone, those before `unreachable` may go, and the last `unstamped` have no
    /// epoch yet.
    std::vector<Retired> retired;
    std::size_t freed = 0;
    std::size_t unreachable = 0;
    std::size_t unstamped = 0;
    /// Since it last looked at the readers, and how many it then found.
    std::size_t weight = 0;
    std::size_t calls_waited = 0;
    std::size_t handles = 1;
  };

 public:
  /// While it lives, nothing that its own handle retires is freed. Its end frees some things, if enough are waiting.
  class Call {
   public:
    Call(Epochs& epochs, Record& record) noexcept : epochs_(epochs), record_(record) { ++record.calls; }
    Call(const Call&) = delete;
    Call& operator=(const Call&) = delete;
    ~Call() {
      if (--record_.calls == 0 && !record_.retired.empty()) epochs_.tidy(record_);
    }

   protected:
    Epochs& epochs_;
    Record& record_;
  };

  /// While it lives, nothing that its thread can reach is freed. Pins nest.
  class Pin : Call {
   public:
    Pin(Epochs& epochs, Record& record) noexcept : Call(epochs, record) {
      if (record.pins++ > 0) return;
      // (2) A reader that sees an epoch after (4) sees what was unlinked before it. (3) Likewise after (5).
      const std::uint64_t now = epochs.epoch_.load(std::memory_order_acquire);
      record.announced.exchange(now, std::memory_order_acquire);
    }
    Pin(const Pin&) = delete;
    Pin& operator=(const Pin&) = delete;
    ~Pin() {
      // (1) The reads are over before a writer that sees this at (5) frees anything.
      if (--this->record_.pins == 0) this->record_.announced.store(kIdle, std::memory_order_release);
    }
  };

  /// One thread's part in the scheme. What it leaves unfreed goes to the next to take its place.
  class Member {
   public:
    explicit Member(Epochs& epochs) : epochs_(&epochs), record_(epochs.records_.lease()) {}
    Member(Member&&) noexcept = default;
    Member& operator=(Member&&) noexcept = default;
    ~Member() {
      if (record_) epochs_->collect(*record_);
    }

    [[nodiscard]] Pin pin() const noexcept { return {*epochs_, own()}; }
    [[nodiscard]] Call call() const noexcept { return {*epochs_, own()}; }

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

    /// Null is nothing to retire.
    template <std::destructible V>
    void retire_value(const Box<V>* box) noexcept {
      if (box != nullptr) retire(box, box->weight());
    }

    /// For an object's whole value. One with a destructor may own any amount, so it waits for no batch, but only for
    /// a write for every four handles.
    template <std::destructible V>
    void retire_version(const Box<V>* box) noexcept {
      retire_value(box);
      if (!std::is_trivially_destructible_v<V> && box != nullptr)
        record_->weight += 4 * record_->batch() / record_->handles;
    }

    /// A function that retires a table, for which it has made room.
    auto retirer() {
      reserve(2);
      return [this](const Reclaimable* table, std::size_t weight) noexcept { retire(table, weight); };
    }

    /// Frees all that no reader holds, of what this handle and those that have gone have retired.
    void reclaim() const noexcept {
      epochs_->collect(own());
      epochs_->records_.for_each_unleased([&](Record& left) { epochs_->collect(left); });
    }

   private:
    Record& own() const noexcept {
      assert(record_ && "this handle has been moved from");
      return *record_;
    }

    Epochs* epochs_;
    typename BaseSegmentation<Record>::Lease record_;
  };

 private:
  /// What piled up behind a stalled reader is freed over many calls.
  [[gnu::noinline]] void tidy(Record& record) noexcept {
    const std::size_t most = 4 * record.batch() + record.unstamped;
    if (std::max(record.weight, ++record.calls_waited) >= record.batch()) find_unreachable(record);
    if (record.freed < record.unreachable) free(record, most);
  }

  void collect(Record& record) noexcept {
    if (record.retired.empty() || record.calls > 0) return;
    find_unreachable(record);
    free(record, record.retired.size());
  }

  void find_unreachable(Record& record) noexcept {
    std::vector<Retired>& retired = record.retired;
    // (4) Pairs with (2).
    const std::uint64_t now = epoch_.fetch_add(1, std::memory_order_release);
    for (auto last = retired.end(); record.unstamped > 0; --record.unstamped) (--last)->epoch = now;
    record.weight = record.calls_waited = record.handles = 0;
    std::uint64_t oldest = kIdle;
    records_.for_each_with_handshake([&](Record& other) {
      ++record.handles;
      // (5) Acquires from (1), and releases to (3).
      if (&other != &record) oldest = std::min(oldest, other.announced.fetch_add(0, std::memory_order_acq_rel));
    });
    while (record.unreachable < retired.size() && retired[record.unreachable].epoch < oldest) ++record.unreachable;
  }

  /// A value's destructor may use the same handle, and so retire more.
  static void free(Record& record, std::size_t most) noexcept {
    std::vector<Retired>& retired = record.retired;
    ++record.calls;
    for (; most > 0 && record.freed < record.unreachable; --most) delete retired[record.freed++].thing.release();
    --record.calls;
    if (2 * record.freed < retired.size()) return;
    retired.erase(retired.begin(), retired.begin() + static_cast<std::ptrdiff_t>(record.freed));
    record.unreachable -= std::exchange(record.freed, 0);
    if (retired.empty() && retired.capacity() > 16 * record.batch()) retired = std::vector<Retired>();
  }

  alignas(kCacheLine) std::atomic<std::uint64_t> epoch_ = 0;
  BaseSegmentation<Record> records_;
};

}  // namespace adjusted::detail
