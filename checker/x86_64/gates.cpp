// The gates, in assembly. A module calls those that take an instruction with the stack pointer below the red zone.
#include "checker/x86_64/gates.hpp"

#include <algorithm>

namespace adjusted {
namespace {

constexpr std::size_t kGates = 4096;
constexpr std::size_t kGateBytes = 16;

}  // namespace

extern "C" {
extern const char __executable_start;
extern const char __etext;
extern const char adjusted_gates;
__attribute__((used)) std::array<Address, kGates> adjusted_gate_targets;

__attribute__((used)) void adjusted_pass_call(Address target, Address code, Address stack) {
  gate_handlers.call(target, code, stack);
}
__attribute__((used)) void adjusted_pass_before(Registers& registers) { gate_handlers.before_instruction(registers); }
__attribute__((used)) void adjusted_pass_after(Registers& registers) { gate_handlers.after_instruction(registers); }
__attribute__((used)) void adjusted_pass_plain(Registers& registers) { gate_handlers.plain_instruction(registers); }
}

asm(R"(
  .pushsection .text
  .macro adjusted_save_vectors wide
    movq %rsp, %rbx
    .if \wide
      subq $2816, %rsp
      andq $-64, %rsp
      .irp word, 0,1,2,3,4,5,6,7
        movq $0, 512+8*\word(%rsp)
      .endr
      movl $0xE6, %eax
      xorl %edx, %edx
      xsave (%rsp)
    .else
      subq $256, %rsp
      andq $-16, %rsp
      .irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15
        movaps %xmm\n, 16*\n(%rsp)
      .endr
    .endif
  .endm
  .macro adjusted_restore_vectors wide
    .if \wide
      movl $0xE6, %eax
      xorl %edx, %edx
      xrstor (%rsp)
    .else
      .irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15
        movaps 16*\n(%rsp), %xmm\n
      .endr
    .endif
    movq %rbx, %rsp
  .endm
  .macro adjusted_push_all
    pushfq
    .irp register, r15,r14,r13,r12,r11,r10,r9,r8,rdi,rsi,rbp,rbp,rbx,rdx,rcx,rax
      pushq %\register
    .endr
    cld
  .endm
  .macro adjusted_pop_all
    .irp register, rax,rcx,rdx,rbx,rbp,rbp,rsi,rdi,r8,r9,r10,r11,r12,r13,r14,r15
      popq %\register
    .endr
    popfq
  .endm
  .macro adjusted_instruction_gate name, handler, wide
    .globl \name
    .type \name, @function
  \name:
    adjusted_push_all
    adjusted_save_vectors \wide
    movq %rbx, %rdi
    call \handler
    adjusted_restore_vectors \wide
    adjusted_pop_all
    ret
  .endm
  adjusted_instruction_gate adjusted_gate_before, adjusted_pass_before, 0
  adjusted_instruction_gate adjusted_gate_after, adjusted_pass_after, 0
  adjusted_instruction_gate adjusted_gate_plain, adjusted_pass_plain, 0
  adjusted_instruction_gate adjusted_gate_before_wide, adjusted_pass_before, 1
  adjusted_instruction_gate adjusted_gate_after_wide, adjusted_pass_after, 1
  adjusted_instruction_gate adjusted_gate_plain_wide, adjusted_pass_plain, 1

  # The target is in r11. One in the harness needs no looking at.
  .globl adjusted_gate_call
  .type adjusted_gate_call, @function
adjusted_gate_call:
  leaq __executable_start(%rip), %r10
  cmpq %r10, %r11
  jb 1f
  leaq __etext(%rip), %r10
  cmpq %r10, %r11
  jb 2f
1:
  adjusted_push_all
  adjusted_save_vectors 0
  movq %r11, %rdi
  movq 136(%rbx), %rsi
  leaq 136(%rbx), %rdx
  call adjusted_pass_call
  adjusted_restore_vectors 0
  adjusted_pop_all
2:
  jmp *%r11

  .balign 16
adjusted_gates:
  .set adjusted_gate_number, 0
  .rept 4096
    movq adjusted_gate_targets+8*adjusted_gate_number(%rip), %r11
    jmp adjusted_gate_call
    .balign 16
    .set adjusted_gate_number, adjusted_gate_number+1
  .endr
  .popsection
)");

Address gate_to(Address target) {
  auto* const slot =
      std::ranges::find_if(adjusted_gate_targets, [&](Address known) { return known == target || known == 0; });
  if (slot == adjusted_gate_targets.end()) return 0;
  *slot = target;
  return address_of(&adjusted_gates) + kGateBytes * static_cast<std::size_t>(slot - adjusted_gate_targets.begin());
}

bool is_in_harness(Address code) { return code >= address_of(&__executable_start) && code < address_of(&__etext); }

}  // namespace adjusted
