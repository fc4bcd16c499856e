/// A counter that many threads increment and one reads: (C3, CWSR).
///
/// inc is wait-free, uses no read-modify-write and touches no memory that another writer does. get is wait-free and
/// visits a cache line for each writer. Not for adding other amounts or for counting down: a sum of segments is then
/// no value that the counter ever had. Not for several readers: reader() hands out one handle at a time.
///
///     adjusted::Counter requests;
///     auto writer = requests.writer();  // One for each thread.
///     writer.inc();
///     std::uint64_t total = requests.reader().get();
#pragma once

#include <adjusted/base_segmentation.hpp>

#include <cassert>
#include <cstdint>

namespace adjusted {

class Counter {
  // Relaxed will do: a cell only grows, so coherence alone makes get see every inc that happens before it.
  using Cell = std::atomic<std::uint64_t>;
  using Cells = BaseSegmentation<Cell>;

 public:
  class Writer {
   public:
    void inc() noexcept {
      assert(cell_ && "this handle has been moved from");
      cell_->store(++count_, std::memory_order_relaxed);
    }

   private:
    friend Counter;
    explicit Writer(Cells::Lease cell) noexcept
        : cell_(std::move(cell)), count_(cell_->load(std::memory_order_relaxed)) {}

    Cells::Lease cell_;
    /// What the cell holds. In a loop it can stay in a register, which an atomic cannot.
    std::uint64_t count_;
  };

  class Reader {
   public:
    std::uint64_t get() const noexcept {
      assert(claim_ && "this handle has been moved from");
      std::uint64_t sum = 0;
      cells_->for_each([&](const Cell& cell) { sum += cell.load(std::memory_order_relaxed); });
      return sum;
    }

   private:
    friend Counter;
    Reader(const Cells& cells, detail::Role::Claim claim) noexcept : cells_(&cells), claim_(std::move(claim)) {}

    const Cells* cells_;
    detail::Role::Claim claim_;
  };

  Writer writer() { return Writer(cells_.lease()); }
  /// Throws RoleTaken while another reader exists.
  Reader reader() const { return {cells_, reader_.claim("adjusted::Counter already has a reader")}; }

 private:
  Cells cells_;
  mutable detail::Role reader_;
};

}  // namespace adjusted
