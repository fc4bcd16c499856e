/// An ordered map for one writer and many readers: (M1, SWMR), with linearizable `ceiling`, and ranges.
///
/// Reads take no lock. Only `ceiling` ever starts again, when the writer has both inserted a key and replaced the value
/// that it found, during the call. Writes are wait-free but for the allocator, and take logarithmic time. A reader that
/// stalls inside a visit keeps whatever is removed or replaced meanwhile from being freed. Not for several writers:
/// writer() hands out one handle at a time; see SegmentedSkipListMap. detail/map.hpp lists what the handles can do.
///
///     adjusted::SwmrSkipListMap<Price, Order> book;
///     book.writer().assign(price, order);
///     book.reader().for_each_in(low, high, [](const Price& p, const Order& o) { … });
#pragma once

#include <adjusted/detail/map.hpp>
#include <adjusted/detail/swmr_core.hpp>

namespace adjusted {

template <std::move_constructible K, std::move_constructible V,
          std::predicate<const K&, const K&> Compare = std::less<K>, Tuning T = DefaultTuning>
using SwmrSkipListMap =
    detail::Map<detail::SwmrCore<detail::SkipIndex<detail::SkipEntry<K, V, detail::Stamp>, detail::Writers::one, T>,
                                 detail::OrderedKeys<K, Compare>, T>>;

}  // namespace adjusted
