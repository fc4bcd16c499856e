/// A hash set for one writer and many readers: (S1, SWMR). Its guarantees are those of SwmrHashMap.
///
///     adjusted::SwmrSet<int> online;
///     bool added = online.writer().add(7);
///     bool found = online.reader().contains(7);
#pragma once

#include <adjusted/detail/set.hpp>
#include <adjusted/detail/swmr_core.hpp>

namespace adjusted {

template <std::move_constructible K, std::invocable<const K&> Hash = std::hash<K>,
          std::predicate<const K&, const K&> Equal = std::equal_to<K>, Tuning T = DefaultTuning>
using SwmrSet =
    detail::Set<detail::SwmrCore<detail::HashIndex<detail::Entry<K, detail::Nothing>, detail::Writers::one, T>,
                                 detail::HashedKeys<K, Hash, Equal>, T>>;

}  // namespace adjusted
