// Compiles one source file, with the instrumentation that a product needs.
#pragma once

#include "checker/subject/build.hpp"
#include "checker/subject/program_image.hpp"
#include "checker/subject/stamps.hpp"

namespace adjusted {

struct Unit {
  std::filesystem::path source;
  std::string compiler;
  Command flags;
  /// Where the compiler runs.
  std::filesystem::path directory;
  /// Whether the flags are a build system's, so that without a -std they mean the compiler's own default.
  bool is_listed = false;
};

struct CompiledUnit {
  std::filesystem::path object;
  Files inputs;
};

/// Stands for the command lines that would compile it.
std::uint64_t key_of(const Unit& unit, BuildRequest::Product product, SourceKind kind);

/// Takes it from the cache if no input has changed. Throws InputError with the compiler's own words, and OutOfBudget.
CompiledUnit compile(const Unit& unit, BuildRequest::Product product, SourceKind kind, const Budget& budget);

bool uses_libcxx(const Unit& unit);

}  // namespace adjusted
