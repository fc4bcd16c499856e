// What the command line can say, and the commands that read it.
#pragma once

#include <adjusted/specs/access.hpp>

#include <filesystem>

#include "checker/history/read.hpp"
#include "checker/linearize/linearization.hpp"
#include "checker/report/output_options.hpp"
#include "checker/verify/options.hpp"

namespace adjusted {

/// Everything that the command line can say. Each command reads its own part.
struct Options {
  /// Subjects, or files.
  std::vector<std::string> inputs;
  /// What follows `--`.
  std::vector<std::string> compiler_flags;
  std::vector<std::string> only_subjects;
  OutputOptions output;
  std::filesystem::path out = "counterexamples";
  std::optional<double> timeout;
  std::optional<std::uint64_t> max_memory;
  VerifyOptions verify;
  /// The share of the user's lines, in percent, below which an `ok` is `undecided`.
  double min_reached = 0;

  std::optional<std::string> source;
  bool gdb = false;
  /// This is the process that gdb runs.
  bool debuggee = false;
  std::optional<std::size_t> step;
  std::size_t rounds = 1000;
  std::vector<std::size_t> thread_counts = {2, 8, 32, 128};
  std::size_t calls = 64;

  std::optional<std::string> spec;
  std::optional<std::string> initial;
  std::optional<std::string> access;
  bool owned_keys = false;
  ReadOptions reading;
  Method method = Method::automatic;
  bool witness = false;
  std::vector<std::string> unused;

  std::string bag;
  bool dot = false;
  std::optional<std::string> svg;
  /// Empty for the paper's Figure 3.
  std::optional<std::vector<std::string>> adjusts;
  std::size_t depth = 3;
  std::size_t bag_size = 4;

  /// A fresh one for each subject or file.
  Budget budget() const { return Budget(timeout, max_memory); }
};

// The commands. Each gives the exit status, and throws InputError for bad usage.
int run_list(const Options& options);
int run_specs(const Options& options);
int run_build(const Options& options);
int run_imports(const Options& options);
int run_verify(const Options& options);
int run_replay(const Options& options);
int run_merge(const Options& options);
int run_stress(const Options& options);
int run_audit(const Options& options);
int run_contention(const Options& options);
int run_check(const Options& options);
int run_advise(const Options& options);
int run_graph(const Options& options);
int run_analyze(const Options& options);

}  // namespace adjusted
