/// The unadjusted objects: any thread may call anything. They are simple, and do not scale.
#pragma once

#include <atomic>
#include <concepts>
#include <cstdint>
#include <memory>
#include <mutex>
#include <unordered_set>

namespace adjusted {

/// (C1, ALL). Wait-free. Relaxed will do: there is one location, and its modification order is the linearization.
class AtomicCounter {
 public:
  /// These give the new value.
  std::int64_t inc() noexcept { return add(1); }
  std::int64_t add(std::int64_t amount) noexcept {
    const auto bits = static_cast<std::uint64_t>(amount);
    return static_cast<std::int64_t>(count_.fetch_add(bits, std::memory_order_relaxed) + bits);
  }
  std::int64_t get() const noexcept { return static_cast<std::int64_t>(count_.load(std::memory_order_relaxed)); }
  void reset() noexcept { count_.store(0, std::memory_order_relaxed); }

 private:
  std::atomic<std::uint64_t> count_ = 0;
};

/// (S1, ALL), behind a mutex.
template <std::move_constructible Key, std::invocable<const Key&> Hash = std::hash<Key>,
          std::equivalence_relation<const Key&, const Key&> Equal = std::equal_to<Key>>
class LockedSet {
 public:
  bool add(Key key) {
    const std::scoped_lock lock(mutex_);
    return keys_.insert(std::move(key)).second;
  }
  bool remove(const Key& key) {
    const std::scoped_lock lock(mutex_);
    return keys_.erase(key) == 1;
  }
  bool contains(const Key& key) const {
    const std::scoped_lock lock(mutex_);
    return keys_.contains(key);
  }
  std::size_t size() const {
    const std::scoped_lock lock(mutex_);
    return keys_.size();
  }

 private:
  mutable std::mutex mutex_;
  std::unordered_set<Key, Hash, Equal> keys_;
};

/// (R1, ALL), behind a mutex.
template <std::move_constructible V>
class LockedRef {
 public:
  void set(V value) {
    std::shared_ptr<const V> other = std::make_shared<const V>(std::move(value));
    const std::scoped_lock lock(mutex_);
    value_.swap(other);
  }
  /// Null until a value has been set.
  std::shared_ptr<const V> get() const {
    const std::scoped_lock lock(mutex_);
    return value_;
  }

 private:
  mutable std::mutex mutex_;
  std::shared_ptr<const V> value_;
};

}  // namespace adjusted
