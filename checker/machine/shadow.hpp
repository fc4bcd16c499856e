// The cells in which an engine looks for races.
#pragma once

#include "checker/machine/engine.hpp"

namespace adjusted {

/// Race detection to the byte. A granule is split into pieces that have always been accessed together, and each piece
/// has a Cell of the engine's, which decides whether an access races.
template <std::semiregular Cell, std::size_t kThreads>
class Shadow {
 public:
  void clear() { used_ = 1; }

  template <std::invocable<Cell&> Access>
  const Conflict* touch(const Touch& touch, std::uint32_t& first, ThreadId thread, const Access& access) {
    const Conflict* conflict = nullptr;
    const auto visit = [&](Piece& piece) {
      if (const std::optional<Conflict> found = access(piece.cell); found && conflict == nullptr) {
        conflict = &(conflict_ = *found);
        conflict_.byte = static_cast<std::uint8_t>(std::countr_zero(piece.bytes));
        conflict_.code = piece.code[found->thread][static_cast<std::size_t>(found->kind)];
      }
      piece.code[thread][static_cast<std::size_t>(touch.kind)] = touch.code;
    };
    std::uint16_t left = touch.bytes;
    for (std::uint32_t at = first; at != 0 && left != 0; at = pieces_[at].next) {
      const auto shared = static_cast<std::uint16_t>(pieces_[at].bytes & left);
      if (shared == 0) continue;
      left = static_cast<std::uint16_t>(left & ~shared);
      if (shared != pieces_[at].bytes) {
        Piece& rest = add();
        rest = pieces_[at];
        rest.bytes = static_cast<std::uint16_t>(rest.bytes & ~shared);
        pieces_[at].bytes = shared;
        pieces_[at].next = used_ - 1;
      }
      visit(pieces_[at]);
    }
    if (left != 0) {
      Piece& fresh = add();
      fresh.bytes = left;
      fresh.next = std::exchange(first, used_ - 1);
      fresh.cell = Cell();
      visit(fresh);
    }
    return conflict;
  }

 private:
  struct Piece {
    std::uint16_t bytes = 0;
    std::uint32_t next = 0;
    Cell cell;
    /// The last access of each kind by each thread.
    std::array<std::array<CodeOffset, 4>, kThreads> code = {};
  };

  Piece& add() {
    if (used_ >= pieces_.size()) pieces_.resize(2 * std::size_t{used_} + 64);
    return pieces_[used_++];
  }

  std::vector<Piece> pieces_;
  std::uint32_t used_ = 1;
  Conflict conflict_{};
};

}  // namespace adjusted
