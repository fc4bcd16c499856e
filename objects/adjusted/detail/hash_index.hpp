#pragma once

#include <adjusted/detail/entry.hpp>

#include <functional>
#include <span>

namespace adjusted::detail {

template <class Keys, class K>
concept HashRules = requires(const Keys& keys, const K& key) {
  { keys.hash_of(key) } -> std::same_as<std::uint64_t>;
  keys.equal(key, key);
};

using Outgrown = std::vector<std::unique_ptr<const Reclaimable>>;

/// For an object that reclaims nothing: makes room in `tables`, and gives a `retire` that puts a table there.
inline auto keep_in(Outgrown& tables) {
  tables.reserve(tables.size() + 1);
  return [&tables](const Reclaimable* table, std::size_t /*weight*/) { tables.emplace_back(table); };
}

/// Finds entries by hash, for one writer at a time and any readers. It does not own them.
///
/// Open addressing. To grow, or to be rid of tombstones, the writer fills a new table and swaps it in. The old one no
/// longer changes, so a reader that is still in it finds every key that was there.
template <AnyEntry E, Writers kOrder, Tuning T>
class HashIndex {
  /// An entry's address, with some of its hash in the low bits. A probe thus rarely looks at the entry of another key,
  /// which that key's writer would have to take back into its cache.
  using Slot = std::uintptr_t;
  static constexpr Slot kEmpty = 0;
  static constexpr Slot kTombstone = 1;
  static constexpr Slot kTagMask = alignof(E) - 1;

  static Slot tag_of(std::uint64_t hash) noexcept { return hash >> 16U & kTagMask; }
  static Slot slot_of(const E& entry, std::uint64_t hash) noexcept {
    return std::bit_cast<Slot>(&entry) | tag_of(hash);
  }
  static E* entry_of(Slot slot) noexcept { return std::bit_cast<E*>(slot & ~kTagMask); }
  /// Null unless the tags agree. Given a branch, the processor would guess, and fetch the other key's entry anyway.
  static E* entry_if_tagged(Slot slot, std::uint64_t hash) noexcept {
    const auto difference = static_cast<std::intptr_t>((slot ^ tag_of(hash)) & kTagMask);
    return entry_of(slot & static_cast<Slot>((difference - 1) >> std::numeric_limits<std::intptr_t>::digits));
  }

  /// Slots start a cache line, which keeps others' writes off them and leaves the address six bits to spare.
  static constexpr std::size_t kAlignment = 64;

  /// A table as readers see it, in one word: the address of its slots, and how far to shift a hash to pick one.
  class View {
   public:
    View(std::atomic<Slot>* slots, std::size_t capacity) noexcept
        : word_(std::bit_cast<std::uintptr_t>(slots) | static_cast<unsigned>(64 - std::countr_zero(capacity))) {}

    std::size_t home(std::uint64_t hash) const noexcept { return hash >> word_ % kAlignment; }
    std::size_t mask() const noexcept { return home(~std::uint64_t{0}); }
    std::span<std::atomic<Slot>> slots() const noexcept {
      return {std::bit_cast<std::atomic<Slot>*>(word_ - word_ % kAlignment), mask() + 1};
    }

    /// For the writer: the first slot on the probe sequence of `hash` whose content passes `test`.
    template <std::predicate<Slot> Test>
    std::atomic<Slot>& probe(std::uint64_t hash, Test test) const noexcept {
      std::size_t at = home(hash);
      while (!test(slots()[at].load(std::memory_order_relaxed))) at = (at + 1) & mask();
      return slots()[at];
    }

   private:
    std::uintptr_t word_;
  };

  struct Table final : Reclaimable {
    explicit Table(std::size_t capacity)
        : view(new(std::align_val_t{kAlignment}) std::atomic<Slot>[capacity](), capacity) {}
    ~Table() override { ::operator delete[](view.slots().data(), std::align_val_t{kAlignment}); }

    const View view;
  };

 public:
  using Entry = E;
  static constexpr Writers order = kOrder;

  HashIndex() = default;
  HashIndex(const HashIndex&) = delete;
  HashIndex& operator=(const HashIndex&) = delete;

  template <HashRules<typename E::Key> Keys>
  static std::uint64_t hash_of(const E& entry, const Keys& keys) {
    if constexpr (E::keeps_hash) return entry.hash;
    if constexpr (!E::keeps_hash) return keys.hash_of(entry.key);
  }

  template <HashRules<typename E::Key> Keys>
  E* find(const typename E::Key& key, std::uint64_t hash, const Keys& keys) const {
    const View table = current();
    const std::size_t home = table.home(hash);
    std::size_t at = home;
    // A reader that sees no empty slot, because each was filled just ahead of it, still stops after one lap.
    do {
      // (1) Pairs with (3).
      const Slot slot = table.slots()[at].load(observing(kOrder));
      if (slot == kEmpty) break;
      E* const entry = entry_if_tagged(slot, hash);
      if (entry != nullptr && may_have(*entry, hash) && keys.equal(entry->key, key)) return entry;
      at = (at + 1) & table.mask();
    } while (at != home);
    return nullptr;
  }

  template <std::invocable<E&> Visit>
  void for_each(Visit visit) const {
    for (const std::atomic<Slot>& slot : current().slots()) {
      // Pairs with (3).
      if (E* const entry = entry_of(slot.load(observing(kOrder)))) visit(*entry);
    }
  }

  /// Makes room for one insert. A table that this replaces goes to `retire`, with its size, which must not throw.
  template <HashRules<typename E::Key> Keys, std::invocable<const Reclaimable*, std::size_t> Retire>
  void reserve(const Keys& keys, Retire retire) {
    const std::span<std::atomic<Slot>> old = own_->view.slots();
    if (2 * (used_ + 1) <= old.size()) return;
    auto table = std::make_unique<Table>(std::max(T::initial_capacity, std::bit_ceil(3 * live_ + 1)));
    for (const std::atomic<Slot>& slot : old) {
      const Slot content = slot.load(std::memory_order_relaxed);
      if (const E* const entry = entry_of(content))
        table->view.probe(hash_of(*entry, keys), std::logical_not()).store(content, std::memory_order_relaxed);
    }
    used_ = live_;
    // (4) Publishes the table to (2).
    published_.store(table->view, publishing(kOrder));
    retire(std::exchange(own_, std::move(table)).release(), old.size() / 4 + 1);
  }

  /// The key must be absent, and room reserved.
  void insert(E& entry, std::uint64_t hash) noexcept {
    std::atomic<Slot>& slot = own_->view.probe(hash, [&](Slot content) {
      used_ += content == kEmpty ? 1 : 0;
      return entry_of(content) == nullptr;
    });
    ++live_;
    // (3) Publishes the entry, and the writes before it, to (1).
    slot.store(slot_of(entry, hash), publishing(kOrder));
  }

  void erase(const E& entry, std::uint64_t hash) noexcept {
    --live_;
    // As (3): a reader that finds the key gone sees the writes before that.
    own_->view.probe(hash, [&](Slot content) { return entry_of(content) == &entry; })
        .store(kTombstone, publishing(kOrder));
  }

 private:
  static bool may_have(const E& entry, std::uint64_t hash) noexcept {
    if constexpr (E::keeps_hash) return entry.hash == hash;
    return true;
  }

  // (2) Pairs with (4).
  View current() const noexcept { return published_.load(observing(kOrder)); }

  std::unique_ptr<Table> own_ = std::make_unique<Table>(T::initial_capacity);
  std::atomic<View> published_ = own_->view;
  /// Entries, and slots that are not empty. Off the line that readers need.
  alignas(kCacheLine / 2) std::size_t live_ = 0;
  std::size_t used_ = 0;
};

}  // namespace adjusted::detail
