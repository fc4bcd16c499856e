// An atomic operation, and what it does to a value.
#pragma once

#include "checker/core/verdict.hpp"
#include "checker/subject/heap.hpp"

namespace adjusted {

/// The value of an atomic object.
__extension__ using Word = unsigned __int128;

/// Numbered as the compiler numbers them.
enum class MemoryOrder : std::uint8_t { relaxed, consume, acquire, release, acq_rel, seq_cst };
template <>
inline constexpr auto kNames<MemoryOrder> =
    std::to_array<std::string_view>({"relaxed", "consume", "acquire", "release", "acq_rel", "seq_cst"});

constexpr bool acquires(MemoryOrder order) { return order != MemoryOrder::relaxed && order != MemoryOrder::release; }
constexpr bool releases(MemoryOrder order) { return order >= MemoryOrder::release; }

enum class OpKind : std::uint8_t {
  load,
  store,
  exchange,
  add,
  subtract,
  bit_and,
  bit_or,
  bit_xor,
  bit_nand,
  cas,
  add_unless,
  fence
};
template <>
inline constexpr auto kNames<OpKind> =
    std::to_array<std::string_view>({"load", "store", "exchange", "fetch_add", "fetch_sub", "fetch_and", "fetch_or",
                                     "fetch_xor", "fetch_nand", "compare_exchange", "add", "fence"});

constexpr Word mask_of(std::size_t bytes) { return bytes >= sizeof(Word) ? ~Word{0} : (Word{1} << (8 * bytes)) - 1; }

constexpr std::uint64_t fold(Word value) {
  return static_cast<std::uint64_t>(value) + static_cast<std::uint64_t>(value >> 64U) * 0x9e3779b97f4a7c15U;
}

struct AtomicOp {
  OpKind kind = OpKind::load;
  MemoryOrder order = MemoryOrder::seq_cst;
  /// Of a cas or an add_unless that does not write.
  MemoryOrder failure_order = MemoryOrder::relaxed;
  std::uint8_t size = 0;
  /// Where the operand lies within its location, which is wider only for mixed-size accesses.
  std::uint8_t shift = 0;
  bool weak = false;
  /// The thread blocks unless this writes or, for a load, finds the bits of `operand` clear.
  bool waits = false;
  /// One of the harness's own steps: a call or a return under the real-time order.
  bool harness = false;
  /// Part of a lap of a loop that the thread has already made many times with the same values.
  bool repeated = false;
  Address address = 0;
  /// Lets an engine make the thread wait at this read instead of going round a loop: see Engine::wait_instead. Two
  /// reads with one context and one value end an idle lap, or neither does, unless it is kUnknownContext.
  std::uint64_t context = kNeverWaits;
  static constexpr std::uint64_t kNeverWaits = 0;
  static constexpr std::uint64_t kUnknownContext = 1;
  Word operand = 0;
  /// What a cas compares with; the value at which an add_unless does not add.
  Word expected = 0;

  Word field(Word whole) const { return whole >> (8U * shift) & mask_of(size); }

  /// What the operation writes if it reads `whole`.
  std::optional<Word> apply(Word whole) const {
    const Word old = field(whole);
    Word result = operand;
    switch (kind) {
      case OpKind::load:
      case OpKind::fence:
        return std::nullopt;
      case OpKind::store:
      case OpKind::exchange:
        break;
      case OpKind::cas:
        if (old != expected) return std::nullopt;
        break;
      case OpKind::add_unless:
        if (old == expected) return std::nullopt;
        [[fallthrough]];
      case OpKind::add:
        result = old + operand;
        break;
      case OpKind::subtract:
        result = old - operand;
        break;
      case OpKind::bit_and:
        result = old & operand;
        break;
      case OpKind::bit_or:
        result = old | operand;
        break;
      case OpKind::bit_xor:
        result = old ^ operand;
        break;
      case OpKind::bit_nand:
        result = ~(old & operand);
    }
    return whole ^ (((old ^ result) & mask_of(size)) << (8U * shift));
  }

  bool blocks_on(Word whole) const { return waits && (kind == OpKind::load ? (whole & operand) != 0 : !apply(whole)); }

  /// The order of its read.
  MemoryOrder read_order(bool writes) const { return writes || kind == OpKind::load ? order : failure_order; }
};

}  // namespace adjusted
