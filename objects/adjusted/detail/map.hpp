// The handles of every map. A core decides how keys are found and who may write.
//
// Each handle is for one thread at a time, and must not outlive its object. A call on one key is linearizable, and has
// the progress of its map's reads or writes. A function that is passed to a call may use the same handle.
#pragma once

#include <adjusted/detail/entry.hpp>

#include <optional>
#include <tuple>

namespace adjusted::detail {

template <class C>
concept Core = requires(const C& core, const typename C::Key& key) {
  { core.lookup(key) } -> std::same_as<Packed<typename C::Value>>;
  typename C::WriteRight;
};

/// Such as a `string_view`, where the keys are strings. With rules of your own, any type that they take.
template <class Q, class C>
concept OtherKey = StandsFor<Q, typename C::Key, std::remove_cvref_t<decltype(std::declval<C&>().keys())>>;

template <std::copy_constructible V>
auto copy_into(std::optional<V>& copy) {
  return [&copy](const V& value) { copy.emplace(value); };
}

/// The references that its visitors get are valid until they return.
template <Core C>
class MapReader {
  using K = typename C::Key;
  using V = typename C::Value;

 public:
  MapReader(const C& core, Epochs<typename C::Sizes>& epochs) : core_(&core), member_(epochs) {}

  /// Calls `use` with the key's value, if it has one.
  template <std::invocable<const V&> Use>
  bool visit(const K& key, Use use) const {
    return look_at(key, use);
  }
  template <OtherKey<C> Q, std::invocable<const V&> Use>
  bool visit(const Q& key, Use use) const {
    return look_at(key, use);
  }

  bool contains(const K& key) const { return look_at(key, ignore); }
  template <OtherKey<C> Q>
  bool contains(const Q& key) const {
    return look_at(key, ignore);
  }

  std::optional<V> get(const K& key) const
    requires std::copy_constructible<V>
  {
    return copy_of(key);
  }
  template <OtherKey<C> Q>
  std::optional<V> get(const Q& key) const
    requires std::copy_constructible<V>
  {
    return copy_of(key);
  }

  /// These are exact if every write happens before or after them; otherwise off by at most the writes that do neither.
  std::size_t size() const noexcept { return static_cast<std::size_t>(std::max<std::ptrdiff_t>(core_->size(), 0)); }
  [[nodiscard]] bool empty() const noexcept { return core_->size() <= 0; }

  /// Weakly consistent. A key that is present throughout is visited exactly once, and one that is absent throughout
  /// never; each value was its key's at some moment of the call. An ordered map visits keys in strictly increasing
  /// order; a hash map may visit again a key that is removed and put back meanwhile.
  template <std::invocable<const K&, const V&> Use>
  void for_each(Use use) const {
    const auto pin = member_.pin();
    core_->for_each([&](const K& key, Packed<V> value) { value.visit([&](const V& held) { use(key, held); }); });
  }

  /// As for_each, for the keys from `from` up to but not including `to`.
  template <std::invocable<const K&, const V&> Use>
  void for_each_in(const K& from, const K& to, Use use) const
    requires C::ordered
  {
    const auto pin = member_.pin();
    core_->scan(&from, [&](const K& key, Packed<V> value) {
      if (!core_->keys().less(key, to)) return false;
      value.visit([&](const V& held) { use(key, held); });
      return true;
    });
  }

  /// Visits the least key that is not below `key`, if there is one. The map's header says whether that is linearizable.
  template <std::invocable<const K&, const V&> Use>
  bool visit_ceiling(const K& key, Use use) const
    requires C::ordered
  {
    const auto pin = member_.pin();
    std::pair<const K*, Packed<V>> found;
    if constexpr (requires { core_->ceiling(key); }) {
      found = core_->ceiling(key);
    } else {
      core_->scan(&key, [&](const K& next, Packed<V> value) { return found = {&next, value}, false; });
    }
    return found.second.visit([&](const V& held) { use(*found.first, held); });
  }

  std::optional<std::pair<K, V>> ceiling(const K& key) const
    requires C::ordered && std::copy_constructible<K> && std::copy_constructible<V>
  {
    std::optional<std::pair<K, V>> copy;
    visit_ceiling(key, [&](const K& next, const V& value) { copy.emplace(next, value); });
    return copy;
  }

 protected:
  static constexpr auto ignore = [](const V& /*value*/) {};

  const C* core_;
  typename Epochs<typename C::Sizes>::Member member_;

 private:
  template <std::destructible Q, std::invocable<const V&> Use>
  bool look_at(const Q& key, Use&& use) const {
    const auto pin = member_.pin();
    return core_->lookup(key).visit(use);
  }

  template <std::destructible Q>
  std::optional<V> copy_of(const Q& key) const {
    std::optional<V> copy;
    look_at(key, copy_into(copy));
    return copy;
  }
};

/// A write to one key that throws has changed nothing, unless it is `use_old` or the copy of the old value that throws.
/// Readers may still be using the old value, so it can be looked at or copied, never moved.
template <Core C>
class MapWriter : public MapReader<C> {
  using K = typename C::Key;
  using V = typename C::Value;
  using MapReader<C>::ignore;

 public:
  MapWriter(C& core, Epochs<typename C::Sizes>& epochs, typename C::WriteRight right)
      : MapReader<C>(core, epochs), written_(&core), right_(std::move(right)) {}

  /// These give whether the key had a value. A key is copied or moved only if it is new.
  template <std::invocable<const V&> Use>
  bool assign(const K& key, V value, Use use_old) {
    return store(key, std::move(value), Always(), use_old);
  }
  template <std::invocable<const V&> Use>
  bool assign(K&& key, V value, Use use_old) {
    return store(std::move(key), std::move(value), Always(), use_old);
  }
  bool assign(const K& key, V value) { return store(key, std::move(value), Always(), ignore); }
  bool assign(K&& key, V value) { return store(std::move(key), std::move(value), Always(), ignore); }
  template <std::invocable<const V&> Use>
  bool erase(const K& key, Use use_old) {
    return take(key, use_old);
  }
  bool erase(const K& key) { return take(key, ignore); }
  template <OtherKey<C> Q>
  bool erase(const Q& key) {
    return take(key, ignore);
  }

  /// These give the old value.
  std::optional<V> put(const K& key, V value)
    requires std::copy_constructible<V>
  {
    std::optional<V> old;
    store(key, std::move(value), Always(), copy_into(old));
    return old;
  }
  std::optional<V> remove(const K& key)
    requires std::copy_constructible<V>
  {
    std::optional<V> old;
    take(key, copy_into(old));
    return old;
  }

  /// These give whether the key was new, as the standard's do.
  bool insert_or_assign(const K& key, V value) { return !assign(key, std::move(value)); }
  bool insert_or_assign(K&& key, V value) { return !assign(std::move(key), std::move(value)); }

  /// Leaves a value that is there. The arguments are used only if the key was absent at some moment of the call.
  template <class... Args>
    requires std::constructible_from<V, Args...>
  bool try_emplace(const K& key, Args&&... args) {
    return !this->contains(key) && !store(key, made(std::forward<Args>(args)...), is_absent, ignore);
  }
  template <class... Args>
    requires std::constructible_from<V, Args...>
  bool try_emplace(K&& key, Args&&... args) {
    return !this->contains(key) && !store(std::move(key), made(std::forward<Args>(args)...), is_absent, ignore);
  }

  /// Changes a copy of the key's value and stores that, as one step, and gives whether there was a value. `change` runs
  /// again, on a new copy, if another write to the key gets in first.
  template <std::invocable<V&> Change>
  bool update(const K& key, Change change)
    requires std::copy_constructible<V> && std::copy_constructible<K>
  {
    const auto pin = this->member_.pin();
    for (Packed<V> seen = written_->lookup(key); seen.present();) {
      std::optional<V> copy;
      seen.visit(copy_into(copy));
      change(*copy);
      typename Packed<V>::Owner changed(*std::move(copy));
      const Packed<V> old = written_->put(
          right(), this->member_, key, [&] { return key; }, changed, Is{seen});
      if (old == std::exchange(seen, old)) return true;
    }
    return false;
  }

  /// Visits as for_each does, and removes each item that passes `test` and still has that value, in a step of its own.
  /// Gives how many. In an OwnedMap it visits only its owner's keys. If `test` throws, the earlier removals stand.
  template <std::predicate<const K&, const V&> Test>
  std::size_t erase_if(Test test) {
    const auto pin = this->member_.pin();
    std::size_t count = 0;
    const auto consider = [&](const K& key, Packed<V> seen) {
      seen.visit([&](const V& value) {
        if (test(key, value) && written_->remove(right(), this->member_, key, Is{seen}) == seen) ++count;
      });
    };
    if constexpr (requires { written_->for_each_own(right_, consider); }) {
      written_->for_each_own(right(), consider);
    } else {
      written_->for_each(consider);
    }
    return count;
  }

  /// As erase_if, for every item. One that another thread writes meanwhile may stay.
  void clear() {
    erase_if([](const K& /*key*/, const V& /*value*/) { return true; });
  }

  /// Makes room for so many items in the whole map, and keeps it until the next `reserve` or `reclaim`. In an OwnedMap
  /// each owner does so for its share. It takes linear time, and changes no item.
  void reserve(std::size_t items) {
    const auto call = this->member_.call();
    written_->resize(right(), this->member_, items);
  }

  /// Gives back now all that no reader holds: removed keys, spare room, and the old values of this handle and of those
  /// that have gone. It takes linear time, and changes no item.
  void reclaim() {
    reserve(0);
    this->member_.reclaim();
  }

 private:
  static constexpr auto is_absent = [](Packed<V> old) { return !old.present(); };
  /// A box cannot be freed and come back while its reader is pinned, so equal words are equal values.
  struct Is {
    bool operator()(Packed<V> old) const noexcept { return old == expected; }
    Packed<V> expected;
  };

  template <class... Args>
    requires std::constructible_from<V, Args...>
  static V made(Args&&... args) {
    return std::make_from_tuple<V>(std::forward_as_tuple(std::forward<Args>(args)...));
  }

  typename C::WriteRight& right() noexcept {
    assert(right_ && "this handle has been moved from");
    return right_;
  }

  template <std::convertible_to<const K&> Key, std::predicate<Packed<V>> When, std::invocable<const V&> Use>
  bool store(Key&& key, V&& value, When when, Use&& use_old) {
    typename Packed<V>::Owner packed(std::move(value));
    const auto call = this->member_.call();
    const auto own_key = [&] { return K(std::forward<Key>(key)); };
    return written_->put(right(), this->member_, key, own_key, packed, when).visit(use_old);
  }

  template <std::destructible Q, std::invocable<const V&> Use>
  bool take(const Q& key, Use&& use_old) {
    const auto call = this->member_.call();
    return written_->remove(right(), this->member_, key, Always()).visit(use_old);
  }

  C* written_;
  typename C::WriteRight right_;
};

template <Core C>
class Map {
 public:
  using Reader = MapReader<C>;
  using Writer = MapWriter<C>;

  /// Give `{hash, equal}`, `{less}` or `{hash, less}` if those have state.
  explicit Map(typename C::KeyRules keys = {}) : core_(std::move(keys)) {}

  Reader reader() const { return {core_, epochs_}; }
  /// For a single-writer object, throws RoleTaken while another writer exists.
  Writer writer()
    requires requires(C& core) { core.write_right(); }
  {
    return {core_, epochs_, core_.write_right()};
  }
  Writer writer(std::size_t owner)
    requires requires(C& core) { core.write_right(owner); }
  {
    return {core_, epochs_, core_.write_right(owner)};
  }

  /// Where the key's hash picks its segment: which one.
  std::size_t segment_of(const typename C::Key& key) const
    requires requires(const C& core) { core.segment_of(key); }
  {
    return core_.segment_of(key);
  }

 protected:
  const C& core() const noexcept { return core_; }

 private:
  C core_;
  mutable Epochs<typename C::Sizes> epochs_;
};

}  // namespace adjusted::detail
