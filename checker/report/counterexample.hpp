// Saves and reads counterexample files.
#pragma once

#include "checker/verify/verify.hpp"

namespace adjusted {

inline constexpr int kCounterexampleVersion = 2;

/// A counterexample file. docs/counterexamples.md describes the format.
struct Counterexample {
  std::string subject;
  /// Below subjects/ if the subject ships. Otherwise it and the flags are relative to `directory` where they can be.
  std::string source;
  bool ships = false;
  std::vector<std::string> flags;
  std::string compiler;
  std::string fingerprint;
  /// Stands for the compiled code that the offsets and sites of the settings refer to. Empty in version 1.
  std::string code;
  /// The patterns of `--suppress`; not known in version 1.
  std::optional<std::vector<std::string>> suppressions;
  /// Where `verify` ran: in full, and as seen from the file.
  std::filesystem::path directory;
  std::filesystem::path directory_from_file;
  binding::GivenScenario scenario;
  EngineKind engine = EngineKind::relacy;
  Violation violation;
};

/// Writes a new file in `folder`, named after the subject and the execution, and gives its path. Throws InputError.
std::filesystem::path save_counterexample(const Target& target, const Finding& finding, const VerifyOptions& options,
                                          const std::filesystem::path& folder);

/// What Counterexample::code is for this module.
std::string code_fingerprint(const Module& module);

/// Throws InputError.
Counterexample load_counterexample(const std::filesystem::path& file);

/// `name` with everything but letters, digits, '-' and '_' replaced, and a hash of `content` added.
std::string file_stem(std::string_view name, std::string_view content);

}  // namespace adjusted
