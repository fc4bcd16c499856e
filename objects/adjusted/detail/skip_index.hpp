// Keeps entries in the order of their keys, for one writer at a time and any readers. It does not own them.
#pragma once

#include <adjusted/detail/entry.hpp>

#include <new>

namespace adjusted::detail {

enum class Height : std::size_t {};

/// An entry with its links just after it. `Extra` is for the map that holds it.
template <std::move_constructible K, std::move_constructible V, std::default_initializable Extra>
struct SkipEntry final : Entry<K, V> {
  struct Level {
    std::atomic<SkipEntry*> next = nullptr;
    /// For the writer alone; null is the head.
    SkipEntry* previous = nullptr;
  };

  static std::unique_ptr<SkipEntry> make(Height levels, K&& own_key, std::uint64_t key_hash) {
    return std::unique_ptr<SkipEntry>(new (levels) SkipEntry(levels, std::move(own_key), key_hash));
  }
  static void operator delete(void* memory) noexcept {
    is_overaligned() ? ::operator delete(memory, std::align_val_t{alignof(SkipEntry)}) : ::operator delete(memory);
  }

  Level& level(std::size_t number) noexcept { return std::launder(reinterpret_cast<Level*>(this + 1))[number]; }

  /// For the writer alone; 0 once it is unlinked.
  std::uint32_t height;
  Extra extra = {};

 private:
  SkipEntry(Height levels, K&& own_key, std::uint64_t key_hash)
      : Entry<K, V>(std::move(own_key), key_hash), height(static_cast<std::uint32_t>(levels)) {
    std::uninitialized_default_construct_n(reinterpret_cast<Level*>(this + 1), height);
  }

  static constexpr bool is_overaligned() { return alignof(SkipEntry) > __STDCPP_DEFAULT_NEW_ALIGNMENT__; }
  static void* operator new(std::size_t size, Height levels) {
    size += static_cast<std::size_t>(levels) * sizeof(Level);
    return is_overaligned() ? ::operator new(size, std::align_val_t{alignof(SkipEntry)}) : ::operator new(size);
  }
  static void operator delete(void* memory, Height /*levels*/) noexcept { operator delete(memory); }
};

/// An entry is in the list exactly while it is on the bottom level. One that is unlinked keeps its links, so a reader
/// that stands on it carries on.
///
/// A search passes over the entries that are `dead`, which they must stay, and neither compares their keys nor goes
/// down from them. So it does not matter where they stand among the others.
template <AnyEntry E, Writers kOrder, Tuning T>
class SkipIndex {
  using Link = std::atomic<E*>;
  /// The entry on each level that a key would follow; null for the head.
  using Path = std::array<E*, T::levels>;

 public:
  using Entry = E;
  static constexpr Writers order = kOrder;

  E* first() const noexcept { return follow(nullptr, 0); }
  // (1) Pairs with (2) and (3).
  static E* next(E& entry) noexcept { return entry.level(0).next.load(observing(kOrder)); }

  /// The first entry whose key is not below `key`.
  template <std::destructible Q, Takes<typename E::Key, Q> Compare, std::predicate<const E&> Dead = NoneDead>
  E* lower_bound(const Q& key, const Compare& less, Dead dead = {}, Path* path = nullptr) const {
    E* before = nullptr;
    E* after = nullptr;
    for (std::size_t level = height_.load(std::memory_order_relaxed); level-- > 0;) {
      const E* const known = after;
      for (after = follow(before, level); after != nullptr && after != known; after = follow(after, level)) {
        if (dead(*after)) continue;
        if (!apply_rule(less, after->key, key)) break;
        before = after;
      }
      if (path != nullptr) (*path)[level] = before;
    }
    return after;
  }

  template <std::destructible Q, KeyTraits Keys>
  E* find(const Q& key, std::uint64_t /*hash*/, const Keys& keys) const {
    E* const entry = lower_bound(key, keys.less);
    return entry != nullptr && !apply_rule(keys.less, key, entry->key) ? entry : nullptr;
  }

  template <std::invocable<E&> Visit>
  void for_each(Visit visit) const {
    for (E* entry = first(); entry != nullptr;) visit(*std::exchange(entry, next(*entry)));
  }

  /// For the next entry. The dice are SplitMix64's, with which no regular order of insertion falls into step.
  Height draw_height() noexcept {
    std::uint64_t bits = dice_ += 0x9e3779b97f4a7c15U;
    bits = (bits ^ bits >> 30U) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ bits >> 27U) * 0x94d049bb133111ebU;
    return Height{std::min(T::levels, static_cast<std::size_t>(std::countl_zero(bits)) / 2 + 1)};
  }

  /// The key must be absent. If this throws, nothing has changed.
  template <Takes<typename E::Key, typename E::Key> Compare, std::predicate<const E&> Dead = NoneDead>
  void insert(E& entry, const Compare& less, Dead dead = {}) {
    Path path{};
    lower_bound(entry.key, less, dead, &path);
    for (std::size_t level = 0; level < entry.height; ++level) {
      E* const after = link(path[level], level).load(std::memory_order_relaxed);
      entry.level(level).next.store(after, std::memory_order_relaxed);
      entry.level(level).previous = path[level];
      if (after != nullptr) after->level(level).previous = &entry;
    }
    // (2) Publishes the entry, and the writes before it, to (1).
    for (std::size_t level = 0; level < entry.height; ++level)
      link(path[level], level).store(&entry, level == 0 ? publishing(kOrder) : std::memory_order_release);
    if (entry.height > height_.load(std::memory_order_relaxed)) height_.store(entry.height, std::memory_order_relaxed);
  }

  void erase(E& entry) noexcept {
    while (entry.height > 0) {
      const std::size_t level = --entry.height;
      E* const before = entry.level(level).previous;
      E* const after = entry.level(level).next.load(std::memory_order_relaxed);
      if (after != nullptr) after->level(level).previous = before;
      // (3) A reader that gets past the entry sees its successor, and the writes before this.
      link(before, level).store(after, publishing(kOrder));
    }
  }

 private:
  Link& link(E* from, std::size_t level) const noexcept {
    return from == nullptr ? head_[level] : from->level(level).next;
  }

  // As (1).
  E* follow(E* from, std::size_t level) const noexcept { return link(from, level).load(observing(kOrder)); }

  mutable std::array<Link, T::levels> head_ = {};
  /// Where a search starts. Any level will do, so it needs no order.
  std::atomic<std::size_t> height_ = 1;
  alignas(kCacheLine / 2) std::uint64_t dice_ = 0;
};

}  // namespace adjusted::detail
