// Decodes with Zydis, and works out addresses and operands from the registers.
#include "checker/x86_64/instruction.hpp"

#include <Zydis/Zydis.h>

#include <algorithm>
#include <bit>
#include <span>
#include <unordered_map>

namespace adjusted {
namespace {

using Kind = Instruction::Kind;
using Operation = Instruction::Operation;
enum General : std::uint8_t { rax, rcx, rdx, rbx, rsp };

struct Decoded {
  bool valid = false;
  ZydisDecodedInstruction instruction{};
  std::array<ZydisDecodedOperand, ZYDIS_MAX_OPERAND_COUNT> operands{};

  std::span<const ZydisDecodedOperand> all() const { return std::span(operands).first(instruction.operand_count); }
  bool has(ZydisInstructionAttributes attributes) const { return (instruction.attributes & attributes) != 0; }
  bool locked() const { return has(ZYDIS_ATTRIB_HAS_LOCK) || instruction.mnemonic == ZYDIS_MNEMONIC_XCHG; }
};

/// A process runs the code of one module only, so an address keeps its instruction.
const Decoded& decoded_at(Address code) {
  static std::unordered_map<Address, Decoded> known;
  const auto [entry, added] = known.try_emplace(code);
  if (!added) return entry->second;
  ZydisDecoder decoder;
  ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
  Decoded& made = entry->second;
  made.valid =
      ZYAN_SUCCESS(ZydisDecoderDecodeFull(&decoder, pointer_to<const std::byte>(code), ZYDIS_MAX_INSTRUCTION_LENGTH,
                                          &made.instruction, made.operands.data()));
  return made;
}

bool is_memory(const ZydisDecodedOperand& operand) {
  return operand.type == ZYDIS_OPERAND_TYPE_MEMORY && operand.mem.type != ZYDIS_MEMOP_TYPE_AGEN;
}
bool reads(const ZydisDecodedOperand& operand) { return (operand.actions & ZYDIS_OPERAND_ACTION_MASK_READ) != 0; }
bool writes(const ZydisDecodedOperand& operand) { return (operand.actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) != 0; }

std::size_t number_of(ZydisRegister name) {
  return static_cast<std::size_t>(ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, name) -
                                  ZYDIS_REGISTER_RAX);
}

class Reader {
 public:
  explicit Reader(const Registers& registers) : registers_(registers), decoded_(decoded_at(registers.instruction())) {}

  Instruction read() && {
    result_.mnemonic =
        decoded_.valid ? ZydisMnemonicGetString(decoded_.instruction.mnemonic) : "an unknown instruction";
    result_.kind = decoded_.valid ? kind() : Kind::unknown;
    return std::move(result_);
  }

 private:
  std::uint64_t value_of(ZydisRegister name) const {
    if (name == ZYDIS_REGISTER_NONE) return 0;
    if (name == ZYDIS_REGISTER_RIP) return registers_.instruction() + decoded_.instruction.length;
    const std::size_t number = number_of(name);
    const bool high_byte = name >= ZYDIS_REGISTER_AH && name <= ZYDIS_REGISTER_BH;
    return number == rsp ? registers_.stack_pointer() : registers_.general.at(number) >> (high_byte ? 8U : 0U);
  }

  Address address_in(const ZydisDecodedOperand& operand) const {
    return value_of(operand.mem.base) + value_of(operand.mem.index) * operand.mem.scale +
           static_cast<Address>(operand.mem.disp.value);
  }

  Kind kind() {
    switch (decoded_.instruction.mnemonic) {
      case ZYDIS_MNEMONIC_MFENCE:
      case ZYDIS_MNEMONIC_CPUID:
      case ZYDIS_MNEMONIC_SERIALIZE:
        return Kind::fence;
      case ZYDIS_MNEMONIC_RDTSC:
      case ZYDIS_MNEMONIC_RDTSCP:
        return Kind::clock;
      case ZYDIS_MNEMONIC_RDRAND:
      case ZYDIS_MNEMONIC_RDSEED:
        result_.destination = number_of(decoded_.operands[0].reg.value);
        return Kind::random;
      case ZYDIS_MNEMONIC_NOP:
      case ZYDIS_MNEMONIC_CLFLUSH:
      case ZYDIS_MNEMONIC_CLFLUSHOPT:
      case ZYDIS_MNEMONIC_CLWB:
        return Kind::local;
      default:
        break;
    }
    const ZydisInstructionCategory category = decoded_.instruction.meta.category;
    if (category == ZYDIS_CATEGORY_PREFETCH) return Kind::local;
    if (category == ZYDIS_CATEGORY_SYSCALL || category == ZYDIS_CATEGORY_WAITPKG ||
        decoded_.instruction.meta.isa_ext == ZYDIS_ISA_EXT_RTM || decoded_.instruction.mnemonic == ZYDIS_MNEMONIC_INT) {
      return Kind::unknown;
    }
    return category == ZYDIS_CATEGORY_STRINGOP ? string_operation() : access();
  }

  Kind string_operation() {
    constexpr std::uint64_t direction_flag = 1U << 10U;
    if (decoded_.has(ZYDIS_ATTRIB_HAS_REPE | ZYDIS_ATTRIB_HAS_REPNE) || (registers_.flags & direction_flag) != 0)
      return Kind::unknown;
    const std::size_t count = decoded_.has(ZYDIS_ATTRIB_HAS_REP) ? registers_.general[rcx] : 1;
    for (const ZydisDecodedOperand& operand : decoded_.all()) {
      if (is_memory(operand))
        result_.ranges.push_back({address_in(operand), count * operand.size / 8, writes(operand)});
    }
    return Kind::ranges;
  }

  Kind access() {
    const auto memory = std::ranges::find_if(decoded_.all(), [](const ZydisDecodedOperand& operand) {
      return is_memory(operand) && operand.visibility == ZYDIS_OPERAND_VISIBILITY_EXPLICIT;
    });
    if (memory == decoded_.all().end()) return Kind::local;
    if (memory->mem.type != ZYDIS_MEMOP_TYPE_MEM || memory->mem.segment == ZYDIS_REGISTER_FS ||
        memory->mem.segment == ZYDIS_REGISTER_GS)
      return Kind::unknown;
    result_.address = address_in(*memory);
    result_.size = memory->size / 8U;
    const ZydisDecodedOperand& other = decoded_.operands.at(memory == decoded_.all().begin() ? 1 : 0);
    const bool general =
        other.type == ZYDIS_OPERAND_TYPE_REGISTER && number_of(other.reg.value) < registers_.general.size();
    std::uint64_t value = other.type == ZYDIS_OPERAND_TYPE_IMMEDIATE ? other.imm.value.u
                          : general                                  ? value_of(other.reg.value)
                                                                     : 0;
    if (decoded_.instruction.meta.category == ZYDIS_CATEGORY_BITBYTE && result_.mnemonic.starts_with("bt"))
      value = bit_in_string(value, general);
    if (decoded_.locked()) return locked(value);
    if (std::has_single_bit(result_.size) && result_.size <= sizeof(WideWord) && result_.address % result_.size == 0)
      return !writes(*memory) ? Kind::load : reads(*memory) ? Kind::update : Kind::store;
    result_.ranges = {{result_.address, result_.size, writes(*memory)}};
    return Kind::ranges;
  }

  /// A bit's number in a register may lead beyond the operand.
  std::uint64_t bit_in_string(std::uint64_t number, bool in_register) {
    const std::size_t bits = 8 * result_.size;
    const std::int64_t whole = static_cast<std::int64_t>(number << (64 - bits)) >> (64 - bits);
    if (in_register) result_.address += static_cast<Address>(whole >> std::countr_zero(bits)) * result_.size;
    return std::uint64_t{1} << number % bits;
  }

  Kind locked(std::uint64_t value) {
    const auto as = [&](Operation operation, WideWord operand, WideWord expected = 0) {
      const WideWord mask = ~WideWord{0} >> (8 * (sizeof(WideWord) - result_.size));
      result_.operation = operation;
      result_.operand = operand & mask;
      result_.expected = expected & mask;
      return Kind::locked;
    };
    const auto pair = [&](General high, General low) {
      const std::size_t bits = 4 * result_.size;
      return WideWord{registers_.general[high]} << bits | (registers_.general[low] & ((WideWord{1} << bits) - 1));
    };
    const std::uint64_t carry = registers_.flags & 1U;
    switch (decoded_.instruction.mnemonic) {
      case ZYDIS_MNEMONIC_XCHG:
        return as(Operation::exchange, value);
      case ZYDIS_MNEMONIC_ADD:
      case ZYDIS_MNEMONIC_XADD:
        return as(Operation::add, value);
      case ZYDIS_MNEMONIC_ADC:
        return as(Operation::add, value + carry);
      case ZYDIS_MNEMONIC_SUB:
        return as(Operation::add, -value);
      case ZYDIS_MNEMONIC_SBB:
        return as(Operation::add, -value - carry);
      case ZYDIS_MNEMONIC_INC:
        return as(Operation::add, 1);
      case ZYDIS_MNEMONIC_DEC:
        return as(Operation::add, UINT64_MAX);
      case ZYDIS_MNEMONIC_AND:
        return as(Operation::bit_and, value);
      case ZYDIS_MNEMONIC_BTR:
        return as(Operation::bit_and, ~value);
      case ZYDIS_MNEMONIC_OR:
      case ZYDIS_MNEMONIC_BTS:
        return as(Operation::bit_or, value);
      case ZYDIS_MNEMONIC_XOR:
      case ZYDIS_MNEMONIC_BTC:
        return as(Operation::bit_xor, value);
      case ZYDIS_MNEMONIC_NOT:
        return as(Operation::bit_xor, UINT64_MAX);
      case ZYDIS_MNEMONIC_CMPXCHG:
        return as(Operation::compare_exchange, value, registers_.general[rax]);
      case ZYDIS_MNEMONIC_CMPXCHG8B:
      case ZYDIS_MNEMONIC_CMPXCHG16B:
        return as(Operation::compare_exchange, pair(rcx, rbx), pair(rdx, rax));
      default:
        return Kind::unknown;
    }
  }

  const Registers& registers_;
  const Decoded& decoded_;
  Instruction result_;
};

}  // namespace

Instruction decode_instruction(const Registers& registers) { return Reader(registers).read(); }

void supply(const Instruction& instruction, std::uint64_t value, Registers& registers) {
  if (instruction.kind == Kind::random) {
    // Half a word fits a destination of either common size. The carry says that there was a number to be had.
    registers.general.at(instruction.destination) = value >> 32U;
    registers.flags |= 1U;
    return;
  }
  registers.general[rax] = value & UINT32_MAX;
  registers.general[rdx] = value >> 32U;
  if (instruction.mnemonic == "rdtscp") registers.general[rcx] = 0;
}

AccessWidth access_width(Address code) {
  const Decoded& decoded = decoded_at(code);
  const auto memory = std::ranges::find_if(decoded.all(), is_memory);
  if (memory == decoded.all().end()) return {};
  return {std::max<std::size_t>(memory->size / 8U, 1), decoded.locked()};
}

}  // namespace adjusted
