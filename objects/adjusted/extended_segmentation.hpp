/// A segment for each thread, in which a key stays with the segment that first took it.
///
/// A directory leads from a key to its entry, so nothing visits all segments but ordered scans. Taking a new key locks
/// one of the directory's hash segments. Every other write is one compare-and-swap on the key's own entry, which any
/// thread may make: that is how one that inherits a key writes to the right place.
///
/// The entry of a removed `plain_key` stays, to be used again, while there are at most two such for each key that is
/// present. That of any other key is sealed by its removal, so that no search compares the key again, and goes at once.
/// Taking an entry out only tries the locks, and leaves it for later if one is held.
#pragma once

#include <adjusted/detail/ordered_segment.hpp>
#include <adjusted/detail/table.hpp>
#include <adjusted/hash_segmentation.hpp>

namespace adjusted {

template <detail::AnyEntry Entry, detail::KeyTraits Keys, Tuning T = DefaultTuning>
class ExtendedSegmentation {
 public:
  using Key = typename Entry::Key;
  using Value = typename Entry::Value;
  using KeyRules = Keys;
  using Sizes = T;
  static constexpr bool ordered = requires(Entry entry) { entry.height; };

 private:
  static constexpr detail::Writers kOrder = detail::Writers::several;
  static constexpr auto kKept = static_cast<std::ptrdiff_t>(T::removed_keys_kept);
  using Stored = detail::Packed<Value>;
  using Member = typename detail::Epochs<T>::Member;
  using Directory = detail::HashIndex<Entry, kOrder, T>;
  using List = detail::OrderedSegment<Entry, T>;

  struct Segment {
    /// Keys that its holders have made present, less those that they have removed, in any segment.
    detail::Tally added;
    /// What they have yet to add to `excess_`.
    std::ptrdiff_t excess = 0;
    std::conditional_t<ordered, List, detail::Nothing> list;
  };

 public:
  using WriteRight = typename BaseSegmentation<Segment, kOrder>::Lease;

  explicit ExtendedSegmentation(Keys keys) : keys_(std::move(keys)) {}
  ExtendedSegmentation(const ExtendedSegmentation&) = delete;
  ExtendedSegmentation& operator=(const ExtendedSegmentation&) = delete;
  ~ExtendedSegmentation() {
    for_each_entry([](const Entry& entry) { delete &entry; });
  }

  WriteRight write_right() { return segments_.lease(); }
  const Keys& keys() const noexcept { return keys_; }

  // Readers must be pinned.

  template <std::destructible Q = Key>
  Stored lookup(const Q& key) const {
    return value_of(find(key, keys_.hash_of(key)));
  }

  std::ptrdiff_t size() const noexcept {
    std::ptrdiff_t sum = 0;
    segments_.for_each([&](const Segment& segment) { sum += segment.added.get(); });
    return sum;
  }

  template <std::invocable<const Key&, Stored> Visit>
  void for_each(Visit visit) const {
    if constexpr (ordered) {
      scan(nullptr, [&](const Key& key, Stored value) { return visit(key, value), true; });
    } else {
      for_each_entry([&](const Entry& entry) { visit(entry.key, value_of(&entry)); });
    }
  }

  /// Merges the segments in order, from `from` or the start, while `visit` gives true.
  template <std::predicate<const Key&, Stored> Visit>
  void scan(const Key* from, Visit visit) const
    requires ordered
  {
    const auto each_start = [&](auto& start_at) {
      segments_.for_each([&](const Segment& segment) {
        const auto& entries = segment.list.entries;
        start_at(from == nullptr ? entries.first() : entries.lower_bound(*from, keys_.less, IsDead()));
      });
    };
    List::merge(keys_, each_start, visit);
  }

  // A write is made only `when` that holds of the old value. It gives that back, to last until the member's call ends.

  template <std::invocable MakeKey, std::predicate<Stored> When = detail::Always>
  Stored put(WriteRight& segment, Member& member, const Key& key, MakeKey own_key, typename Stored::Owner& value,
             When when = {}) {
    const std::uint64_t hash = keys_.hash_of(key);
    const auto pin = member.pin();
    member.reserve(1);
    Entry* const entry = find(key, hash);
    // The entry of a key that is not plain has no value only while its maker holds the lock.
    const bool is_known = entry != nullptr && (Keys::plain || value_of(entry).present());
    Stored old = is_known ? replace(*entry, value.get(), when, *segment, member) : Stored::sealed();
    if (old == Stored::sealed())
      old = when(Stored()) ? put_new(*segment, member, key, hash, own_key, value.get(), when) : Stored();
    if (when(old)) value.release();
    if (segment->excess <= -kKept) report_excess(*segment);
    return old;
  }

  template <std::destructible Q = Key, std::predicate<Stored> When = detail::Always>
  Stored remove(WriteRight& segment, Member& member, const Q& key, When when = {}) {
    const auto pin = member.pin();
    member.reserve(1);
    Entry* const entry = find(key, keys_.hash_of(key));
    if (entry == nullptr) return {};
    const auto removes = [&](Stored old) { return old.present() && when(old); };
    const Stored old = replace(*entry, Keys::plain ? Stored() : Stored::sealed(), removes, *segment, member);
    if (removes(old) && (!Keys::plain || ordered || segment->excess >= kKept))
      tidy_after_removal(*entry, *segment, member);
    return old;
  }

  /// Drops the removed keys, and makes the directory as small as it can be with room for so many items.
  void resize(WriteRight& segment, Member& member, std::size_t items) {
    const auto pin = member.pin();
    for_each_entry([&](Entry& entry) { try_drop(entry, *segment, member); });
    report_excess(*segment);
    directory_.write_each(
        [&](Directory& part) { part.resize(detail::share_of(items, T::segments), keys_, member.retirer()); });
  }

 private:
  /// Its key may refer to a value that has been freed. One that is found alive stays safe while its finder is pinned.
  struct IsDead {
    bool operator()(const Entry& entry) const noexcept { return !Keys::plain && value_of(&entry) == Stored::sealed(); }
  };

  template <std::destructible Q>
  Entry* find(const Q& key, std::uint64_t hash) const {
    return directory_.read(hash).find(key, hash, keys_, IsDead());
  }

  template <std::invocable<Entry&> Visit>
  void for_each_entry(Visit visit) const {
    directory_.for_each([&](const Directory& part) { part.for_each(visit); });
  }

  // (1) Pairs with (2).
  static Stored value_of(const Entry* entry) noexcept {
    return entry == nullptr ? Stored() : entry->value.load(std::memory_order_seq_cst);
  }

  /// Does nothing to a sealed entry.
  template <std::predicate<Stored> When>
  static Stored replace(Entry& entry, Stored value, const When& when, Segment& segment, Member& member) noexcept {
    Stored old = value_of(&entry);
    // (2) Publishes the value to (1), in one order with the writes to other keys.
    do {
      if (old == Stored::sealed() || !when(old)) return old;
    } while (!entry.value.compare_exchange_strong(old, value, std::memory_order_seq_cst));
    member.retire_value(old.box());
    const int added = int{value.present()} - int{old.present()};
    segment.added.add(added);
    segment.excess -= 3 * added;
    return old;
  }

  /// A new entry gets its value only once both indexes have it, so that scans and lookups agree. No other thread can
  /// seal it before that, so the key is made at most once.
  template <std::invocable MakeKey, std::predicate<Stored> When>
  [[gnu::noinline]] Stored put_new(Segment& segment, Member& member, const Key& key, std::uint64_t hash,
                                   MakeKey& own_key, Stored value, const When& when) {
    return directory_.write(hash, [&](Directory& directory) {
      directory.reserve(keys_, member.retirer());
      for (;;) {
        Entry* entry = directory.find(key, hash, keys_, IsDead());
        if (entry == nullptr) {
          entry = make_entry(segment, own_key(), hash).release();
          directory.insert(*entry, hash);
          ++segment.excess;
        }
        if (const Stored old = replace(*entry, value, when, segment, member); old != Stored::sealed()) return old;
      }
    });
  }

  std::unique_ptr<Entry> make_entry([[maybe_unused]] Segment& segment, Key&& key, std::uint64_t hash) {
    if constexpr (ordered) {
      std::unique_ptr<Entry> entry = Entry::make(segment.list.entries.draw_height(), std::move(key), hash);
      entry->extra = &segment.list;
      const std::scoped_lock lock(segment.list.mutex);
      segment.list.entries.insert(*entry, keys_.less, IsDead());
      return entry;
    } else {
      return std::make_unique<Entry>(std::move(key), hash);
    }
  }

  /// Sealing a plain key and unlinking it are under one lock, so a writer that meets it sealed finds it gone in
  /// put_new.
  void try_drop(Entry& entry, Segment& segment, Member& member) {
    if (entry.value.load(std::memory_order_relaxed).present()) return;
    const std::uint64_t hash = entry.hash.of(entry.key, keys_);
    directory_.try_write(hash, [&](Directory& directory) {
      std::unique_lock<std::mutex> list_lock;
      if constexpr (ordered) {
        list_lock = std::unique_lock(List::of(entry).mutex, std::try_to_lock);
        if (!list_lock) return;
      }
      directory.reserve(keys_, member.retirer());
      // As (2): whoever finds the key absent here is ordered after its removal.
      Stored old;
      entry.value.compare_exchange_strong(old, Stored::sealed(), std::memory_order_seq_cst);
      if (old.present() || !directory.erase(entry, hash)) return;
      if constexpr (ordered) List::of(entry).entries.erase(entry);
      member.retire(&entry);
      --segment.excess;
    });
  }

  std::ptrdiff_t report_excess(Segment& segment) noexcept {
    const std::ptrdiff_t own = std::exchange(segment.excess, 0);
    return excess_.fetch_add(own, std::memory_order_relaxed) + own;
  }

  /// The removal has taken effect, so whatever fails here is left for a later one.
  [[gnu::noinline]] void tidy_after_removal(Entry& removed, Segment& segment, Member& member) noexcept try {
    const auto drop = [&](Entry& entry) { try_drop(entry, segment, member); };
    if constexpr (!Keys::plain) {
      drop(removed);
    } else if constexpr (ordered) {
      typename List::Gap gap = List::long_gap_around(removed);
      for (Entry* const entry : gap.all()) drop(*entry);
    }
    if (segment.excess < kKept) return;
    for (std::size_t parts = T::segments; report_excess(segment) > kKept && parts > 0; --parts) {
      const std::size_t part = swept_.fetch_add(1, std::memory_order_relaxed);
      directory_[part % T::segments].for_each_in_part(part / T::segments, drop);
    }
  } catch (...) {
    return;
  }

  [[no_unique_address]] Keys keys_;
  HashSegmentation<Directory, T> directory_;
  BaseSegmentation<Segment, kOrder> segments_;
  /// The entries with no value, less two for each that has one; and how many parts of the directory have been swept.
  alignas(detail::kCacheLine) std::atomic<std::ptrdiff_t> excess_ = 0;
  std::atomic<std::size_t> swept_ = 0;
};

}  // namespace adjusted
