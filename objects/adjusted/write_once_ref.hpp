/// References that keep the first value that is set: (R2, ALL), and its single-writer form (R2, SWMR).
///
/// Everything is wait-free, but for the allocator, and get is one acquire load. The value lives as long as the
/// reference, so readers need no handle. Not for a value that changes: see SwmrRef and RcuCell.
///
///     adjusted::WriteOnceRef<Config> config;
///     config.set(load_config());
///     if (const Config* c = config.get()) use(*c);
#pragma once

#include <adjusted/detail/role.hpp>

#include <cassert>
#include <optional>
#include <utility>

namespace adjusted {

template <std::destructible V>
class WriteOnceRef {
 public:
  WriteOnceRef() = default;
  WriteOnceRef(const WriteOnceRef&) = delete;
  WriteOnceRef& operator=(const WriteOnceRef&) = delete;
  ~WriteOnceRef() { delete value_.load(std::memory_order_relaxed); }

  /// Whether this call set it. Threads that race may each construct a value, of which one is kept.
  template <class... Args>
    requires std::constructible_from<V, Args...>
  bool emplace(Args&&... args) {
    const V* none = value_.load(std::memory_order_relaxed);
    if (none != nullptr) return false;
    auto value = std::make_unique<const V>(std::forward<Args>(args)...);
    // (1) Publishes the value to (2).
    if (!value_.compare_exchange_strong(none, value.get(), std::memory_order_release, std::memory_order_relaxed))
      return false;
    return value.release() != nullptr;
  }
  bool set(V value) { return emplace(std::move(value)); }

  // (2) Pairs with (1).
  const V* get() const noexcept { return value_.load(std::memory_order_acquire); }

 private:
  std::atomic<const V*> value_ = nullptr;
};

/// With one writer the value can be stored in place, and set needs no read-modify-write.
template <std::destructible V>
class SwmrWriteOnceRef {
 public:
  class Writer {
   public:
    /// Whether this call set it.
    template <class... Args>
      requires std::constructible_from<V, Args...>
    bool emplace(Args&&... args) {
      assert(claim_ && "this handle has been moved from");
      if (ref_->storage_) return false;
      // (3) Publishes the value to (4).
      ref_->value_.store(&ref_->storage_.emplace(std::forward<Args>(args)...), std::memory_order_release);
      return true;
    }
    bool set(V value) { return emplace(std::move(value)); }

   private:
    friend SwmrWriteOnceRef;
    Writer(SwmrWriteOnceRef& ref, detail::Role::Claim claim) noexcept : ref_(&ref), claim_(std::move(claim)) {}

    SwmrWriteOnceRef* ref_;
    detail::Role::Claim claim_;
  };

  /// Throws RoleTaken while another writer exists.
  Writer writer() { return {*this, writer_.claim("adjusted::SwmrWriteOnceRef already has a writer")}; }

  // (4) Pairs with (3).
  const V* get() const noexcept { return value_.load(std::memory_order_acquire); }

 private:
  std::atomic<const V*> value_ = nullptr;
  std::optional<V> storage_;
  detail::Role writer_;
};

}  // namespace adjusted
