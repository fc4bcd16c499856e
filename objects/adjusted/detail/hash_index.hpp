#pragma once

#include <adjusted/detail/entry.hpp>

#include <functional>

namespace adjusted::detail {

/// Finds entries by hash, for one writer at a time and any readers. It does not own them.
///
/// Open addressing. To grow, or to be rid of tombstones, the writer fills a new table and swaps it in. The old one no
/// longer changes, so a reader that is still in it finds every key that was there.
template <std::derived_from<Reclaimable> E, Writers kOrder, Tuning T>
class HashIndex {
  /// An entry's address, with some of its hash in the low bits. A probe thus rarely looks at the entry of another key,
  /// which that key's writer would have to take back into its cache.
  using Slot = std::uintptr_t;
  static constexpr Slot kEmpty = 0;
  static constexpr Slot kTombstone = 1;
  static constexpr Slot kTagMask = alignof(E) - 1;

  static Slot tag_of(std::uint64_t hash) noexcept { return hash >> 16U & kTagMask; }
  static Slot slot_of(const E& entry) noexcept { return std::bit_cast<Slot>(&entry) | tag_of(entry.hash); }
  static E* entry_of(Slot slot) noexcept { return std::bit_cast<E*>(slot & ~kTagMask); }

  struct Table final : Reclaimable {
    explicit Table(std::size_t capacity)
        : shift(64 - std::countr_zero(capacity)), mask(capacity - 1), slots(capacity) {}

    /// For the writer: the first slot on the probe sequence of `hash` whose content passes `test`.
    template <std::predicate<Slot> Test>
    std::atomic<Slot>& probe(std::uint64_t hash, Test test) noexcept {
      std::size_t at = hash >> shift;
      while (!test(slots[at].load(std::memory_order_relaxed))) at = (at + 1) & mask;
      return slots[at];
    }

    const int shift;
    const std::size_t mask;
    std::vector<std::atomic<Slot>> slots;
  };

 public:
  using Entry = E;
  static constexpr Writers order = kOrder;

  HashIndex() = default;
  HashIndex(const HashIndex&) = delete;
  HashIndex& operator=(const HashIndex&) = delete;
  ~HashIndex() { delete &own(); }

  template <class Keys>
    requires requires(const Keys& keys, const typename E::Key& key) { keys.equal(key, key); }
  E* find(const typename E::Key& key, std::uint64_t hash, const Keys& keys) const {
    const Table& table = current();
    // A reader that sees no empty slot, because each was filled just ahead of it, still stops after one lap.
    for (std::size_t at = hash >> table.shift, left = table.mask + 1; left > 0; at = (at + 1) & table.mask, --left) {
      // (1) Pairs with (3).
      const Slot slot = table.slots[at].load(observing(kOrder));
      if (slot == kEmpty) break;
      E* const entry = entry_of(slot);
      if ((slot & kTagMask) == tag_of(hash) && entry != nullptr && entry->hash == hash && keys.equal(entry->key, key))
        return entry;
    }
    return nullptr;
  }

  template <std::invocable<E&> Visit>
  void for_each(Visit visit) const {
    const Table& table = current();
    for (const std::atomic<Slot>& slot : table.slots) {
      // Pairs with (3).
      if (E* const entry = entry_of(slot.load(observing(kOrder)))) visit(*entry);
    }
  }

  /// Makes room for one insert. A table that this replaces goes to `retire`, with its size, which must not throw.
  template <std::invocable<const Reclaimable*, std::size_t> Retire>
  void reserve(Retire retire) {
    const Table& old = own();
    if (2 * (used_ + 1) <= old.slots.size()) return;
    auto table = std::make_unique<Table>(std::max(T::initial_capacity, std::bit_ceil(3 * live_ + 1)));
    for (const std::atomic<Slot>& slot : old.slots) {
      const E* const entry = entry_of(slot.load(std::memory_order_relaxed));
      if (entry != nullptr)
        table->probe(entry->hash, std::logical_not()).store(slot_of(*entry), std::memory_order_relaxed);
    }
    used_ = live_;
    // (4) Publishes the table to (2).
    table_.store(table.release(), publishing(kOrder));
    retire(&old, old.slots.size() / 4 + 1);
  }

  /// The key must be absent, and room reserved.
  void insert(E& entry) noexcept {
    Table& table = own();
    std::atomic<Slot>& slot = table.probe(entry.hash, [&](Slot content) {
      used_ += content == kEmpty ? 1 : 0;
      return entry_of(content) == nullptr;
    });
    ++live_;
    // (3) Publishes the entry, and the writes before it, to (1).
    slot.store(slot_of(entry), publishing(kOrder));
  }

  void erase(const E& entry) noexcept {
    Table& table = own();
    --live_;
    // As (3): a reader that finds the key gone sees the writes before that.
    table.probe(entry.hash, [&](Slot content) { return entry_of(content) == &entry; })
        .store(kTombstone, publishing(kOrder));
  }

 private:
  // (2) Pairs with (4).
  const Table& current() const noexcept { return *table_.load(observing(kOrder)); }
  Table& own() noexcept { return *table_.load(std::memory_order_relaxed); }

  std::atomic<Table*> table_ = new Table(T::initial_capacity);
  /// Entries, and slots that are not empty. Off the line that readers need.
  alignas(kCacheLine / 2) std::size_t live_ = 0;
  std::size_t used_ = 0;
};

}  // namespace adjusted::detail
