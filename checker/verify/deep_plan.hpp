// The stages of a `verify` that follow from what the long sequences did.
#pragma once

#include "checker/verify/landmarks.hpp"
#include "checker/verify/plan.hpp"

namespace adjusted {

/// Must outlive its stages.
class DeepPlan {
 public:
  DeepPlan(Plan& plan, const VerifyOptions& options) : plan_(plan), options_(options) {}

  std::size_t sequences() const;
  /// Runs the user's spec, so it is for a child process.
  const Sequence& sequence(std::size_t number);
  /// The work after which a sequence is ended early.
  std::uint64_t work_for(std::size_t sequence) const;

  /// Races at the brinks, and threads that make long runs of calls.
  std::vector<Stage> stages(std::span<const Profile> profiles);

 private:
  using Opener = std::function<std::unique_ptr<Agenda>(std::unique_ptr<BrinkAgenda>, const Landmark&)>;
  Stage stage_of(std::string label, const std::vector<Landmark>& landmarks, double work, std::size_t at_least,
                 const Opener& opener);

  Plan& plan_;
  const VerifyOptions& options_;
  std::map<std::size_t, Sequence> sequences_;
};

}  // namespace adjusted
