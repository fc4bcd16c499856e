/// An ordered map for many readers and for writers that write different keys: (M1, CWMR), on an extended segmentation
/// whose segments are skip lists.
///
/// Calls on one key go through the segmentation's directory, take constant time, and have the guarantees of
/// SegmentedHashMap; so keys need a hash as well as an order. Ranges and `ceiling` merge the segments, and are weakly
/// consistent. Not for programs that mostly scan short ranges with many writers: each scan starts in every segment.
#pragma once

#include <adjusted/detail/map.hpp>
#include <adjusted/extended_segmentation.hpp>

namespace adjusted {
namespace detail {

/// std::hash agrees only with the standard orders. Under another, keys that are equivalent could hash apart.
template <std::move_constructible K, std::predicate<const K&, const K&> Compare>
struct DefaultHash : std::hash<K> {
  static_assert(std::same_as<Compare, std::less<K>> || std::same_as<Compare, std::greater<K>> ||
                    std::same_as<Compare, std::less<>> || std::same_as<Compare, std::greater<>>,
                "with your own Compare, also give a Hash under which equivalent keys hash alike");
};
template <std::integral Char, std::destructible Compare>
struct OnViews<DefaultHash<std::basic_string<Char>, Compare>> : std::hash<std::basic_string_view<Char>> {};

}  // namespace detail

template <std::move_constructible K, std::move_constructible V,
          std::predicate<const K&, const K&> Compare = std::less<K>,
          std::invocable<const K&> Hash = detail::DefaultHash<K, Compare>, Tuning T = DefaultTuning>
using SegmentedSkipListMap = detail::Map<ExtendedSegmentation<detail::SkipEntry<K, V, detail::ListOfEntry*>,
                                                              detail::HashedOrderedKeys<K, Compare, Hash>, T>>;

}  // namespace adjusted
