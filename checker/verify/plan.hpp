// The stages of a `verify` that need no knowledge of the subject's code: given scenarios, and small shapes.
#pragma once

#include "checker/scenario/generate.hpp"
#include "checker/verify/stage.hpp"

namespace adjusted {

/// Stages run from the smallest scenarios up, and are made as they are needed.
class Plan {
 public:
  /// Throws InputError for options that contradict each other or the subject.
  Plan(const Target& target, const VerifyOptions& options);

  std::size_t size() const { return given_.size() + shapes_.size(); }
  Stage stage(std::size_t number);
  /// The scenario of `--scenario`, or those that the subject lists.
  const std::vector<Scenario>& given() const { return given_; }
  Generator& generator() { return generator_; }
  /// The calls of `--before` and `--after`.
  const Scenario& frame() const { return frame_; }
  /// The sizes that were asked for and cannot be had.
  const std::vector<std::string>& warnings() const { return warnings_; }

  /// A stage that searches a candidate of a shrink. One that costs `work` to run once is given more.
  Stage trial_of(const Scenario& scenario, std::uint64_t work) const;

 private:
  struct Sized {
    Shape shape;
    Strategy strategy = Strategy::random;
    bool deep = false;
  };

  void add_given(const binding::GivenScenario& text);
  void choose_shapes();
  void add_deep_shapes(std::size_t threads, bool folded);
  Stage program_stage() const;
  Stage given_stage(const Scenario& scenario) const;

  const Target& target_;
  const VerifyOptions& options_;
  Generator generator_;
  Scenario frame_;
  std::vector<Scenario> given_;
  std::vector<Sized> shapes_;
  std::vector<std::string> warnings_;
};

/// The options with the subject's own defaults filled in. Throws InputError for those that it has no use for.
VerifyOptions options_for(const Target& target, VerifyOptions options);

/// Throws InputError if the scenario calls what the subject does not bind, or breaks its permission map.
void check_scenario(const Target& target, const Scenario& scenario);

}  // namespace adjusted
