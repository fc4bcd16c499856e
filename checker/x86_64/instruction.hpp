// What one instruction does to memory.
#pragma once

#include <string_view>
#include <vector>

#include "checker/x86_64/gates.hpp"

namespace adjusted {

__extension__ using WideWord = unsigned __int128;

struct Instruction {
  enum class Kind : std::uint8_t {
    local,  ///< It leaves memory alone.
    load,
    store,
    update,  ///< A load and then a store, which another thread may come between.
    locked,  ///< An atomic read-modify-write, and a full fence.
    fence,
    ranges,  ///< It reads and writes `ranges`, with no order to speak of.
    clock,   ///< It reads the time-stamp counter.
    random,
    unknown
  };
  enum class Operation : std::uint8_t { exchange, add, bit_and, bit_or, bit_xor, compare_exchange };
  struct Range {
    Address address = 0;
    std::size_t size = 0;
    bool writes = false;
  };

  Kind kind = Kind::local;
  std::string_view mnemonic;
  Address address = 0;
  std::size_t size = 0;
  std::vector<Range> ranges;
  /// Of one that is locked.
  Operation operation = Operation::exchange;
  WideWord operand = 0;
  WideWord expected = 0;
  /// Of one that is random: the register that it fills.
  std::size_t destination = 0;
};

/// The instruction that a gate stands before.
Instruction decode_instruction(const Registers& registers);

/// After an instruction that reads a clock or draws a number: gives it `value`.
void supply(const Instruction& instruction, std::uint64_t value, Registers& registers);

/// Of the instruction at `code`: how many bytes it accesses at once, and whether it is atomic.
struct AccessWidth {
  std::size_t size = 1;
  bool locked = false;
};
AccessWidth access_width(Address code);

}  // namespace adjusted
