// The compilers that can build a subject.
#pragma once

#include <filesystem>

#include "checker/core/process.hpp"

namespace adjusted {

struct Compiler {
  /// It may start with a launcher, such as ccache.
  Command command;
  bool is_clang = false;
  int version = 0;
};

/// Throws InputError for one that cannot work.
const Compiler& compiler_named(const std::string& command);

/// Throws InputError if the compiler cannot compile its own library's headers, which then is why a source fails.
void require_standard_library(const std::string& compiler, bool libcxx, const Budget& budget);

/// Where the libc++ that it links with lies.
std::filesystem::path libcxx_folder_of(const std::string& compiler);

/// The libstdc++ that the compiler links with, if that is newer than the one in this process.
std::optional<std::filesystem::path> newer_runtime_of(const std::string& compiler);

/// A module can be loaded only beside a libstdc++ as new as its own. If this process has an older one, this starts it
/// again with the compiler's, so call it before anything is printed or changed.
void adopt_runtime_of(const std::string& compiler);

/// Splits at spaces as a shell does, with its quotes and backslashes.
Command shell_words(std::string_view text);

inline Command operator+(Command a, const Command& b) {
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

}  // namespace adjusted
