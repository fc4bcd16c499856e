#pragma once

#include <adjusted/detail/hash_index.hpp>
#include <adjusted/detail/skip_index.hpp>

namespace adjusted::detail {

template <class I>
concept Index = requires(const I& index) {
  typename I::Entry;
  { I::order } -> std::convertible_to<Writers>;
};

template <class I>
concept OrderedIndex = Index<I> && requires(const I& index) { index.first(); };

template <class K>
concept KeyTraits = std::copy_constructible<K>;

/// A count that one thread at a time changes.
class Tally {
 public:
  void add(std::ptrdiff_t amount) noexcept { count_.store(get() + amount, std::memory_order_relaxed); }
  std::ptrdiff_t get() const noexcept { return count_.load(std::memory_order_relaxed); }

 private:
  std::atomic<std::ptrdiff_t> count_ = 0;
};

/// A map for one writer at a time and any readers, who must be pinned. The value that a write gives back has been
/// retired, and lasts until the writer tidies.
template <Index I, Tuning T>
class Table {
  using E = typename I::Entry;
  using Key = typename E::Key;
  using Stored = Packed<typename E::Value>;
  using Member = typename Epochs<T>::Member;

 public:
  Table() = default;
  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;
  ~Table() {
    index_.for_each([](const E& entry) { delete &entry; });
  }

  const I& index() const noexcept { return index_; }
  std::ptrdiff_t size() const noexcept { return size_.get(); }

  // (1) Pairs with (2).
  static Stored value_of(const E* entry) noexcept {
    return entry == nullptr ? Stored() : entry->value.load(observing(I::order));
  }

  template <KeyTraits Keys, std::invocable MakeKey>
  Stored put(const Key& key, std::uint64_t hash, const Keys& keys, MakeKey own_key, typename Stored::Owner& value,
             Member& member) {
    member.reserve(1);
    if (E* const entry = index_.find(key, hash, keys)) {
      const Stored old = entry->value.load(std::memory_order_relaxed);
      // (2) Publishes the value, and the writes before it, to (1).
      entry->value.store(value.release(), publishing(I::order));
      if (old.box() != nullptr) member.retire(old.box());
      return old;
    }
    auto entry = std::make_unique<E>(own_key(), hash);
    entry->value.store(value.release(), std::memory_order_relaxed);
    if constexpr (OrderedIndex<I>) {
      index_.insert(*entry, keys.less);
    } else {
      index_.reserve(keys, [&](const Reclaimable* table, std::size_t weight) { member.retire(table, weight); });
      index_.insert(*entry, hash);
    }
    size_.add(entry.release() != nullptr ? 1 : 0);
    return {};
  }

  template <KeyTraits Keys>
  Stored remove(const Key& key, std::uint64_t hash, const Keys& keys, Member& member) {
    E* const entry = index_.find(key, hash, keys);
    if (entry == nullptr) return {};
    member.reserve(1);
    if constexpr (OrderedIndex<I>) {
      index_.erase(*entry, keys.less);
    } else {
      index_.erase(*entry, hash);
    }
    member.retire(entry);
    size_.add(-1);
    return entry->value.load(std::memory_order_relaxed);
  }

 private:
  I index_;
  Tally size_;
};

/// The core of the single-writer maps and sets.
template <Index I, KeyTraits Keys, Tuning T>
class SwmrCore {
 public:
  using Key = typename I::Entry::Key;
  using Value = typename I::Entry::Value;
  using KeyRules = Keys;
  using Sizes = T;
  using WriteRight = Role::Claim;
  static constexpr bool ordered = OrderedIndex<I>;

  explicit SwmrCore(Keys keys) : keys_(std::move(keys)) {}

  WriteRight write_right() { return writer_.claim("this single-writer object already has a writer"); }
  std::ptrdiff_t size() const noexcept { return table_.size(); }
  Packed<Value> lookup(const Key& key) const {
    return table_.value_of(table_.index().find(key, keys_.hash_of(key), keys_));
  }

  template <std::invocable<const Key&, Packed<Value>> Visit>
  void for_each(Visit visit) const {
    table_.index().for_each([&](const typename I::Entry& entry) { visit(entry.key, table_.value_of(&entry)); });
  }

  /// In order, from `from` or the start, while `visit` gives true.
  template <std::predicate<const Key&, Packed<Value>> Visit>
  void scan(const Key* from, Visit visit) const
    requires ordered
  {
    const I& index = table_.index();
    auto* entry = from == nullptr ? index.first() : index.lower_bound(*from, keys_.less);
    while (entry != nullptr && visit(entry->key, table_.value_of(entry))) entry = index.next(*entry);
  }
  const Keys& keys() const noexcept { return keys_; }

  template <std::invocable MakeKey>
  Packed<Value> put(WriteRight& /*right*/, typename Epochs<T>::Member& member, const Key& key, MakeKey own_key,
                    typename Packed<Value>::Owner& value) {
    return table_.put(key, keys_.hash_of(key), keys_, own_key, value, member);
  }
  Packed<Value> remove(WriteRight& /*right*/, typename Epochs<T>::Member& member, const Key& key) {
    return table_.remove(key, keys_.hash_of(key), keys_, member);
  }

 private:
  [[no_unique_address]] Keys keys_;
  Table<I, T> table_;
  Role writer_;
};

}  // namespace adjusted::detail
