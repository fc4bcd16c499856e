// Where the tool's own files are.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace adjusted {

/// Where this copy of the tool, built in place or installed, keeps its files.
struct Installation {
  std::filesystem::path executable;
  std::vector<std::filesystem::path> include_directories;
  /// Holds subjects/, and the files of checker/ that are compiled with a subject.
  std::filesystem::path data;
  /// $ADJUSTED_CACHE, else the build tree, else the user's cache.
  std::filesystem::path cache;
  /// $ADJUSTED_CXX, else $CXX, else the compiler that built the tool.
  std::string compiler;

  static const Installation& current();
};

/// The source of one or more subjects that ship.
struct ShippedSource {
  std::string group;
  std::filesystem::path path;
};

/// Whether a file lies among the subjects that ship.
bool is_shipped(const std::filesystem::path& source);

/// In the order library, broken, third_party.
std::vector<ShippedSource> shipped_sources();

}  // namespace adjusted
