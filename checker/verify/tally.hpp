// Adds the results of searches to a Verification.
#pragma once

#include "checker/verify/batch.hpp"
#include "checker/verify/verify.hpp"

namespace adjusted {

inline constexpr std::string_view kNoExecutionEnded =
    "a scenario had no execution that ran to its end: an assumption never holds, or the search needs more --effort";

void add_observations(Observations& all, const Observations& seen);

/// The account of one stage.
class StageTally {
 public:
  StageTally(Verification& verification, const Stage& stage, const VerifyOptions& options);

  void add(const Batch& batch, const BatchResult& result);
  /// Gives why the stage cannot count as done, if so.
  std::optional<std::string> close();

 private:
  struct Covered {
    Coverage coverage = Coverage::sampled;
    std::uint64_t executions = 0;
  };

  Verification& verification_;
  const Stage& stage_;
  const VerifyOptions& options_;
  std::map<std::pair<std::size_t, std::size_t>, Covered> covered_;
  bool parts_disagree_ = false;
};

}  // namespace adjusted
