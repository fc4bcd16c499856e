// Compiles subjects.
#pragma once

#include <filesystem>

#include "checker/core/process.hpp"

namespace adjusted {

struct BuildRequest {
  enum class Product : std::uint8_t {
    module,  ///< Instrumented, and linked with no sanitizer runtime, for the engines to load.
    spec,    ///< A module that is not instrumented, for a spec alone.
    stress   ///< A program that runs under real ThreadSanitizer.
  };

  std::filesystem::path source;
  /// As given after `--`: options, more sources and libraries.
  std::vector<std::string> flags;
  Product product = Product::module;
  /// Empty for the installation's.
  std::string compiler;
};

struct Built {
  std::filesystem::path file;
  std::string compiler;
  /// A hash of the sources and of the headers that are not the system's or the harness's.
  std::string fingerprint;
};

/// Compiles a subject, unless the cache has it with every input unchanged. Throws InputError with the compiler's own
/// words, and OutOfBudget.
Built build(const BuildRequest& request, const Budget& budget);

/// Fills the cache, `jobs` at a time. A request that fails is left for `build` to report.
void build_all(std::span<const BuildRequest> requests, unsigned jobs, const Budget& budget);

}  // namespace adjusted
