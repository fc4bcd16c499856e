// Turns what would end or hang the process into a verdict.
#pragma once

#include "checker/subject/module.hpp"

namespace adjusted {

/// For a child process: turns signals and hangs in a subject's code into violations, and drops what it prints, which
/// would come once for each execution.
void isolate_subject(const Module& module);

}  // namespace adjusted
