/// A hash map in which a key gets its value once and is never removed: (grow-only-map, ALL).
///
/// find is wait-free, needs no handle and writes nothing. Adding a key takes a short lock. A value is made in place and
/// stays there for as long as the map lives, so it need not be movable, and may be a concurrent object itself: the map
/// publishes it, and does not guard later changes. Outgrown tables are kept, which at most doubles the tables' memory.
/// Not for values that are replaced or removed: see SegmentedHashMap.
///
///     adjusted::GrowOnlyMap<UserId, adjusted::MpscQueue<Post>> inboxes;
///     inboxes.try_emplace(user);
///     if (auto* inbox = inboxes.find(user)) inbox->offer(post);
#pragma once

#include <adjusted/detail/hash_index.hpp>
#include <adjusted/detail/pool.hpp>
#include <adjusted/hash_segmentation.hpp>

namespace adjusted {

template <std::move_constructible K, std::destructible V, std::invocable<const K&> Hash = std::hash<K>,
          std::predicate<const K&, const K&> Equal = std::equal_to<K>, Tuning T = DefaultTuning>
class GrowOnlyMap {
  using Keys = detail::HashedKeys<K, Hash, Equal>;

  struct alignas(std::max({std::size_t{16}, alignof(K), alignof(V)})) Entry {
    using Key = K;

    template <class... Args>
      requires std::constructible_from<V, Args...>
    Entry(std::uint64_t key_hash, K&& own_key, Args&&... args)
        : hash(key_hash), key(std::move(own_key)), value(std::forward<Args>(args)...) {}

    [[no_unique_address]] const detail::KeptHash<K> hash;
    const K key;
    V value;
  };

  struct Segment {
    detail::HashIndex<Entry, detail::Writers::several, T> index;
    detail::Pool<Entry, T> pool;
    detail::Outgrown outgrown;
  };

 public:
  /// Give `{hash, equal}` if those have state.
  explicit GrowOnlyMap(Keys keys = {}) : keys_(std::move(keys)) {}

  /// The key's value, and whether this call made it, from `args`. If it throws, the map is unchanged. The value's
  /// constructor runs under the lock, and must not add to this map.
  template <class... Args>
    requires std::constructible_from<V, Args...>
  std::pair<V&, bool> try_emplace(K key, Args&&... args) {
    const std::uint64_t hash = keys_.hash_of(key);
    return segments_.write(hash, [&](Segment& segment) -> std::pair<V&, bool> {
      if (Entry* const known = segment.index.find(key, hash, keys_)) return {known->value, false};
      segment.index.reserve(keys_, detail::keep_in(segment.outgrown));
      Entry& entry = segment.pool.make(hash, std::move(key), std::forward<Args>(args)...);
      segment.index.insert(entry, hash);
      return {entry.value, true};
    });
  }

  /// Null if the key has no value yet.
  V* find(const K& key) { return value_of(key); }
  const V* find(const K& key) const { return value_of(key); }
  template <detail::StandsFor<K, Keys> Q>
  V* find(const Q& key) {
    return value_of(key);
  }
  template <detail::StandsFor<K, Keys> Q>
  const V* find(const Q& key) const {
    return value_of(key);
  }

  /// Visits once each key that was added before the call, and at most once one that is being added.
  template <std::invocable<const K&, const V&> Use>
  void for_each(Use use) const {
    segments_.for_each([&](const Segment& segment) {
      segment.index.for_each([&](const Entry& entry) { use(entry.key, entry.value); });
    });
  }

 private:
  template <std::destructible Q>
  V* value_of(const Q& key) const {
    const std::uint64_t hash = keys_.hash_of(key);
    Entry* const entry = segments_.read(hash).index.find(key, hash, keys_);
    return entry == nullptr ? nullptr : &entry->value;
  }

  [[no_unique_address]] Keys keys_;
  HashSegmentation<Segment, T> segments_;
};

}  // namespace adjusted
