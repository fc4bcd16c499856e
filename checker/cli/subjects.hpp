// What the commands on subjects share.
#pragma once

#include "checker/cli/options.hpp"
#include "checker/report/reporter.hpp"
#include "checker/verify/verify.hpp"

namespace adjusted {

/// A file to load, and the one subject of it that is wanted, if only one is.
struct Selection {
  std::string input;
  /// Empty if `input` names nothing.
  std::filesystem::path source;
  std::string group;
  std::optional<std::string> subject;
};

/// What the inputs name, or else the groups `by_default`; compiled, all at once, into each of `products`.
std::vector<Selection> select_subjects(const Options& options, const std::vector<std::string>& by_default,
                                       std::initializer_list<BuildRequest::Product> products = {
                                           BuildRequest::Product::module});

/// Loads each selection in turn, and has `judge` fill in a report for each of its subjects.
void for_each_subject(const Options& options, std::span<const Selection> selections, Reporter& reporter,
                      const std::function<void(const Target&, Symbols&, Report&)>& judge);

/// Compiles with no limit of time, and loads.
std::unique_ptr<Module> load_module(const BuildRequest& request);

/// Fills in a report from a verification, but for the path of its counterexample.
void report_verification(const Target& target, const Verification& verification, const VerifyOptions& options,
                         const OutputOptions& output, Report& report);

/// A word as a shell needs it.
std::string shell_quoted(const std::string& word);

/// How the user runs this program.
std::string own_command();

}  // namespace adjusted
