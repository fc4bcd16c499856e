#pragma once

#include <adjusted/detail/epochs.hpp>

#include <array>

namespace adjusted::detail {

/// Room for one thread's entries, side by side, so that they take few cache lines and share none with another writer.
/// The room of an entry that is destroyed goes to a later one, and back to the allocator only with the pool.
template <std::destructible E, Tuning T>
class Pool {
  union Cell {
    Cell() noexcept {}  // NOLINT(modernize-use-equals-default): the members make a defaulted one deleted.
    ~Cell() {}          // NOLINT(modernize-use-equals-default)

    E entry;
    Cell* next;
  };

  static Cell* vacate(E& entry, Cell* next) noexcept {
    Cell* const cell = reinterpret_cast<Cell*>(&entry);
    std::destroy_at(&entry);
    cell->next = next;
    return cell;
  }

  struct Unmake {
    void operator()(E* entry) const noexcept { pool->free_ = vacate(*entry, pool->free_); }

    Pool* pool;
  };

 public:
  /// An entry that no other thread can have seen.
  using Private = std::unique_ptr<E, Unmake>;

  /// Entries that have been unlinked. Any thread may destroy this, while the pool lives.
  class Unlinked final : public Reclaimable {
   public:
    explicit Unlinked(Pool& pool) noexcept : pool_(pool) {}
    ~Unlinked() override {
      if (entries.empty()) return;
      Cell* first = nullptr;
      for (E* const entry : entries) first = vacate(*entry, first);
      Cell*& rest = reinterpret_cast<Cell*>(entries.front())->next;
      // (1) Hands the cells to (2).
      while (
          !pool_.returned_.compare_exchange_strong(rest, first, std::memory_order_release, std::memory_order_relaxed)) {
      }
    }

    std::vector<E*> entries;

   private:
    Pool& pool_;
  };

  /// For one thread at a time. Whoever releases the result must destroy the entry before the pool.
  template <class... Args>
    requires std::constructible_from<E, Args...>
  Private make(Args&&... args) {
    // (2) Pairs with (1).
    if (free_ == nullptr && !blocks_.empty()) free_ = returned_.exchange(nullptr, std::memory_order_acquire);
    if (free_ == nullptr) add_block();
    const auto put_back = [this](Cell* cell) { cell->next = std::exchange(free_, cell); };
    std::unique_ptr<Cell, decltype(put_back)> cell(std::exchange(free_, free_->next), put_back);
    std::construct_at(&cell->entry, std::forward<Args>(args)...);
    return Private(&cell.release()->entry, {this});
  }

 private:
  using Block = std::array<Cell, T::block_items>;

  void add_block() {
    Block& block = *blocks_.emplace_back(std::make_unique_for_overwrite<Block>());
    for (auto cell = block.rbegin(); cell != block.rend(); ++cell) cell->next = std::exchange(free_, &*cell);
  }

  std::vector<std::unique_ptr<Block>> blocks_;
  Cell* free_ = nullptr;
  std::atomic<Cell*> returned_ = nullptr;
};

}  // namespace adjusted::detail
