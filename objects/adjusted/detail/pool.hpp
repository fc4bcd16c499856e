// Room for entries that are never removed, side by side, so that they take few cache lines.
#pragma once

#include <adjusted/tuning.hpp>

#include <array>
#include <memory>
#include <vector>

namespace adjusted::detail {

/// For one thread at a time. It destroys its entries with itself.
template <std::destructible E, Tuning T>
class Pool {
  union Cell {
    Cell() noexcept {}  // NOLINT(modernize-use-equals-default): the member makes a defaulted one deleted.
    ~Cell() {}          // NOLINT(modernize-use-equals-default)

    E entry;
  };
  using Block = std::array<Cell, T::block_items>;

 public:
  Pool() = default;
  Pool(const Pool&) = delete;
  Pool& operator=(const Pool&) = delete;
  ~Pool() {
    while (made_ > 0) std::destroy_at(place(--made_));
  }

  template <class... Args>
    requires std::constructible_from<E, Args...>
  E& make(Args&&... args) {
    if (made_ == blocks_.size() * T::block_items) blocks_.push_back(std::make_unique_for_overwrite<Block>());
    E& entry = *std::construct_at(place(made_), std::forward<Args>(args)...);
    ++made_;
    return entry;
  }

 private:
  E* place(std::size_t number) const noexcept {
    return &(*blocks_[number / T::block_items])[number % T::block_items].entry;
  }

  std::vector<std::unique_ptr<Block>> blocks_;
  std::size_t made_ = 0;
};

}  // namespace adjusted::detail
