// The steps of a failing execution, for a person.
#pragma once

#include "checker/verify/verify.hpp"

namespace adjusted {

/// Its line and, if that is in a helper, the line of the method or, in a program, of the function that called it.
std::string where(const Step& step, bool in_program);

/// What a violation's details say, each with its stack if it has one.
std::string show_details(const std::vector<Step>& details, bool with_stacks);

/// Whether weak memory is needed, and what would remove it; then the steps, folded if they are many, and their blocks.
std::string show_execution(const Finding& finding, bool in_program);

}  // namespace adjusted
