// Runs the long sequences, each in a child process.
#pragma once

#include "checker/verify/batch.hpp"
#include "checker/verify/deep_plan.hpp"

namespace adjusted {

struct SequentialPass {
  std::vector<Profile> profiles;
  Blocks ran;
  /// The least and the greatest of the keys that were passed, if the calls have keys.
  std::optional<std::pair<Int, Int>> keys;

  /// The first sequence that went wrong, up to that call. The calls are missing if its process died.
  struct Failure {
    Calls calls;
    Violation violation;
  };
  std::optional<Failure> failure;
};

/// Throws OutOfBudget.
SequentialPass run_sequences(const BatchContext& context, DeepPlan& plan, const Budget& budget);

}  // namespace adjusted
