// What the harness needs of a file that has no subjects: a program with `main`, or tests of GoogleTest's.
#pragma once

#include <adjusted/binding.hpp>

#include "checker/subject/object_file.hpp"

namespace adjusted {

enum class SourceKind : std::uint8_t { subjects, program, tests };

/// From the text of a file. It decides how that is compiled first.
SourceKind likely_kind(std::string_view source);
/// From what the compiler made of the sources.
SourceKind kind_of(std::span<const std::string> objects);

/// Keeps a program's static initialisers from running as it is loaded, so that each execution can run them.
std::string with_initialisers_put_off(std::string_view assembly);

struct ProgramImage {
  int (*main)(int, char**, char**) = nullptr;
  std::span<void (*const)()> initialisers;
  /// The threads that main leaves are joined when it returns, as under GenMC.
  bool awaits_threads = false;
  /// Null but for tests.
  void (*run_test)(int) = nullptr;
};

/// Adds a subject with no operations for the program, or for each test. Adds none if the module is neither.
ProgramImage find_program(const ObjectFile& file, Address base, const std::string& name, binding::Registry& registry);

}  // namespace adjusted
