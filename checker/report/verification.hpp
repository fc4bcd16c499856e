#pragma once

#include "checker/engines/json.hpp"
#include "checker/scenario/verify.hpp"

namespace adjusted {

/// "Q1, mwsr".
std::string object_of(const Target& target);

/// A history with a column for each thread, in which time runs down.
std::string history_columns(const AnySpec& spec, const History& history);

/// The scenario, the history, why it is illegal, and the steps.
std::string show(const Target& target, const Finding& finding);

/// Which searches covered which scenarios.
std::string show_coverage(const Verification& verification, const VerifyOptions& options);

/// What a reader should know besides the verdict.
std::vector<std::string> notes_on(const Target& target, const Verification& verification, const VerifyOptions& options);

/// The fields that `--json` adds for a verification.
Json fields_of(const Target& target, const Verification& verification);

}  // namespace adjusted
