/// The history checker as a library: link adjusted::checker. docs/histories.md has an example.
#pragma once

#include <adjusted/recorder.hpp>
#include <adjusted/specs.hpp>

#include <filesystem>

namespace adjusted {

struct CheckOptions {
  std::optional<Access> access;
  std::optional<double> timeout_seconds;
  unsigned jobs = 1;
};

struct CheckResult {
  enum class Outcome : std::uint8_t { ok, not_linearizable, permission_violation, undecided };

  Outcome outcome = Outcome::undecided;
  /// A legal order if the outcome is ok, else the reason, as `adjusted check` prints them.
  std::string report;

  /// True only if the history was shown to be linearizable.
  explicit operator bool() const { return outcome == Outcome::ok; }
};

/// Judges what a recorder holds, once its threads have been joined. Make `spec` with make_spec<specs::Q1>() or, for a
/// class of your own, with make_spec(name, state) and a SpecBuilder. Throws std::runtime_error for a call that the
/// spec does not have.
CheckResult check(const Recorder& recorded, const AnySpec& spec, const CheckOptions& options = {});

/// Judges a file in any format that `adjusted check` reads. Throws std::runtime_error, naming the line, for bad input.
CheckResult check_file(const std::filesystem::path& path, const AnySpec& spec, const CheckOptions& options = {});

}  // namespace adjusted
