// Makes up, in clang's intermediate code, for what its ThreadSanitizer pass leaves out.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace adjusted {

/// Drops from the debug information the values of template arguments that are objects. Their types may be used nowhere
/// else, and LLVM then prints code that it cannot read.
std::string without_objects_in_template_names(std::string_view code);

/// Before that pass, which makes every compare-and-swap strong: announces each weak one.
std::string with_weak_exchanges_announced(std::string_view code);

/// Until clang 15, a pointer's type is that of its target with a star, and not `ptr`.
enum class Pointers : std::uint8_t { opaque, typed };

/// After that pass: reports the accesses to objects on the stack, wide vectors, and structures that are passed by
/// value.
std::string with_all_accesses_reported(std::string_view code, Pointers pointers);

}  // namespace adjusted
