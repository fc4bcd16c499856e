/// A hash map for many readers and for writers that write different keys: (M1, CWMR), on an extended segmentation.
///
/// Reads are wait-free. A write to a key that the map knows is lock-free, and shares no written memory with writes to
/// other keys; one that brings a new key takes a short lock. Writers that do meet on a key only slow each other down.
/// A thread that stalls inside a call keeps whatever is removed or replaced meanwhile from being freed. Not for keys
/// that are written once and never again: see HashSegmentedMap. detail/map.hpp lists what the handles can do.
///
///     adjusted::SegmentedHashMap<UserId, Profile> profiles;
///     auto writer = profiles.writer();  // One for each thread; it can read too.
///     writer.assign(user, profile);
#pragma once

#include <adjusted/detail/map.hpp>
#include <adjusted/extended_segmentation.hpp>

namespace adjusted {

template <std::move_constructible K, std::move_constructible V, std::invocable<const K&> Hash = std::hash<K>,
          std::predicate<const K&, const K&> Equal = std::equal_to<K>, Tuning T = DefaultTuning>
using SegmentedHashMap =
    detail::Map<ExtendedSegmentation<detail::Entry<K, V, detail::Pooled>, detail::HashedKeys<K, Hash, Equal>, T>>;

}  // namespace adjusted
