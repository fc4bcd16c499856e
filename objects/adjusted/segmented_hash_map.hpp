/// A hash map for many readers and for writers that write different keys: (M1, CWMR), on an extended segmentation.
///
/// Reads are wait-free. A removal, and a write to a key that the map knows, are lock-free; one that brings a new key
/// takes a short lock. The map goes on knowing a removed `plain_key` for a while. At worst a write sweeps 16,384 slots
/// for such keys. Writers that meet on a key only slow each other down. A thread that stalls inside a call keeps
/// whatever is removed or replaced meanwhile from being freed. Not for keys whose writer can be told from the key:
/// OwnedMap is faster. detail/map.hpp lists what the handles can do.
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
using SegmentedHashMap = detail::Map<ExtendedSegmentation<detail::Entry<K, V>, detail::HashedKeys<K, Hash, Equal>, T>>;

}  // namespace adjusted
