// A map on an index, for one writer at a time and any readers, who must be pinned.
#pragma once

#include <adjusted/detail/hash_index.hpp>
#include <adjusted/detail/skip_index.hpp>

namespace adjusted::detail {

template <class I>
concept Index = requires(const I& index) {
  typename I::Entry;
  { I::order } -> std::convertible_to<Writers>;
};

template <class I>
concept OrderedIndex = Index<I> && requires(const I& index) { index.first(); };

/// In an ordered table's entry: how many keys had been inserted when its value was last replaced.
using Stamp = std::atomic<std::uint64_t>;

/// A write is made only `when` that holds of the old value. It gives that value back, which lasts to the end of the
/// member's call.
template <Index I, Tuning T>
class Table {
  using E = typename I::Entry;
  using Key = typename E::Key;
  using Stored = Packed<typename E::Value>;
  using Member = typename Epochs<T>::Member;

 public:
  Table() = default;
  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;
  ~Table() {
    index_.for_each([](const E& entry) { delete &entry; });
  }

  std::ptrdiff_t size() const noexcept { return size_.get(); }

  template <std::destructible Q, KeyTraits Keys>
  Stored lookup(const Q& key, std::uint64_t hash, const Keys& keys) const {
    return value_of(index_.find(key, hash, keys));
  }

  template <std::invocable<const Key&, Stored> Visit>
  void for_each(Visit& visit) const {
    index_.for_each([&](const E& entry) { visit(entry.key, value_of(&entry)); });
  }

  /// In order, from `from` on, while `visit` gives true.
  template <KeyTraits Keys, std::predicate<const Key&, Stored> Visit>
  void scan(const Key& from, const Keys& keys, Visit& visit) const
    requires OrderedIndex<I>
  {
    E* entry = index_.lower_bound(from, keys.less);
    while (entry != nullptr && visit(entry->key, value_of(entry))) entry = index_.next(*entry);
  }

  /// The entry was the ceiling at some moment of the search. A value that came later is that of the ceiling too, unless
  /// a key was inserted before it came. Only then does the search begin again.
  template <KeyTraits Keys>
  std::pair<const Key*, Stored> ceiling(const Key& key, const Keys& keys) const
    requires OrderedIndex<I>
  {
    for (;;) {
      // (3) Pairs with (4).
      const std::uint64_t known = inserted_.load(std::memory_order_acquire);
      const E* const entry = index_.lower_bound(key, keys.less);
      if (entry == nullptr) return {};
      const Stored value = value_of(entry);
      if (entry->extra.load(std::memory_order_relaxed) <= known) return {&entry->key, value};
    }
  }

  template <KeyTraits Keys, std::invocable MakeKey, std::predicate<Stored> When>
  Stored put(const Key& key, std::uint64_t hash, const Keys& keys, MakeKey& own_key, typename Stored::Owner& value,
             Member& member, When when) {
    E* const entry = index_.find(key, hash, keys);
    const Stored old = entry == nullptr ? Stored() : entry->value.load(std::memory_order_relaxed);
    if (!when(old)) return old;
    if (entry == nullptr) return add(hash, keys, own_key, value, member), old;
    if (old.box() != nullptr) member.reserve(1);
    if constexpr (OrderedIndex<I>)
      entry->extra.store(inserted_.load(std::memory_order_relaxed), std::memory_order_relaxed);
    // (2) Publishes the value, its stamp and the writes before it, to (1).
    entry->value.store(value.release(), publishing(I::order));
    member.retire_value(old.box());
    return old;
  }

  template <std::destructible Q, KeyTraits Keys, std::predicate<Stored> When>
  Stored remove(const Q& key, std::uint64_t hash, const Keys& keys, Member& member, When when) {
    E* const entry = index_.find(key, hash, keys);
    if (entry == nullptr) return {};
    const Stored old = entry->value.load(std::memory_order_relaxed);
    if (!when(old)) return old;
    if constexpr (OrderedIndex<I>) {
      member.reserve(1);
      index_.erase(*entry);
    } else {
      index_.reserve(keys, member.retirer());
      index_.erase(*entry, hash);
    }
    member.retire(entry, old.box() == nullptr ? 1 : old.box()->weight());
    size_.add(-1);
    return old;
  }

  /// Makes the table as small as it can be with room for so many items.
  template <KeyTraits Keys>
  void resize(std::size_t items, const Keys& keys, Member& member) {
    if constexpr (!OrderedIndex<I>) index_.resize(items, keys, member.retirer());
  }

 private:
  // (1) Pairs with (2).
  static Stored value_of(const E* entry) noexcept {
    return entry == nullptr ? Stored() : entry->value.load(observing(I::order));
  }

  template <KeyTraits Keys, std::invocable MakeKey>
  void add(std::uint64_t hash, const Keys& keys, MakeKey& own_key, typename Stored::Owner& value, Member& member) {
    std::unique_ptr<E> entry;
    if constexpr (OrderedIndex<I>) {
      entry = E::make(index_.draw_height(), own_key(), hash);
      entry->value.store(value.release(), std::memory_order_relaxed);
      index_.insert(*entry, keys.less);
      // (4) A search that begins after (3) finds the key.
      inserted_.store(inserted_.load(std::memory_order_relaxed) + 1, std::memory_order_release);
    } else {
      index_.reserve(keys, member.retirer());
      entry = std::make_unique<E>(own_key(), hash);
      entry->value.store(value.release(), std::memory_order_relaxed);
      index_.insert(*entry, hash);
    }
    size_.add(entry.release() != nullptr ? 1 : 0);
  }

  I index_;
  Tally size_;
  [[no_unique_address]] std::conditional_t<OrderedIndex<I>, Stamp, Nothing> inserted_ = {};
};

/// For each of `tables` tables, among which hashes spread so many items.
inline std::size_t share_of(std::size_t items, std::size_t tables) noexcept {
  return items == 0 ? 0 : items / tables + items / tables / 16 + 1;
}

}  // namespace adjusted::detail
