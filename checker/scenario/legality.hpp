// Whether a scenario makes only calls that its spec allows, whatever their order.
#pragma once

#include "checker/scenario/scenario.hpp"

namespace adjusted {

enum class Waiting : std::uint8_t { allowed, must_end };

/// Why it does not, if so: a `before` call would wait for ever, or some order of the threads' calls breaks a
/// precondition. A scenario with too many orders to try counts as illegal. The `after` calls are left to the machine,
/// which makes those that it can.
std::optional<std::string> illegality(const AnySpec& spec, const Scenario& scenario,
                                      Waiting waiting = Waiting::allowed);

}  // namespace adjusted
