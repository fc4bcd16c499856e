// The report of a failure, for a person.
#pragma once

#include "checker/verify/verify.hpp"

namespace adjusted {

/// A failure's history without a long prefix that is in order, and a spec that starts where that prefix ends.
struct ShownHistory {
  AnySpec spec;
  History history;
  std::size_t calls_left_out = 0;
};
ShownHistory shown_history(const Target& target, const Finding& finding);

/// A history with a column for each thread, in which time runs down.
std::string history_columns(const AnySpec& spec, const History& history);

/// The scenario, the history, why it is illegal, and the steps.
std::string show(const Target& target, const Finding& finding);

/// The ways on, if the failure is not the one that the user is after.
std::string advice_on(const Target& target, const Finding& finding);

}  // namespace adjusted
