// Makes a failure easier to understand: the plainest execution that shows it, and the memory orders that would remove
// it.
#pragma once

#include "checker/verify/batch.hpp"
#include "checker/verify/verify.hpp"

namespace adjusted {

/// Changes the execution only for one of the same scenario with the same verdict.
void diagnose(Finding& finding, const BatchContext& context, const Budget& budget, Symbols& symbols);

}  // namespace adjusted
