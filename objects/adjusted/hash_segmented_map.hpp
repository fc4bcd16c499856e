/// A hash map in which a key's hash picks its segment: (M2, CWMR).
///
/// Reads are wait-free. A write holds its segment's mutex, which never waits, and stays in the writer's cache, if keys
/// are routed to threads by `segment_of`. A removed key is gone at once. A reader that stalls inside a visit keeps
/// whatever is removed or replaced meanwhile from being freed. Not for keys that cannot be routed and are rewritten
/// often: see SegmentedHashMap. detail/map.hpp lists what the handles can do.
///
///     adjusted::HashSegmentedMap<std::string, Session> sessions;
///     auto writer = sessions.writer();  // On the thread sessions.segment_of(id) % threads.
///     writer.assign(id, session);
#pragma once

#include <adjusted/detail/map.hpp>
#include <adjusted/detail/table.hpp>
#include <adjusted/hash_segmentation.hpp>

namespace adjusted {
namespace detail {

template <std::move_constructible K, std::move_constructible V, KeyTraits Keys, Tuning T>
class HashSegmentedCore {
  using Segment = Table<HashIndex<Entry<K, V>, Writers::several, T>, T>;
  using Member = typename Epochs<T>::Member;

 public:
  using Key = K;
  using Value = V;
  using KeyRules = Keys;
  using Sizes = T;
  using WriteRight = std::true_type;
  static constexpr bool ordered = false;

  explicit HashSegmentedCore(Keys keys) : keys_(std::move(keys)) {}

  static WriteRight write_right() noexcept { return {}; }
  std::size_t segment_of(const K& key) const { return segments_.index_of(keys_.hash_of(key)); }

  const Keys& keys() const noexcept { return keys_; }

  template <std::destructible Q>
  Packed<V> lookup(const Q& key) const {
    const std::uint64_t hash = keys_.hash_of(key);
    return segments_.read(hash).lookup(key, hash, keys_);
  }

  std::ptrdiff_t size() const noexcept {
    std::ptrdiff_t sum = 0;
    segments_.for_each([&](const Segment& segment) { sum += segment.size(); });
    return sum;
  }

  template <std::invocable<const K&, Packed<V>> Visit>
  void for_each(Visit visit) const {
    segments_.for_each([&](const Segment& segment) { segment.for_each(visit); });
  }

  template <std::invocable MakeKey, std::predicate<Packed<V>> When>
  Packed<V> put(WriteRight& /*right*/, Member& member, const K& key, MakeKey own_key, typename Packed<V>::Owner& value,
                When when) {
    const std::uint64_t hash = keys_.hash_of(key);
    return segments_.write(
        hash, [&](Segment& segment) { return segment.put(key, hash, keys_, own_key, value, member, when); });
  }

  template <std::destructible Q, std::predicate<Packed<V>> When>
  Packed<V> remove(WriteRight& /*right*/, Member& member, const Q& key, When when) {
    const std::uint64_t hash = keys_.hash_of(key);
    return segments_.write(hash, [&](Segment& segment) { return segment.remove(key, hash, keys_, member, when); });
  }

  void resize(WriteRight& /*right*/, Member& member, std::size_t items) {
    segments_.write_each([&](Segment& segment) { segment.resize(share_of(items, T::segments), keys_, member); });
  }

 private:
  [[no_unique_address]] Keys keys_;
  HashSegmentation<Segment, T> segments_;
};

}  // namespace detail

template <std::move_constructible K, std::move_constructible V, std::invocable<const K&> Hash = std::hash<K>,
          std::predicate<const K&, const K&> Equal = std::equal_to<K>, Tuning T = DefaultTuning>
using HashSegmentedMap = detail::Map<detail::HashSegmentedCore<K, V, detail::HashedKeys<K, Hash, Equal>, T>>;

}  // namespace adjusted
