/// A segment for each thread, in which a key stays with the segment that first took it.
///
/// A directory leads from a key to its entry, so nothing visits all segments but ordered scans. Taking a new key, and
/// giving up one that was removed, locks one of the directory's hash segments. Every other write is one
/// compare-and-swap on the key's own entry, so threads that write different keys share no written memory.
///
/// Only a segment's holder adds entries to it and drops them. Any thread may write an entry's value: that is how one
/// that loses the race for a new key, or that inherits a key, writes to the right place. A removed key stays with its
/// segment until that holds three times the keys that were present when it last looked. The room of its entry then goes
/// to a later key of that segment, and back to the allocator only with the whole object.
#pragma once

#include <adjusted/detail/pool.hpp>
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
  static constexpr bool ordered = requires(Entry entry) { entry.next; };

 private:
  static constexpr detail::Writers kOrder = detail::Writers::several;
  using Stored = detail::Packed<Value>;
  using Member = typename detail::Epochs<T>::Member;
  using Pool = detail::Pool<Entry, T>;
  using Directory = detail::HashIndex<Entry, kOrder, T>;

  static auto entries_type() {
    if constexpr (ordered) return std::type_identity<detail::SkipIndex<Entry, kOrder, T>>();
    if constexpr (!ordered) return std::type_identity<std::vector<Entry*>>();
  }

  struct Segment {
    Segment() = default;
    Segment(const Segment&) = delete;
    Segment& operator=(const Segment&) = delete;
    ~Segment() {
      if constexpr (ordered) entries.for_each([](Entry& entry) { std::destroy_at(&entry); });
      if constexpr (!ordered) std::ranges::for_each(entries, [](Entry* entry) { std::destroy_at(entry); });
    }

    Pool pool;
    typename decltype(entries_type())::type entries;
    std::size_t held = 0;
    std::size_t limit = T::removed_keys_kept;
    /// Keys that its holders have made present, less those that they have removed, in any segment.
    detail::Tally added;
  };

 public:
  using WriteRight = typename BaseSegmentation<Segment, kOrder>::Lease;

  explicit ExtendedSegmentation(Keys keys) : keys_(std::move(keys)) {}

  WriteRight write_right() { return segments_.lease(); }
  const Keys& keys() const noexcept { return keys_; }

  // Readers must be pinned.

  Stored lookup(const Key& key) const { return value_of(find(key, keys_.hash_of(key))); }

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
      directory_.for_each([&](const Directory& part) {
        part.for_each([&](const Entry& entry) { visit(entry.key, value_of(&entry)); });
      });
    }
  }

  /// Merges the segments in order, from `from` or the start, while `visit` gives true.
  template <std::predicate<const Key&, Stored> Visit>
  void scan(const Key* from, Visit visit) const
    requires ordered
  {
    using Cursor = std::pair<Entry*, const Segment*>;
    std::vector<Cursor> cursors;
    const auto later = [&](const Cursor& a, const Cursor& b) { return keys_.less(b.first->key, a.first->key); };
    const auto add = [&](Entry* entry, const Segment& segment) {
      if (entry == nullptr) return;
      cursors.emplace_back(entry, &segment);
      std::ranges::push_heap(cursors, later);
    };
    segments_.for_each([&](const Segment& segment) {
      add(from == nullptr ? segment.entries.first() : segment.entries.lower_bound(*from, keys_.less), segment);
    });
    // A key that moves between segments during the scan may be met twice.
    for (const Entry* last = nullptr; !cursors.empty();) {
      std::ranges::pop_heap(cursors, later);
      const auto [entry, segment] = cursors.back();
      cursors.pop_back();
      if (const Stored value = value_of(entry);
          value.present() && (last == nullptr || keys_.less(last->key, entry->key))) {
        if (!visit(entry->key, value)) return;
        last = entry;
      }
      add(segment->entries.next(*entry), *segment);
    }
  }

  // The value that a write gives back has been retired, and lasts until the writer tidies.

  template <std::invocable MakeKey>
  Stored put(WriteRight& segment, Member& member, const Key& key, MakeKey own_key, typename Stored::Owner& value) {
    const std::uint64_t hash = keys_.hash_of(key);
    const auto pin = member.pin();
    member.reserve(1);
    for (Entry* entry = find(key, hash);; entry = nullptr) {
      if (entry == nullptr) entry = &claim(*segment, member, key, hash, own_key);
      const Stored old = replace(*entry, value.get(), *segment, member);
      if (old == Stored::sealed()) continue;
      value.release();
      return old;
    }
  }

  Stored remove(WriteRight& segment, Member& member, const Key& key) {
    const auto pin = member.pin();
    member.reserve(1);
    Entry* const entry = find(key, keys_.hash_of(key));
    return entry == nullptr ? Stored() : replace(*entry, Stored(), *segment, member);
  }

 private:
  Entry* find(const Key& key, std::uint64_t hash) const { return directory_.read(hash).find(key, hash, keys_); }

  // (1) Pairs with (2).
  static Stored value_of(const Entry* entry) noexcept {
    return entry == nullptr ? Stored() : entry->value.load(std::memory_order_seq_cst);
  }

  /// Does nothing to a sealed entry.
  static Stored replace(Entry& entry, Stored value, Segment& segment, Member& member) noexcept {
    Stored old = value_of(&entry);
    // (2) Publishes the value to (1), in one order with the writes to other keys.
    do {
      if (old == Stored::sealed() || (!old.present() && !value.present())) return old;
    } while (!entry.value.compare_exchange_strong(old, value, std::memory_order_seq_cst));
    if (old.box() != nullptr) member.retire(old.box());
    segment.added.add(int{value.present()} - int{old.present()});
    return old;
  }

  /// The key's entry: a new one in `segment`, with no value, unless another thread has got there first.
  template <std::invocable MakeKey>
  [[gnu::noinline]] Entry& claim(Segment& segment, Member& member, const Key& key, std::uint64_t hash,
                                 MakeKey& own_key) {
    if (segment.held >= segment.limit) drop_removed_keys(segment, member);
    member.reserve(2);
    return directory_.write(hash, [&](Directory& directory) -> Entry& {
      if (Entry* const taken = directory.find(key, hash, keys_)) return *taken;
      directory.reserve(keys_,
                        [&](const detail::Reclaimable* table, std::size_t weight) { member.retire(table, weight); });
      typename Pool::Private made = segment.pool.make(own_key(), hash);
      if constexpr (ordered) {
        segment.entries.insert(*made, keys_.less);
      } else {
        segment.entries.push_back(made.get());
      }
      ++segment.held;
      directory.insert(*made, hash);
      return *made.release();
    });
  }

  /// Sealing and unlinking are under one lock, so a writer that meets a sealed entry finds it gone when it claims.
  bool seal(Entry& entry) {
    const std::uint64_t hash = Directory::hash_of(entry, keys_);
    return directory_.write(hash, [&](Directory& directory) {
      // As (2): whoever finds the key absent here is ordered after its removal.
      Stored absent;
      const bool sealed = entry.value.compare_exchange_strong(absent, Stored::sealed(), std::memory_order_seq_cst,
                                                              std::memory_order_relaxed);
      if (sealed) directory.erase(entry, hash);
      return sealed;
    });
  }

  void drop_removed_keys(Segment& segment, Member& member) {
    member.reserve(1);
    // What has been unlinked is retired even if a hash throws on the way.
    const auto retire = [&](typename Pool::Unlinked* all) { member.retire(all, all->entries.size()); };
    const std::unique_ptr<typename Pool::Unlinked, decltype(retire)> dropped(new typename Pool::Unlinked(segment.pool),
                                                                             retire);
    const auto doomed = [&](Entry& entry) {
      if (entry.value.load(std::memory_order_relaxed).present()) return false;
      if (dropped->entries.capacity() == 0) dropped->entries.reserve(segment.held);
      return seal(entry);
    };
    const auto drop = [&](Entry& entry) {
      dropped->entries.push_back(&entry);
      --segment.held;
    };
    if constexpr (ordered) {
      segment.entries.erase_if(doomed, drop);
    } else {
      for (std::size_t at = segment.entries.size(); at-- > 0;) {
        if (!doomed(*segment.entries[at])) continue;
        drop(*std::exchange(segment.entries[at], segment.entries.back()));
        segment.entries.pop_back();
      }
    }
    segment.limit = 3 * segment.held + T::removed_keys_kept;
  }

  [[no_unique_address]] Keys keys_;
  HashSegmentation<Directory, T> directory_;
  BaseSegmentation<Segment, kOrder> segments_;
};

}  // namespace adjusted
