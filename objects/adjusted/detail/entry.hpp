// A key with its value, as indexes point to it.
#pragma once

#include <adjusted/detail/epochs.hpp>
#include <adjusted/detail/keys.hpp>
#include <adjusted/detail/packed.hpp>

namespace adjusted::detail {

/// Indexes only point to entries, so a value that changes is seen through all of them, old tables included.
template <std::move_constructible K, std::move_constructible V>
struct Entry : Reclaimable {
  using Key = K;
  using Value = V;

  Entry(K&& own_key, std::uint64_t key_hash) : hash(key_hash), key(std::move(own_key)) {}
  ~Entry() override { delete value.load(std::memory_order_relaxed).box(); }

  [[no_unique_address]] const KeptHash<K> hash;
  std::atomic<Packed<V>> value;
  const K key;
};

template <class E>
concept AnyEntry = requires(const E& entry) {
  { entry.key } -> std::same_as<const typename E::Key&>;
  { entry.hash } -> std::same_as<const KeptHash<typename E::Key>&>;
};

/// For a search in which every entry's key may be compared.
struct NoneDead {
  template <AnyEntry E>
  bool operator()(const E& /*entry*/) const noexcept {
    return false;
  }
};

/// The value of a set.
struct Nothing {};

/// A count that one thread at a time changes.
class Tally {
 public:
  void add(std::ptrdiff_t amount) noexcept { count_.store(get() + amount, std::memory_order_relaxed); }
  std::ptrdiff_t get() const noexcept { return count_.load(std::memory_order_relaxed); }

 private:
  std::atomic<std::ptrdiff_t> count_ = 0;
};

}  // namespace adjusted::detail
