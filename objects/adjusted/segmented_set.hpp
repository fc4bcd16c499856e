/// A hash set for many readers and for writers whose writes commute: (S2, CWMR). Its guarantees are those of
/// SegmentedHashMap.
///
///     adjusted::SegmentedSet<UserId> members;
///     auto writer = members.writer();  // One for each thread; it can read too.
///     writer.add(user);
#pragma once

#include <adjusted/detail/set.hpp>
#include <adjusted/extended_segmentation.hpp>

namespace adjusted {

template <std::move_constructible K, std::invocable<const K&> Hash = std::hash<K>,
          std::predicate<const K&, const K&> Equal = std::equal_to<K>, Tuning T = DefaultTuning>
using SegmentedSet =
    detail::Set<ExtendedSegmentation<detail::Entry<K, detail::Nothing>, detail::HashedKeys<K, Hash, Equal>, T>>;

}  // namespace adjusted
