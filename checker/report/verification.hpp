// What a verification covered, as text and as JSON.
#pragma once

#include "checker/verify/json.hpp"
#include "checker/verify/verify.hpp"

namespace adjusted {

/// "Q1, mwsr".
std::string object_of(const Target& target);

/// "1,200 scenarios, 90,000 executions, up to 1,100 items, keys 1 to 3".
std::string bounds_of(const Target& target, const Verification& verification);

/// Which searches covered which scenarios.
std::string show_coverage(const Verification& verification, const VerifyOptions& options);

/// What a reader should know besides the verdict.
std::vector<std::string> notes_on(const Target& target, const Verification& verification, const VerifyOptions& options);

/// The fields that `--json` adds for a verification.
Json fields_of(const Target& target, const Verification& verification);

}  // namespace adjusted
