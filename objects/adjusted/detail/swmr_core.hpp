// The core of the single-writer maps and sets: one table.
#pragma once

#include <adjusted/detail/table.hpp>

namespace adjusted::detail {

template <Index I, KeyTraits Keys, Tuning T>
class SwmrCore {
  using Member = typename Epochs<T>::Member;

 public:
  using Key = typename I::Entry::Key;
  using Value = typename I::Entry::Value;
  using KeyRules = Keys;
  using Sizes = T;
  using WriteRight = Role::Claim;
  static constexpr bool ordered = OrderedIndex<I>;

  explicit SwmrCore(Keys keys) : keys_(std::move(keys)) {}

  WriteRight write_right() { return writer_.claim("this single-writer object already has a writer"); }
  const Keys& keys() const noexcept { return keys_; }
  std::ptrdiff_t size() const noexcept { return table_.size(); }

  template <std::destructible Q>
  Packed<Value> lookup(const Q& key) const {
    return table_.lookup(key, keys_.hash_of(key), keys_);
  }

  template <std::invocable<const Key&, Packed<Value>> Visit>
  void for_each(Visit visit) const {
    table_.for_each(visit);
  }

  template <std::predicate<const Key&, Packed<Value>> Visit>
  void scan(const Key* from, Visit visit) const
    requires ordered
  {
    table_.scan(*from, keys_, visit);
  }

  std::pair<const Key*, Packed<Value>> ceiling(const Key& key) const
    requires ordered
  {
    return table_.ceiling(key, keys_);
  }

  template <std::invocable MakeKey, std::predicate<Packed<Value>> When>
  Packed<Value> put(WriteRight& /*right*/, Member& member, const Key& key, MakeKey own_key,
                    typename Packed<Value>::Owner& value, When when) {
    return table_.put(key, keys_.hash_of(key), keys_, own_key, value, member, when);
  }

  template <std::destructible Q, std::predicate<Packed<Value>> When>
  Packed<Value> remove(WriteRight& /*right*/, Member& member, const Q& key, When when) {
    return table_.remove(key, keys_.hash_of(key), keys_, member, when);
  }

  void resize(WriteRight& /*right*/, Member& member, std::size_t items) { table_.resize(items, keys_, member); }

 private:
  [[no_unique_address]] Keys keys_;
  Table<I, T> table_;
  Role writer_;
};

}  // namespace adjusted::detail
