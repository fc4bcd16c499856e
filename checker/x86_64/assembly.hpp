// Rewrites the assembly that the compiler made of a subject.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace adjusted {

/// Holds a byte for each basic block.
inline constexpr std::string_view kMarksSection = "adjusted_marks";

/// Each basic block sets its byte as it starts. That changes no register and no flag, and it is done after the
/// optimiser, so the code is otherwise the same.
std::string with_marked_blocks(std::string_view assembly);

/// Sends through the gates what the compiler's instrumentation leaves out: inline assembly, instructions that order
/// memory or read a clock, and indirect calls, which may leave the module. With `by_value`, also the copying of
/// arguments and results.
std::string with_gates(std::string_view assembly, bool by_value);

/// Defines `__wrap_NAME` for each name, to pass the gate and go on to the real function.
std::string gates_for(std::span<const std::string> names);

/// Defines a function that only jumps to another.
std::string jump_from(std::string_view name, std::string_view to);

/// Takes the first word off a line.
std::string_view take_word(std::string_view& text);

}  // namespace adjusted
