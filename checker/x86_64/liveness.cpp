// Follows every path through the machine code, with the place of one value. Whatever is in doubt counts as a read.
#include "checker/x86_64/liveness.hpp"

#include <Zydis/Zydis.h>

#include <set>
#include <span>
#include <vector>

namespace adjusted {
namespace {

/// As ADJUSTED_CALLER leaves them, below the return address.
constexpr std::array kSavedRegisters = {ZYDIS_REGISTER_RBX, ZYDIS_REGISTER_R12, ZYDIS_REGISTER_R13,
                                        ZYDIS_REGISTER_R14, ZYDIS_REGISTER_R15, ZYDIS_REGISTER_RBP};

struct PathStep {
  ZydisDecodedInstruction instruction{};
  std::array<ZydisDecodedOperand, ZYDIS_MAX_OPERAND_COUNT> all{};
  Address next = 0;

  bool read_at(Address at, const KnownCode& code) {
    ZydisDecoder decoder;
    ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    const bool valid = at >= code.start && at < code.end &&
                       ZYAN_SUCCESS(ZydisDecoderDecodeFull(&decoder, pointer_to<const std::byte>(at), code.end - at,
                                                           &instruction, all.data()));
    next = at + instruction.length;
    return valid;
  }
  std::span<const ZydisDecodedOperand> operands() const { return {all.data(), instruction.operand_count}; }
  bool is(ZydisMnemonic mnemonic) const { return instruction.mnemonic == mnemonic; }
  bool is_direct() const { return all[0].type == ZYDIS_OPERAND_TYPE_IMMEDIATE; }
  Address target() const { return next + all[0].imm.value.u; }
};

bool is_register(const ZydisDecodedOperand& operand, ZydisRegister wanted) {
  return operand.type == ZYDIS_OPERAND_TYPE_REGISTER &&
         ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, operand.reg.value) == wanted;
}

/// A point on a path, and where the value then is: in a register that calls preserve, or else at `byte` of the stack.
struct PathPoint {
  Address code = 0;
  Address stack = 0;
  ZydisRegister in_register = ZYDIS_REGISTER_NONE;
  Address byte = 0;

  auto operator<=>(const PathPoint&) const = default;
  bool is_on_stack() const { return in_register == ZYDIS_REGISTER_NONE; }
};

enum class Fate : std::uint8_t { kept, read, gone };

Fate fate_in_register(const PathStep& step, ZydisRegister held) {
  if (step.is(ZYDIS_MNEMONIC_XOR) && is_register(step.all[0], held) && is_register(step.all[1], held) &&
      step.all[0].size >= 32)
    return Fate::gone;
  Fate fate = Fate::kept;
  for (const ZydisDecodedOperand& operand : step.operands()) {
    const auto is_held = [&](ZydisRegister part) {
      return ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, part) == held;
    };
    if (operand.type == ZYDIS_OPERAND_TYPE_MEMORY && (is_held(operand.mem.base) || is_held(operand.mem.index)))
      return Fate::read;
    if (!is_register(operand, held)) continue;
    if ((operand.actions & ZYDIS_OPERAND_ACTION_MASK_READ) != 0) return Fate::read;
    // These leave the register as it was if their source is 0.
    const bool may_keep = step.is(ZYDIS_MNEMONIC_BSF) || step.is(ZYDIS_MNEMONIC_BSR);
    if (operand.actions == ZYDIS_OPERAND_ACTION_WRITE && operand.size >= 32 && !may_keep) fate = Fate::gone;
  }
  return fate;
}

Fate fate_on_stack(const PathStep& step, const PathPoint& point) {
  Fate fate = Fate::kept;
  for (const ZydisDecodedOperand& operand : step.operands()) {
    if (operand.type != ZYDIS_OPERAND_TYPE_MEMORY || operand.mem.type == ZYDIS_MEMOP_TYPE_AGEN ||
        operand.mem.base == ZYDIS_REGISTER_RIP)
      continue;
    const bool is_known = operand.mem.base == ZYDIS_REGISTER_RSP && operand.mem.index == ZYDIS_REGISTER_NONE;
    // The slot of a push, a pop, a call or a return is the caller's to deal with.
    if (is_known && operand.visibility == ZYDIS_OPERAND_VISIBILITY_HIDDEN) continue;
    const bool covers = point.byte - (point.stack + static_cast<Address>(operand.mem.disp.value)) < operand.size / 8U;
    if ((operand.actions & ZYDIS_OPERAND_ACTION_MASK_READ) != 0 && (covers || !is_known)) return Fate::read;
    if (operand.actions == ZYDIS_OPERAND_ACTION_WRITE && is_known && covers) fate = Fate::gone;
  }
  return fate;
}

/// An import is called through a stub that jumps through its slot.
Callee callee_of(const PathStep& call, const KnownCode& code) {
  PathStep stub;
  if (!call.is_direct() || !stub.read_at(call.target(), code)) return Callee::other;
  if (stub.is(ZYDIS_MNEMONIC_ENDBR64) && !stub.read_at(stub.next, code)) return Callee::other;
  const bool through_slot = stub.is(ZYDIS_MNEMONIC_JMP) && stub.all[0].type == ZYDIS_OPERAND_TYPE_MEMORY &&
                            stub.all[0].mem.base == ZYDIS_REGISTER_RIP;
  return through_slot ? code.callee_at(stub.next + static_cast<Address>(stub.all[0].mem.disp.value)) : Callee::other;
}

/// False if the stack pointer is lost, or the value goes where it is not followed.
bool move_stack_pointer(const PathStep& step, PathPoint& point) {
  const ZydisDecodedOperand& source = step.all[1];
  if (step.is(ZYDIS_MNEMONIC_PUSH)) {
    point.stack -= sizeof(Address);
  } else if (step.is(ZYDIS_MNEMONIC_POP)) {
    if (point.is_on_stack() && point.byte - point.stack < sizeof(Address)) {
      if (step.all[0].type != ZYDIS_OPERAND_TYPE_REGISTER ||
          std::ranges::count(kSavedRegisters, step.all[0].reg.value) == 0)
        return false;
      point.in_register = step.all[0].reg.value;
    }
    point.stack += sizeof(Address);
  } else if (is_register(step.all[0], ZYDIS_REGISTER_RSP) && source.type == ZYDIS_OPERAND_TYPE_IMMEDIATE &&
             (step.is(ZYDIS_MNEMONIC_ADD) || step.is(ZYDIS_MNEMONIC_SUB))) {
    point.stack += step.is(ZYDIS_MNEMONIC_ADD) ? source.imm.value.u : -source.imm.value.u;
  } else {
    return std::ranges::none_of(step.operands(), [](const ZydisDecodedOperand& operand) {
      return is_register(operand, ZYDIS_REGISTER_RSP) && (operand.actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) != 0;
    });
  }
  return true;
}

/// Adds the points that can follow. False if the value may be read here.
bool follow(PathPoint point, Address top, const KnownCode& code, std::vector<PathPoint>& open) {
  PathStep step;
  if (!step.read_at(point.code, code)) return false;
  const Fate fate = step.is(ZYDIS_MNEMONIC_NOP) ? Fate::kept
                    : point.is_on_stack()       ? fate_on_stack(step, point)
                                                : fate_in_register(step, point.in_register);
  if (fate != Fate::kept || step.is(ZYDIS_MNEMONIC_UD2)) return fate != Fate::read;
  point.code = step.next;
  const ZydisInstructionCategory category = step.instruction.meta.category;
  if (category == ZYDIS_CATEGORY_CALL) {
    const Callee callee = callee_of(step, code);
    if (callee == Callee::never_returns) return true;
    if (callee == Callee::other && point.is_on_stack()) return false;
  } else if (category == ZYDIS_CATEGORY_RET) {
    if (point.is_on_stack() && point.byte < point.stack) return true;
    if (point.stack >= top) return false;
    point.code = *pointer_to<const Address>(point.stack);
    point.stack += sizeof(Address);
  } else if (category == ZYDIS_CATEGORY_COND_BR || category == ZYDIS_CATEGORY_UNCOND_BR) {
    if (!step.is_direct()) return false;
    if (category == ZYDIS_CATEGORY_COND_BR) open.push_back(point);
    point.code = step.target();
  } else if (!move_stack_pointer(step, point)) {
    return false;
  }
  open.push_back(point);
  return true;
}

}  // namespace

bool is_dead(Address byte, Caller caller, Address top, const KnownCode& code) {
  const Address return_address = caller.frame + kSavedRegisterBytes;
  // A gate saves its registers in another way.
  if (*pointer_to<const Address>(return_address) != caller.code) return false;
  PathPoint start{caller.code, return_address + sizeof(Address), ZYDIS_REGISTER_NONE, byte};
  if (byte < return_address) start.in_register = kSavedRegisters.at((byte - caller.frame) / sizeof(Address));
  constexpr std::size_t most_points = 2'000;
  std::set<PathPoint> met;
  for (std::vector<PathPoint> open = {start}; !open.empty();) {
    const PathPoint point = open.back();
    open.pop_back();
    if (point.stack < caller.frame || met.size() == most_points) return false;
    if (met.insert(point).second && !follow(point, top, code, open)) return false;
  }
  return true;
}

}  // namespace adjusted
