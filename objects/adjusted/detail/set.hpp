// The handles of every set: those of a map, with only the operations of a set. Each call has the map's guarantee.
#pragma once

#include <adjusted/detail/map.hpp>

namespace adjusted::detail {

template <Core C, std::derived_from<MapReader<C>> Handle = MapReader<C>>
class SetReader {
  using K = typename C::Key;

 public:
  explicit SetReader(Handle handle) : handle_(std::move(handle)) {}

  bool contains(const K& key) const { return handle_.contains(key); }
  template <OtherKey<C> Q>
  bool contains(const Q& key) const {
    return handle_.contains(key);
  }
  std::size_t size() const noexcept { return handle_.size(); }
  [[nodiscard]] bool empty() const noexcept { return handle_.empty(); }

  template <std::invocable<const K&> Use>
  void for_each(Use use) const {
    handle_.for_each([&](const K& key, Nothing /*value*/) { use(key); });
  }

 protected:
  Handle handle_;
};

template <Core C>
class SetWriter : public SetReader<C, MapWriter<C>> {
  using K = typename C::Key;

 public:
  using SetWriter::SetReader::SetReader;

  /// These give whether they changed the set.
  bool add(K key) { return !this->handle_.assign(std::move(key), Nothing()); }
  bool remove(const K& key) { return this->handle_.erase(key); }
  template <OtherKey<C> Q>
  bool remove(const Q& key) {
    return this->handle_.erase(key);
  }

  template <std::predicate<const K&> Test>
  std::size_t erase_if(Test test) {
    return this->handle_.erase_if([&](const K& key, Nothing /*value*/) { return test(key); });
  }
  void clear() { this->handle_.clear(); }
  void reserve(std::size_t items) { this->handle_.reserve(items); }
  void reclaim() { this->handle_.reclaim(); }
};

template <Core C>
class Set {
 public:
  using Reader = SetReader<C>;
  using Writer = SetWriter<C>;

  explicit Set(typename C::KeyRules keys = {}) : map_(std::move(keys)) {}

  Reader reader() const { return Reader(map_.reader()); }
  Writer writer() { return Writer(map_.writer()); }

 private:
  Map<C> map_;
};

}  // namespace adjusted::detail
