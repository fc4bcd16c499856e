// Finds entries by hash, for one writer at a time and any readers. It does not own them.
#pragma once

#include <adjusted/detail/entry.hpp>
#include <adjusted/detail/slots.hpp>

namespace adjusted::detail {

using Outgrown = std::vector<std::unique_ptr<const Reclaimable>>;

/// For an object that reclaims nothing: makes room in `tables`, and gives a `retire` that puts a table there.
inline auto keep_in(Outgrown& tables) {
  tables.reserve(tables.size() + 1);
  return [&tables](const Reclaimable* table, std::size_t /*weight*/) { tables.emplace_back(table); };
}

/// Open addressing. To grow, to shrink or to be rid of tombstones, the writer fills a new table, a part in each write,
/// and then swaps it in. The old one no longer changes, so a reader that is still in it finds every key that was there.
template <AnyEntry E, Writers kOrder, Tuning T>
class HashIndex {
  /// An entry's address, with some of its hash in the low bits. A probe thus rarely looks at the entry of another key,
  /// which that key's writer would have to take back into its cache.
  using Word = std::uintptr_t;
  using Table = Slots<std::atomic<Word>>;
  using View = SlotsView<std::atomic<Word>>;
  static constexpr Word kEmpty = 0;
  static constexpr Word kTombstone = 1;
  static constexpr Word kTagMask = alignof(E) - 1;
  static constexpr std::size_t kAll = SIZE_MAX;

  static Word tag_of(std::uint64_t hash) noexcept { return hash >> 16U & kTagMask; }
  static E* entry_of(Word word) noexcept { return std::bit_cast<E*>(word & ~kTagMask); }
  /// Null unless the tags agree. Given a branch, the processor would guess, and fetch the other key's entry anyway.
  static E* entry_if_tagged(Word word, std::uint64_t hash) noexcept {
    const auto difference = static_cast<std::intptr_t>((word ^ tag_of(hash)) & kTagMask);
    return entry_of(word & static_cast<Word>((difference - 1) >> std::numeric_limits<std::intptr_t>::digits));
  }

  /// A table with what only its writer knows.
  struct Written {
    /// Where the word went.
    std::size_t add(Word word, std::uint64_t hash, std::memory_order order) noexcept {
      const View view = table->view();
      for (std::size_t at = view.home(hash);; at = view.after(at)) {
        const Word old = view[at].load(std::memory_order_relaxed);
        if (entry_of(old) != nullptr) continue;
        used += old == kEmpty ? 1 : 0;
        view[at].store(word, order);
        return at;
      }
    }

    /// Where the entry was, or kAll.
    std::size_t remove(const E& entry, std::uint64_t hash, std::memory_order order) const noexcept {
      const View view = table->view();
      for (std::size_t at = view.home(hash);; at = view.after(at)) {
        const Word old = view[at].load(std::memory_order_relaxed);
        if (old == kEmpty) return kAll;
        if (entry_of(old) != &entry) continue;
        view[at].store(kTombstone, order);
        return at;
      }
    }

    std::unique_ptr<Table> table;
    /// Slots that are not empty.
    std::size_t used = 0;
  };

 public:
  using Entry = E;
  static constexpr Writers order = kOrder;
  /// The slots that one write looks after.
  static constexpr std::size_t kStep = std::max<std::size_t>(4 * T::block_items, 8);

  HashIndex() = default;
  HashIndex(const HashIndex&) = delete;
  HashIndex& operator=(const HashIndex&) = delete;

  /// It passes over the entries that are `dead`, with no look at their keys.
  template <std::destructible Q, KeyTraits Keys, std::predicate<const E&> Dead = NoneDead>
  E* find(const Q& key, std::uint64_t hash, const Keys& keys, Dead dead = {}) const {
    const View table = current();
    const std::size_t home = table.home(hash);
    std::size_t at = home;
    // A reader that sees no empty slot, because each was filled just ahead of it, still stops after one lap.
    do {
      // (1) Pairs with (3).
      const Word word = table[at].load(observing(kOrder));
      if (word == kEmpty) break;
      E* const entry = entry_if_tagged(word, hash);
      if (entry != nullptr && entry->hash.may_be(hash) && !dead(*entry) && keys.same(entry->key, key)) return entry;
      at = table.after(at);
    } while (at != home);
    return nullptr;
  }

  template <std::invocable<E&> Visit>
  void for_each(Visit visit) const {
    visit_all(current().all(), visit);
  }

  /// Visits kStep slots. Rising values of `part` go round the table.
  template <std::invocable<E&> Visit>
  void for_each_in_part(std::size_t part, Visit visit) const {
    const std::span<std::atomic<Word>> slots = current().all();
    const std::span<std::atomic<Word>> rest = slots.subspan(part % ((slots.size() - 1) / kStep + 1) * kStep);
    visit_all(rest.first(std::min(kStep, rest.size())), visit);
  }

  /// Call it before each insert, for which it makes room, and before each erase, so that the table shrinks.
  template <KeyTraits Keys, RetiresTables Retire>
  void reserve(const Keys& keys, Retire retire) {
    const std::size_t capacity = own_.table->view().size();
    const bool is_sparse = 16 * live_ < capacity && capacity > std::max(least_capacity_, 4 * T::initial_capacity);
    if (!next_.table && 2 * (own_.used + 1) <= capacity && !is_sparse) return;
    if (!next_.table) begin_rebuild();
    // The rebuild ends before an eighth of either table has been used up.
    const std::size_t other = next_.table->view().size();
    rebuild(std::max(kStep, 8 * (capacity + other) / std::min(capacity, other)), keys, retire);
  }

  /// Rebuilds at once, with room for at least so many entries, which it keeps until the next such call.
  template <KeyTraits Keys, RetiresTables Retire>
  void resize(std::size_t entries, const Keys& keys, Retire retire) {
    least_capacity_ = std::max(T::initial_capacity, capacity_for(entries));
    if (own_.table->view().size() == std::max(least_capacity_, roomy_capacity(live_)) && !next_.table) return;
    begin_rebuild();
    rebuild(kAll, keys, retire);
  }

  /// The key must be absent, and room reserved.
  void insert(E& entry, std::uint64_t hash) noexcept {
    const Word word = std::bit_cast<Word>(&entry) | tag_of(hash);
    ++live_;
    // (3) Publishes the entry, and the writes before it, to (1).
    if (own_.add(word, hash, publishing(kOrder)) < copied_) next_.add(word, hash, std::memory_order_relaxed);
  }

  /// False if it was not there.
  bool erase(const E& entry, std::uint64_t hash) noexcept {
    // As (3): a reader that finds the key gone sees the writes before that.
    const std::size_t at = own_.remove(entry, hash, publishing(kOrder));
    if (at == kAll) return false;
    if (at < copied_) next_.remove(entry, hash, std::memory_order_relaxed);
    --live_;
    return true;
  }

 private:
  template <std::invocable<E&> Visit>
  static void visit_all(std::span<std::atomic<Word>> slots, Visit& visit) {
    for (const std::atomic<Word>& slot : slots) {
      // Pairs with (3).
      if (E* const entry = entry_of(slot.load(observing(kOrder)))) visit(*entry);
    }
  }

  void begin_rebuild() {
    next_ = {std::make_unique<Table>(std::max(least_capacity_, roomy_capacity(live_)), 0)};
    copied_ = 0;
  }

  template <KeyTraits Keys, RetiresTables Retire>
  [[gnu::noinline]] void rebuild(std::size_t slots, const Keys& keys, Retire& retire) {
    const View old = own_.table->view();
    for (slots = next_.table->make(slots); slots > 0 && copied_ < old.size(); --slots, ++copied_) {
      const Word word = old[copied_].load(std::memory_order_relaxed);
      if (const E* const entry = entry_of(word))
        next_.add(word, entry->hash.of(entry->key, keys), std::memory_order_relaxed);
    }
    if (copied_ < old.size()) return;
    copied_ = 0;
    // (4) Publishes the table to (2).
    published_.store(next_.table->view(), publishing(kOrder));
    const Table* const replaced = std::exchange(own_, std::exchange(next_, {})).table.release();
    retire(replaced, replaced->weight());
  }

  // (2) Pairs with (4).
  View current() const noexcept { return published_.load(observing(kOrder)); }

  /// The writer's own fields stay off the line that readers need.
  alignas(kCacheLine / 2) Written own_ = {std::make_unique<Table>(T::initial_capacity, kAll)};
  /// The table that is being filled, if any. It follows the writes to the slots before `copied_`.
  Written next_;
  std::size_t copied_ = 0;
  std::size_t live_ = 0;
  std::size_t least_capacity_ = T::initial_capacity;
  alignas(kCacheLine / 2) std::atomic<View> published_ = own_.table->view();
};

}  // namespace adjusted::detail
