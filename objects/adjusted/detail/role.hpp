// Who may write, and the orders that this calls for.
#pragma once

#include <adjusted/tuning.hpp>

#include <atomic>
#include <cassert>
#include <memory>

namespace adjusted::detail {

/// A role that one thread at a time may have.
class Role {
  struct GiveUp {
    // (1) Hands all that the holder did to the next one, who acquires at (2).
    void operator()(Role* role) const noexcept { role->taken_.store(false, std::memory_order_release); }
  };

 public:
  using Claim = std::unique_ptr<Role, GiveUp>;

  Role() = default;
  Role(const Role&) = delete;
  Role& operator=(const Role&) = delete;
  ~Role() { assert(!seems_taken() && "a handle outlives its object"); }

  /// Null if the role is taken.
  Claim try_claim() noexcept {
    bool taken = false;
    // (2) Pairs with (1).
    const bool won = taken_.compare_exchange_strong(taken, true, std::memory_order_acquire, std::memory_order_relaxed);
    return Claim(won ? this : nullptr);
  }

  Claim claim(const char* complaint) {
    Claim held = try_claim();
    if (!held) throw RoleTaken(complaint);
    return held;
  }

  /// A hint that spares the cache line a failed claim.
  bool seems_taken() const noexcept { return taken_.load(std::memory_order_relaxed); }

 private:
  std::atomic<bool> taken_ = false;
};

/// What a structure's writes and reads need to be linearizable when nothing else orders the threads.
///
/// With one writer its writes form a sequence, and release and acquire give each reader a prefix of it. With several,
/// two threads could each write and then miss the other's write, which only seq_cst rules out.
enum class Writers { one, several };

constexpr std::memory_order publishing(Writers writers) {
  return writers == Writers::one ? std::memory_order_release : std::memory_order_seq_cst;
}
constexpr std::memory_order observing(Writers writers) {
  return writers == Writers::one ? std::memory_order_acquire : std::memory_order_seq_cst;
}

}  // namespace adjusted::detail
