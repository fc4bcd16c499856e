// Reads x86-64 machine code, with Zydis.
#pragma once

#include <functional>

#include <span>

#include "checker/core/address.hpp"

namespace adjusted {

/// Calls `visit(instruction, target)` for each address that the loaded `code` jumps to, calls or names relative to
/// itself.
void for_each_reference(std::span<const std::byte> code, const std::function<void(Address, Address)>& visit);

/// Whether a relocation of this type, for a symbol of that type, fills a word through which a function is called.
bool is_call_slot(std::uint64_t relocation, unsigned symbol);

}  // namespace adjusted
