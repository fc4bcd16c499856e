// The subjects of a module that has another standard library than the tool.
#pragma once

#include "checker/subject/shim/bridge.hpp"

namespace adjusted {

/// Adds subjects that pass everything on to the module's own. It ends the use of any module that was bridged before.
void add_bridged_subjects(bridge::ModuleSide& side, binding::Registry& registry);

}  // namespace adjusted
