#pragma once

#include <adjusted/detail/entry.hpp>

namespace adjusted::detail {

template <std::move_constructible K, std::move_constructible V, EntryBase Base = Reclaimable>
struct SkipEntry final : Entry<K, V, Base> {
  using Entry<K, V, Base>::Entry;
  using Link = std::atomic<SkipEntry*>;

  Link& link(std::size_t level) noexcept { return level == 0 ? next : upper[level - 1]; }

  Link next = nullptr;
  std::vector<Link> upper;
};

/// Keeps entries in the order of their keys, for one writer at a time and any readers. It does not own them.
///
/// An entry is in the list exactly while it is on the bottom level. One that is unlinked keeps its links, so a reader
/// that stands on it carries on.
template <AnyEntry E, Writers kOrder, Tuning T>
class SkipIndex {
  using Link = typename E::Link;
  using Key = typename E::Key;
  /// The entry on each level that a key would follow; null for the head.
  using Path = std::array<E*, T::levels>;

 public:
  using Entry = E;
  static constexpr Writers order = kOrder;

  E* first() const noexcept { return follow(nullptr, 0); }
  E* next(E& entry) const noexcept { return follow(&entry, 0); }

  /// The first entry whose key is not below `key`.
  template <std::predicate<const Key&, const Key&> Compare>
  E* lower_bound(const Key& key, const Compare& less, Path* path = nullptr) const {
    E* before = nullptr;
    E* after = nullptr;
    for (std::size_t level = height_.load(std::memory_order_relaxed); level-- > 0;) {
      for (const E* known = after;
           (after = follow(before, level)) != nullptr && after != known && less(after->key, key);)
        before = after;
      if (path != nullptr) (*path)[level] = before;
    }
    return after;
  }

  template <class Keys>
    requires requires(const Keys& keys, const Key& key) { keys.less(key, key); }
  E* find(const Key& key, std::uint64_t /*hash*/, const Keys& keys) const {
    E* const entry = lower_bound(key, keys.less);
    return entry != nullptr && !keys.less(key, entry->key) ? entry : nullptr;
  }

  template <std::invocable<E&> Visit>
  void for_each(Visit visit) const {
    for (E* entry = first(); entry != nullptr;) visit(*std::exchange(entry, next(*entry)));
  }

  /// The key must be absent. If this throws, nothing has changed.
  template <std::predicate<const Key&, const Key&> Compare>
  void insert(E& entry, const Compare& less) {
    Path path{};
    lower_bound(entry.key, less, &path);
    // Multiples of the golden ratio spread tall entries evenly, and need no seed.
    dice_ += 0x9e3779b97f4a7c15U;
    const std::size_t height = std::min(T::levels, static_cast<std::size_t>(std::countl_zero(dice_)) / 2 + 1);
    entry.upper = std::vector<Link>(height - 1);
    for (std::size_t level = 0; level < height; ++level)
      entry.link(level).store(link(path[level], level).load(std::memory_order_relaxed), std::memory_order_relaxed);
    // (2) Publishes the entry, and the writes before it, to (1).
    for (std::size_t level = 0; level < height; ++level)
      link(path[level], level).store(&entry, level == 0 ? publishing(kOrder) : std::memory_order_release);
    if (height > height_.load(std::memory_order_relaxed)) height_.store(height, std::memory_order_relaxed);
  }

  template <std::predicate<const Key&, const Key&> Compare>
  void erase(E& entry, const Compare& less) {
    Path path{};
    lower_bound(entry.key, less, &path);
    unlink(entry, path);
  }

  /// Unlinks the entries for which `doomed` is true, and hands each to `unlinked`.
  template <std::predicate<E&> Doomed, std::invocable<E&> Unlinked>
  void erase_if(Doomed doomed, Unlinked unlinked) {
    Path path{};
    for_each([&](E& entry) {
      if (!doomed(entry)) return static_cast<void>(std::fill_n(path.begin(), entry.upper.size() + 1, &entry));
      unlink(entry, path);
      unlinked(entry);
    });
  }

 private:
  Link& link(E* from, std::size_t level) const noexcept { return from == nullptr ? head_[level] : from->link(level); }

  // (1) Pairs with (2) and (3).
  E* follow(E* from, std::size_t level) const noexcept { return link(from, level).load(observing(kOrder)); }

  void unlink(E& entry, const Path& path) noexcept {
    for (std::size_t level = entry.upper.size() + 1; level-- > 0;) {
      // (3) A reader that gets past the entry sees its successor, and the writes before this.
      link(path[level], level).store(entry.link(level).load(std::memory_order_relaxed), publishing(kOrder));
    }
  }

  mutable std::array<Link, T::levels> head_ = {};
  /// Where a search starts. Any level will do, so it needs no order.
  std::atomic<std::size_t> height_ = 1;
  alignas(kCacheLine / 2) std::uint64_t dice_ = 0;
};

}  // namespace adjusted::detail
