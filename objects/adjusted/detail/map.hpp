// The handles of every map and set. A core decides how keys are found and who may write.
#pragma once

#include <adjusted/detail/entry.hpp>

#include <optional>

namespace adjusted::detail {

template <class C>
concept Core = requires(C core, const typename C::Key& key) {
  { core.lookup(key) } -> std::same_as<Packed<typename C::Value>>;
  { core.write_right() } -> std::same_as<typename C::WriteRight>;
};

/// What a map's and a set's readers share. Each handle is for one thread at a time, and must not outlive its object.
template <Core C>
class KeyReader {
 public:
  bool contains(const typename C::Key& key) const {
    const auto pin = member_.pin();
    return core_->lookup(key).present();
  }

  /// Exact if every write happens before or after it; otherwise off by at most the writes that do neither.
  std::size_t size() const noexcept { return static_cast<std::size_t>(std::max<std::ptrdiff_t>(core_->size(), 0)); }

  KeyReader(C& core, Epochs<typename C::Sizes>& epochs) : core_(&core), member_(epochs) {}

 protected:
  C* core_;
  typename Epochs<typename C::Sizes>::Member member_;
};

template <Core C>
class Map {
  using K = typename C::Key;
  using V = typename C::Value;

  static auto copy_into(std::optional<V>& copy) {
    return [&copy](const V& value) { copy.emplace(value); };
  }

 public:
  /// The references that its visitors get are valid until they return.
  class Reader : public KeyReader<C> {
   public:
    using KeyReader<C>::KeyReader;

    /// Calls `use` with the key's value, if it has one.
    template <std::invocable<const V&> Use>
    bool visit(const K& key, Use use) const {
      const auto pin = this->member_.pin();
      return this->core_->lookup(key).visit(use);
    }

    std::optional<V> get(const K& key) const
      requires std::copy_constructible<V>
    {
      std::optional<V> copy;
      visit(key, copy_into(copy));
      return copy;
    }

    /// Weakly consistent. A key that is present throughout is visited exactly once, and one that is absent throughout
    /// never; each value was its key's at some moment of the call. An ordered map visits keys in strictly increasing
    /// order; a hash map may visit again a key that is removed and put back meanwhile.
    template <std::invocable<const K&, const V&> Use>
    void for_each(Use use) const {
      const auto pin = this->member_.pin();
      this->core_->for_each(
          [&](const K& key, Packed<V> value) { value.visit([&](const V& held) { use(key, held); }); });
    }

    /// As for_each, for the keys from `from` up to but not including `to`.
    template <std::invocable<const K&, const V&> Use>
    void for_each_in(const K& from, const K& to, Use use) const
      requires C::ordered
    {
      const auto pin = this->member_.pin();
      this->core_->scan(&from, [&](const K& key, Packed<V> value) {
        if (!this->core_->keys().less(key, to)) return false;
        value.visit([&](const V& held) { use(key, held); });
        return true;
      });
    }

    /// Visits what for_each would visit first among the keys that are not below `key`, if anything.
    template <std::invocable<const K&, const V&> Use>
    bool visit_ceiling(const K& key, Use use) const
      requires C::ordered
    {
      const auto pin = this->member_.pin();
      bool found = false;
      this->core_->scan(&key, [&](const K& next, Packed<V> value) {
        return !(found = value.visit([&](const V& held) { use(next, held); }));
      });
      return found;
    }

    std::optional<std::pair<K, V>> ceiling(const K& key) const
      requires C::ordered && std::copy_constructible<K> && std::copy_constructible<V>
    {
      std::optional<std::pair<K, V>> copy;
      visit_ceiling(key, [&](const K& next, const V& value) { copy.emplace(next, value); });
      return copy;
    }
  };

  /// A write that throws has changed nothing, unless it is `use_old` or the copy of the old value that throws. Readers
  /// may still be using the old value, so it can be looked at or copied, never moved.
  class Writer : public Reader {
   public:
    /// These give whether the key had a value. A key is copied or moved only if it is new.
    template <std::invocable<const V&> Use>
    bool assign(const K& key, V value, Use use_old) {
      return store(
          key, [&] { return K(key); }, std::move(value), use_old);
    }
    template <std::invocable<const V&> Use>
    bool assign(K&& key, V value, Use use_old) {
      return store(
          key, [&] { return std::move(key); }, std::move(value), use_old);
    }
    template <std::invocable<const V&> Use>
    bool erase(const K& key, Use use_old) {
      assert(right_ && "this handle has been moved from");
      const TidyAfter<typename C::Sizes> tidy(this->member_);
      return this->core_->remove(right_, this->member_, key).visit(use_old);
    }
    bool assign(const K& key, V value) { return assign(key, std::move(value), ignore); }
    bool assign(K&& key, V value) { return assign(std::move(key), std::move(value), ignore); }
    bool erase(const K& key) { return erase(key, ignore); }

    /// These give the old value.
    std::optional<V> put(const K& key, V value)
      requires std::copy_constructible<V>
    {
      std::optional<V> old;
      assign(key, std::move(value), copy_into(old));
      return old;
    }
    std::optional<V> remove(const K& key)
      requires std::copy_constructible<V>
    {
      std::optional<V> old;
      erase(key, copy_into(old));
      return old;
    }

    Writer(C& core, Epochs<typename C::Sizes>& epochs, typename C::WriteRight right)
        : Reader(core, epochs), right_(std::move(right)) {}

   private:
    static void ignore(const V& /*old*/) {}

    template <std::invocable MakeKey, std::invocable<const V&> Use>
    bool store(const K& key, MakeKey own_key, V&& value, Use& use_old) {
      assert(right_ && "this handle has been moved from");
      typename Packed<V>::Owner packed(std::move(value));
      const TidyAfter<typename C::Sizes> tidy(this->member_);
      return this->core_->put(right_, this->member_, key, own_key, packed).visit(use_old);
    }

    typename C::WriteRight right_;
  };

  /// Give `{hash, equal}`, `{less}` or `{hash, less}` if those have state.
  explicit Map(typename C::KeyRules keys = {}) : core_(std::move(keys)) {}

  Reader reader() { return {core_, epochs_}; }
  /// For a single-writer object, throws RoleTaken while another writer exists.
  Writer writer() { return {core_, epochs_, core_.write_right()}; }

  /// Where the key's hash picks its segment: which one.
  std::size_t segment_of(const K& key) const
    requires requires(const C& core) { core.segment_of(key); }
  {
    return core_.segment_of(key);
  }

 private:
  C core_;
  Epochs<typename C::Sizes> epochs_;
};

template <Core C>
class Set {
  using K = typename C::Key;

  /// A map's handle with only the operations of a set.
  template <std::derived_from<KeyReader<C>> Handle>
  class View {
   public:
    explicit View(Handle handle) : handle_(std::move(handle)) {}

    bool contains(const K& key) const { return handle_.contains(key); }
    std::size_t size() const noexcept { return handle_.size(); }
    /// Weakly consistent, as a hash map's.
    template <std::invocable<const K&> Use>
    void for_each(Use use) const {
      handle_.for_each([&](const K& key, Nothing /*value*/) { use(key); });
    }

    /// These give whether they changed the set.
    bool add(K key)
      requires std::same_as<Handle, typename Map<C>::Writer>
    {
      return !handle_.assign(std::move(key), Nothing());
    }
    bool remove(const K& key)
      requires std::same_as<Handle, typename Map<C>::Writer>
    {
      return handle_.erase(key);
    }

   private:
    Handle handle_;
  };

 public:
  using Reader = View<typename Map<C>::Reader>;
  using Writer = View<typename Map<C>::Writer>;

  explicit Set(typename C::KeyRules keys = {}) : map_(std::move(keys)) {}

  Reader reader() { return Reader(map_.reader()); }
  Writer writer() { return Writer(map_.writer()); }

 private:
  Map<C> map_;
};

}  // namespace adjusted::detail
