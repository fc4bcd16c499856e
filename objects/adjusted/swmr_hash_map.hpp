/// A hash map for one writer and many readers: (M1, SWMR). It grows while they read.
///
/// Reads are wait-free, and so are writes but for the allocator. At worst a write does 256 slots of a rebuild and frees
/// one table. A reader that stalls inside a visit keeps whatever is removed or replaced meanwhile from being freed. Not
/// for several writers: writer() hands out one handle at a time; see OwnedMap and SegmentedHashMap. detail/map.hpp
/// lists what the handles can do.
///
///     adjusted::SwmrHashMap<std::string, Route> routes;
///     auto writer = routes.writer();
///     writer.assign("home", route);
///     auto reader = routes.reader();  // One for each thread.
///     std::optional<Route> found = reader.get("home");
#pragma once

#include <adjusted/detail/map.hpp>
#include <adjusted/detail/swmr_core.hpp>

namespace adjusted {

template <std::move_constructible K, std::move_constructible V, std::invocable<const K&> Hash = std::hash<K>,
          std::predicate<const K&, const K&> Equal = std::equal_to<K>, Tuning T = DefaultTuning>
using SwmrHashMap = detail::Map<detail::SwmrCore<detail::HashIndex<detail::Entry<K, V>, detail::Writers::one, T>,
                                                 detail::HashedKeys<K, Hash, Equal>, T>>;

}  // namespace adjusted
