// The spec and the history that a command is given.
#pragma once

#include "checker/cli/options.hpp"
#include "checker/linearize/readings.hpp"
#include "checker/report/reporter.hpp"

namespace adjusted {

/// The spec that `--spec` names: one that ships, FILE.cpp, or FILE.cpp:NAME for one of several.
class ChosenSpec {
 public:
  /// Throws InputError.
  ChosenSpec(const std::string& name, const Options& options);

  const AnySpec& spec() const { return spec_; }
  /// Whether it is the user's code, which may hang or crash.
  bool foreign() const { return module_ != nullptr; }

 private:
  std::unique_ptr<Module> module_;
  AnySpec spec_;
};

/// `--initial`, read.
std::optional<Value> initial_state(const Options& options);

/// `--access` and `--owned-keys`.
std::optional<Access> chosen_access(const Options& options);

/// Fills in a report under the options' budget; if `isolated`, in a child process, so that code that is slow or that
/// crashes cannot break the limits.
void within_budget(const Options& options, bool isolated, Report& report,
                   const std::function<void(Report&, Budget&)>& make);

/// Reads and judges the history of each input, or those of a store, and has `use` add to the report on it. Gives the
/// exit status.
int for_each_history(const Options& options, const JudgeOptions& how,
                     const std::function<void(const JudgedFile&, Budget&, Report&)>& use);

}  // namespace adjusted
