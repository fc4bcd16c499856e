// Reads and rewrites the assembly that the compiler makes of a subject.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace adjusted {

/// The section that holds a module's marks.
inline constexpr std::string_view kMarksSection = "adjusted_marks";

/// Makes each basic block set a byte of its own, its mark. That changes no register and no flag, and it is done after
/// the optimiser, so the code is otherwise the same.
std::string with_marked_blocks(std::string_view assembly);

/// A line for each instruction in compiler output that touches memory, or reads a clock, unseen by the instrumentation.
std::vector<std::string> unseen_instructions(std::string_view assembly);

}  // namespace adjusted
