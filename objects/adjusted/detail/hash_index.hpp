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
  struct Table final : Reclaimable {
    explicit Table(std::size_t capacity) : shift(64 - std::countr_zero(capacity)), mask(capacity - 1), slots(capacity) {}

    /// An address that is no entry's.
    E* tombstone() const noexcept { return std::bit_cast<E*>(this); }
    bool holds_entry(const E* content) const noexcept { return content != nullptr && content != tombstone(); }

    /// For the writer: the first slot on the probe sequence of `hash` whose content passes `test`.
    template <std::predicate<const E*> Test>
    std::atomic<E*>& probe(std::uint64_t hash, Test test) noexcept {
      std::size_t at = hash >> shift;
      while (!test(slots[at].load(std::memory_order_relaxed))) at = (at + 1) & mask;
      return slots[at];
    }

    const int shift;
    const std::size_t mask;
    std::vector<std::atomic<E*>> slots;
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
      E* const entry = table.slots[at].load(observing(kOrder));
      if (entry == nullptr) break;
      if (entry != table.tombstone() && entry->hash == hash && keys.equal(entry->key, key)) return entry;
    }
    return nullptr;
  }

  template <std::invocable<E&> Visit>
  void for_each(Visit visit) const {
    const Table& table = current();
    for (const std::atomic<E*>& slot : table.slots) {
      // Pairs with (3).
      if (E* const entry = slot.load(observing(kOrder)); table.holds_entry(entry)) visit(*entry);
    }
  }

  /// Makes room for one insert. A table that this replaces goes to `retire`, with its size, which must not throw.
  template <std::invocable<const Reclaimable*, std::size_t> Retire>
  void reserve(Retire retire) {
    const Table& old = own();
    if (2 * (used_ + 1) <= old.slots.size()) return;
    auto table = std::make_unique<Table>(std::max(T::initial_capacity, std::bit_ceil(3 * live_ + 1)));
    for (const std::atomic<E*>& slot : old.slots) {
      E* const entry = slot.load(std::memory_order_relaxed);
      if (old.holds_entry(entry)) table->probe(entry->hash, std::logical_not()).store(entry, std::memory_order_relaxed);
    }
    used_ = live_;
    // (4) Publishes the table to (2).
    table_.store(table.release(), publishing(kOrder));
    retire(&old, old.slots.size() / 4 + 1);
  }

  /// The key must be absent, and room reserved.
  void insert(E& entry) noexcept {
    Table& table = own();
    std::atomic<E*>& slot = table.probe(entry.hash, [&](const E* content) {
      used_ += content == nullptr ? 1 : 0;
      return !table.holds_entry(content);
    });
    ++live_;
    // (3) Publishes the entry, and the writes before it, to (1).
    slot.store(&entry, publishing(kOrder));
  }

  void erase(const E& entry) noexcept {
    Table& table = own();
    --live_;
    // As (3): a reader that finds the key gone sees the writes before that.
    table.probe(entry.hash, [&](const E* content) { return content == &entry; }).store(table.tombstone(), publishing(kOrder));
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
