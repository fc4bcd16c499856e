/// A hash map in which each key has one writer, its owner, and any readers: (M1, CWMR) with owned keys.
///
/// Reads are wait-free, and so are writes but for the allocator. Neither takes a lock. With a `plain_key` and a trivial
/// value of up to 8 bytes, a write is one store into a flat table. At worst it rebuilds one of the tables, of which
/// there are about 64, or one for each owner if those are more. A reader that stalls inside a visit keeps whatever is
/// removed or replaced meanwhile from being freed. Not for keys that pass from one writer to another: see
/// SegmentedHashMap. detail/map.hpp lists what the handles can do.
///
///     adjusted::OwnedMap<UserId, Score> scores(threads);
///     auto writer = scores.writer(thread);  // Throws RoleTaken while that owner has another.
///     if (scores.owner_of(user) == thread) writer.assign(user, score);
///     std::optional<Score> found = scores.reader().get(user);
///
/// A key's hash picks its owner, unless a function of yours does. A write to another owner's key asserts in a debug
/// build, and otherwise goes where no lookup finds it.
///
///     struct ByShard { std::size_t operator()(UserId user) const { return user % 4; } };
///     adjusted::OwnedMap<UserId, Score, ByShard> scores(4);
#pragma once

#include <adjusted/detail/flat_table.hpp>
#include <adjusted/detail/map.hpp>
#include <adjusted/detail/table.hpp>

namespace adjusted {

struct OwnerByHash {};

template <class O, class K>
concept OwnerRule = std::same_as<O, OwnerByHash> || std::is_invocable_r_v<std::size_t, const O&, const K&>;

namespace detail {

template <std::move_constructible K, std::move_constructible V, OwnerRule<K> Owner, KeyTraits Keys, Tuning T>
class OwnedCore {
  using Member = typename Epochs<T>::Member;

  static auto table_type() {
    if constexpr (Keys::plain) return std::type_identity<FlatTable<K, V, T>>();
    if constexpr (!Keys::plain) return std::type_identity<Table<HashIndex<Entry<K, V>, Writers::several, T>, T>>();
  }
  using Part = typename decltype(table_type())::type;

 public:
  using Key = K;
  using Value = V;
  using Sizes = T;
  static constexpr bool ordered = false;

  struct KeyRules {
    std::size_t owners;
    Owner owner;
    Keys keys;
  };
  struct WriteRight {
    explicit operator bool() const noexcept { return claim != nullptr; }

    Role::Claim claim;
    std::span<Part> parts;
  };

  explicit OwnedCore(KeyRules rules)
      : keys_(std::move(rules.keys)),
        owner_(std::move(rules.owner)),
        owners_(checked(rules.owners)),
        parts_each_(std::max<std::size_t>(T::segments / std::bit_ceil(owners_), 1)),
        parts_(owners_ * parts_each_),
        writers_(owners_) {}

  WriteRight write_right(std::size_t owner) {
    if (owner >= owners_) throw std::out_of_range("adjusted::OwnedMap has no such owner");
    return {writers_[owner].claim("this owner of an adjusted::OwnedMap already has a writer"),
            std::span(parts_).subspan(owner * parts_each_, parts_each_)};
  }

  const Keys& keys() const noexcept { return keys_; }
  std::size_t owners() const noexcept { return owners_; }

  /// The hash's top bits pick a slot, those from 32 up a part, and those below an owner.
  template <std::destructible Q>
  std::size_t owner_of(const Q& key, std::uint64_t hash) const {
    if constexpr (std::same_as<Owner, OwnerByHash>) {
      return static_cast<std::size_t>((hash & 0xffff'ffffU) * owners_ >> 32U);
    } else {
      const auto owner = static_cast<std::size_t>(owner_(key));
      assert(owner < owners_ && "the owner's number must be below the number of owners");
      return owner;
    }
  }

  template <std::destructible Q>
  Packed<V> lookup(const Q& key) const {
    const std::uint64_t hash = keys_.hash_of(key);
    return parts_[owner_of(key, hash) * parts_each_ + part_of(hash)].lookup(key, hash, keys_);
  }

  std::ptrdiff_t size() const noexcept {
    std::ptrdiff_t sum = 0;
    for (const Part& part : parts_) sum += part.size();
    return sum;
  }

  template <std::invocable<const K&, Packed<V>> Visit>
  void for_each(Visit visit) const {
    for (const Part& part : parts_) part.for_each(visit);
  }

  template <std::invocable<const K&, Packed<V>> Visit>
  void for_each_own(const WriteRight& right, Visit visit) const {
    for (const Part& part : right.parts) part.for_each(visit);
  }

  template <std::invocable MakeKey, std::predicate<Packed<V>> When>
  Packed<V> put(WriteRight& right, Member& member, const K& key, MakeKey own_key, typename Packed<V>::Owner& value,
                When when) {
    const std::uint64_t hash = keys_.hash_of(key);
    return own_part(right, key, hash).put(key, hash, keys_, own_key, value, member, when);
  }

  template <std::destructible Q, std::predicate<Packed<V>> When>
  Packed<V> remove(WriteRight& right, Member& member, const Q& key, When when) {
    const std::uint64_t hash = keys_.hash_of(key);
    return own_part(right, key, hash).remove(key, hash, keys_, member, when);
  }

  void resize(WriteRight& right, Member& member, std::size_t items) {
    for (Part& part : right.parts) part.resize(share_of(items, parts_.size()), keys_, member);
  }

 private:
  static std::size_t checked(std::size_t owners) {
    if (owners == 0 || owners > 65'536) throw std::invalid_argument("adjusted::OwnedMap takes 1 to 65,536 owners");
    return owners;
  }

  std::size_t part_of(std::uint64_t hash) const noexcept { return (hash >> 32U) & (parts_each_ - 1); }

  template <std::destructible Q>
  Part& own_part(WriteRight& right, [[maybe_unused]] const Q& key, std::uint64_t hash) const {
    assert(right.parts.data() == &parts_[owner_of(key, hash) * parts_each_] && "this key has another owner");
    return right.parts[part_of(hash)];
  }

  [[no_unique_address]] Keys keys_;
  [[no_unique_address]] Owner owner_;
  std::size_t owners_;
  std::size_t parts_each_;
  std::vector<Part> parts_;
  std::vector<Role> writers_;
};

}  // namespace detail

template <std::move_constructible K, std::move_constructible V, OwnerRule<K> Owner = OwnerByHash,
          std::invocable<const K&> Hash = std::hash<K>, std::predicate<const K&, const K&> Equal = std::equal_to<K>,
          Tuning T = DefaultTuning>
class OwnedMap : public detail::Map<detail::OwnedCore<K, V, Owner, detail::HashedKeys<K, Hash, Equal>, T>> {
 public:
  /// The owners are numbered from 0. Give `{hash, equal}` if those have state.
  explicit OwnedMap(std::size_t owners, Owner owner = {}, detail::HashedKeys<K, Hash, Equal> keys = {})
      : OwnedMap::Map({owners, std::move(owner), std::move(keys)}) {}

  std::size_t owners() const noexcept { return this->core().owners(); }
  std::size_t owner_of(const K& key) const { return this->core().owner_of(key, this->core().keys().hash_of(key)); }
};

}  // namespace adjusted
