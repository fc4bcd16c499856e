/// A hash set to which many threads add and from which nothing is removed: (S3, CWMR), on a base segmentation.
///
/// add is wait-free, but for the allocator, and touches only the thread's own segment. contains is wait-free, needs no
/// handle, and looks in every segment. Outgrown tables are kept, which at most doubles the tables' memory. Not for
/// sets that are mostly read by programs with many writers: see SegmentedSet.
///
///     adjusted::GrowOnlySet<Url> seen;
///     auto writer = seen.writer();  // One for each thread.
///     writer.add(url);
///     bool found = seen.contains(url);
#pragma once

#include <adjusted/detail/hash_index.hpp>

#include <unordered_set>

namespace adjusted {

template <std::move_constructible K, std::invocable<const K&> Hash = std::hash<K>,
          std::predicate<const K&, const K&> Equal = std::equal_to<K>, Tuning T = DefaultTuning>
class GrowOnlySet {
  using Entry = detail::Entry<K, detail::Nothing>;
  using Keys = detail::HashedKeys<K, Hash, Equal>;

  struct Segment {
    Segment() = default;
    Segment(const Segment&) = delete;
    Segment& operator=(const Segment&) = delete;
    ~Segment() {
      index.for_each([](const Entry& entry) { delete &entry; });
    }

    detail::HashIndex<Entry, detail::Writers::several, T> index;
    detail::Outgrown outgrown;
  };
  using Segments = BaseSegmentation<Segment, detail::Writers::several>;

 public:
  class Writer {
   public:
    /// If it throws, the set is unchanged.
    void add(K key) {
      assert(segment_ && "this handle has been moved from");
      const std::uint64_t hash = keys_->hash_of(key);
      if (segment_->index.find(key, hash, *keys_) != nullptr) return;
      auto entry = std::make_unique<Entry>(std::move(key), hash);
      segment_->index.reserve(*keys_, detail::keep_in(segment_->outgrown));
      segment_->index.insert(*entry.release(), hash);
    }

   private:
    friend GrowOnlySet;
    explicit Writer(GrowOnlySet& set) : keys_(&set.keys_), segment_(set.segments_.lease()) {}

    const Keys* keys_;
    typename Segments::Lease segment_;
  };

  /// Give `{hash, equal}` if those have state.
  explicit GrowOnlySet(Keys keys = {}) : keys_(std::move(keys)) {}

  Writer writer() { return Writer(*this); }

  bool contains(const K& key) const { return has(key); }
  template <detail::StandsFor<K, Keys> Q>
  bool contains(const Q& key) const {
    return has(key);
  }

  /// Visits once each key that was added before the call, and at most once one that is being added.
  template <std::invocable<const K&> Use>
  void for_each(Use use) const {
    // Several threads may have added a key, so those that were visited are remembered.
    const auto hash = [&](const Entry* entry) {
      return static_cast<std::size_t>(entry->hash.of(entry->key, keys_) >> 16U);
    };
    const auto equal = [&](const Entry* a, const Entry* b) { return keys_.equal(a->key, b->key); };
    std::unordered_set<const Entry*, decltype(hash), decltype(equal)> visited(0, hash, equal);
    segments_.for_each([&](const Segment& segment) {
      segment.index.for_each([&](const Entry& entry) {
        if (visited.insert(&entry).second) use(entry.key);
      });
    });
  }

  /// Counts what for_each visits, in linear time.
  std::size_t size() const {
    std::size_t count = 0;
    for_each([&](const K& /*key*/) { ++count; });
    return count;
  }

 private:
  template <std::destructible Q>
  bool has(const Q& key) const {
    const std::uint64_t hash = keys_.hash_of(key);
    return segments_.any_of([&](const Segment& segment) { return segment.index.find(key, hash, keys_) != nullptr; });
  }

  [[no_unique_address]] Keys keys_;
  Segments segments_;
};

}  // namespace adjusted
