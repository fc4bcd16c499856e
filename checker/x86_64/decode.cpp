// Decodes one instruction after another.
#include "checker/x86_64/decode.hpp"

#include <Zydis/Zydis.h>
#include <elf.h>

namespace adjusted {

void for_each_reference(std::span<const std::byte> code, const std::function<void(Address, Address)>& visit) {
  ZydisDecoder decoder;
  ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
  ZydisDecodedInstruction instruction;
  while (ZYAN_SUCCESS(ZydisDecoderDecodeInstruction(&decoder, nullptr, code.data(), code.size(), &instruction))) {
    const auto here = reinterpret_cast<Address>(code.data());
    code = code.subspan(instruction.length);
    if ((instruction.attributes & ZYDIS_ATTRIB_IS_RELATIVE) == 0) continue;
    const auto& immediate = instruction.raw.imm[0];
    const ZyanI64 distance = immediate.is_relative != 0 ? immediate.value.s : instruction.raw.disp.value;
    visit(here, here + instruction.length + static_cast<Address>(distance));
  }
}

bool is_call_slot(std::uint64_t relocation, unsigned symbol) {
  return relocation == R_X86_64_JUMP_SLOT ||
         (relocation == R_X86_64_GLOB_DAT && (symbol == STT_FUNC || symbol == STT_GNU_IFUNC));
}

}  // namespace adjusted
