// What the gates lead to: foreign calls, and the instructions of inline assembly, with their meaning on x86-64.
//
// A move is an acquire load or a release store, and a locked instruction a seq_cst read-modify-write between two
// fences. The engine decides what is read. The instruction itself then runs on that value, which sets its registers
// and flags, and memory is put right after it.
#include <fmt/core.h>

#include "checker/machine/atomics.hpp"
#include "checker/machine/clocks.hpp"
#include "checker/machine/foreign.hpp"
#include "checker/machine/hooks/hook.hpp"
#include "checker/x86_64/instruction.hpp"

namespace adjusted {
namespace {

/// Between the two gates of an instruction, where no other thread can run: it, and what its memory really holds.
Instruction in_progress;
Word true_content = 0;

void on_call(Address target, Address code, Address stack) {
  const bool nested = watched_call.stack != 0;
  if (const InHarness hook; hook && running<Foreign>->admit_call(target, code) && !nested)
    running<Foreign>->protect({stack, code});
}

Caller caller_of(const Registers& registers) { return {registers.instruction() + 1, address_of(&registers)}; }

bool is_atomic_access(const Instruction& instruction) {
  return instruction.kind >= Instruction::Kind::load && instruction.kind <= Instruction::Kind::locked &&
         running<Memory>->tracks(instruction.address);
}

Word perform_locked(const Instruction& instruction, Caller caller) {
  constexpr std::array kinds = {OpKind::exchange, OpKind::add,     OpKind::bit_and,
                                OpKind::bit_or,   OpKind::bit_xor, OpKind::cas};
  running<Atomics>->fence(MemoryOrder::seq_cst, {caller.code});
  const Effect effect = running<Atomics>->perform({.kind = kinds.at(static_cast<std::size_t>(instruction.operation)),
                                                   .failure_order = MemoryOrder::seq_cst,
                                                   .size = static_cast<std::uint8_t>(instruction.size),
                                                   .address = instruction.address,
                                                   .operand = instruction.operand,
                                                   .expected = instruction.expected},
                                                  caller);
  running<Atomics>->fence(MemoryOrder::seq_cst, {caller.code});
  return effect.read;
}

void before_instruction(Registers& registers) {
  const InHarness hook;
  if (!hook) return;
  using Kind = Instruction::Kind;
  Instruction instruction = decode_instruction(registers);
  const Caller caller = caller_of(registers);
  // Adding 0 to the top of the stack is the usual fence.
  const bool only_a_fence = instruction.kind == Kind::locked && instruction.operand == 0 &&
                            instruction.operation != Instruction::Operation::exchange &&
                            instruction.operation != Instruction::Operation::compare_exchange &&
                            instruction.operation != Instruction::Operation::bit_and &&
                            Heap::on_stack(instruction.address, running<Threads>->region());
  if (only_a_fence) instruction.kind = Kind::fence;
  if (instruction.kind == Kind::fence) running<Atomics>->fence(MemoryOrder::seq_cst, caller);
  if (instruction.kind == Kind::unknown || (instruction.kind == Kind::locked && !is_atomic_access(instruction))) {
    running<Foreign>->admit_unseen(
        instruction.mnemonic,
        fmt::format("runs the instruction {} in a form that the engines have no model of; use atomics, or",
                    instruction.mnemonic),
        caller.code, "asm");
    instruction.kind = Kind::local;
  }
  for (const Instruction::Range& range : instruction.ranges)
    running<Memory>->access(range.address, range.size, range.writes ? AccessKind::write : AccessKind::read,
                            caller.code);
  if (is_atomic_access(instruction)) {
    const auto size = static_cast<std::uint8_t>(instruction.size);
    std::optional<Word> read;
    if (instruction.kind == Kind::locked) read = perform_locked(instruction, caller);
    if (instruction.kind == Kind::load || instruction.kind == Kind::update)
      read = running<Atomics>->perform({.order = MemoryOrder::acquire, .size = size, .address = instruction.address}, caller).read;
    true_content = load_word(instruction.address, size);
    if (read) store_word(instruction.address, size, *read);
  }
  in_progress = std::move(instruction);
}

void after_instruction(Registers& registers) {
  const InHarness hook;
  if (!hook) return;
  using Kind = Instruction::Kind;
  const Instruction instruction = std::move(in_progress);
  if (instruction.kind == Kind::clock) supply(instruction, running<Clocks>->read(), registers);
  if (instruction.kind == Kind::random) supply(instruction, running<Clocks>->draw(), registers);
  if (!is_atomic_access(instruction)) return;
  const Word written = load_word(instruction.address, instruction.size);
  store_word(instruction.address, instruction.size, true_content);
  if (instruction.kind != Kind::store && instruction.kind != Kind::update) return;
  running<Atomics>->perform({.kind = OpKind::store,
                             .order = MemoryOrder::release,
                             .size = static_cast<std::uint8_t>(instruction.size),
                             .address = instruction.address,
                             .operand = written},
                            caller_of(registers));
}

void plain_instruction(Registers& registers) {
  const InHarness hook;
  if (!hook) return;
  Instruction instruction = decode_instruction(registers);
  if (instruction.ranges.empty())
    instruction.ranges = {{instruction.address, instruction.size, instruction.kind != Instruction::Kind::load}};
  for (const Instruction::Range& range : instruction.ranges) {
    if (!Heap::on_stack(range.address, running<Threads>->region()))
      running<Memory>->access(range.address, range.size, range.writes ? AccessKind::write : AccessKind::read,
                              registers.instruction() + 1);
  }
}

[[maybe_unused]] const GateHandlers& kInstalled =
    gate_handlers = {on_call, before_instruction, after_instruction, plain_instruction};

}  // namespace
}  // namespace adjusted
