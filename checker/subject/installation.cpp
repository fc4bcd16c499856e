// Tells a build tree from an installed tool.
#include "checker/subject/installation.hpp"

#include <algorithm>
#include <cstdlib>

namespace adjusted {
namespace {

namespace fs = std::filesystem;

std::string environment(const char* name, const std::string& otherwise) {
  const char* value = std::getenv(name);
  return value != nullptr && *value != 0 ? value : otherwise;
}

Installation locate() {
  Installation found;
  found.executable = fs::read_symlink("/proc/self/exe");
  std::error_code ignored;
  const fs::path build_tree = fs::weakly_canonical(ADJUSTED_BINARY_DIR, ignored);
  if (found.executable.string().starts_with(build_tree.string() + "/") &&
      fs::exists(found.executable.parent_path() / "CMakeFiles")) {
    found.data = ADJUSTED_SOURCE_DIR;
    for (const char* part : {"objects", "specs", "checker/include"}) {
      found.include_directories.push_back(found.data / part);
    }
    found.cache = build_tree / "modules";
  } else {
    const fs::path prefix = found.executable.parent_path().parent_path();
    found.data = prefix / "share/adjusted";
    found.include_directories = {prefix / "include"};
    found.cache = fs::path(environment("XDG_CACHE_HOME", environment("HOME", ".") + "/.cache")) / "adjusted";
  }
  found.cache = fs::absolute(environment("ADJUSTED_CACHE", found.cache));
  found.compiler =
      environment("ADJUSTED_CXX", environment("CXX", fs::exists(ADJUSTED_COMPILER) ? ADJUSTED_COMPILER : "c++"));
  return found;
}

}  // namespace

const Installation& Installation::current() {
  static const Installation installation = locate();
  return installation;
}

bool is_shipped(const fs::path& source) {
  return fs::absolute(source).lexically_normal().string().starts_with(
      (Installation::current().data / "subjects/").string());
}

std::vector<ShippedSource> shipped_sources() {
  std::vector<ShippedSource> sources;
  for (const char* group : {"library", "broken", "third_party"}) {
    const auto first = std::ssize(sources);
    std::error_code ignored;
    for (const fs::directory_entry& file :
         fs::directory_iterator(Installation::current().data / "subjects" / group, ignored)) {
      if (file.path().extension() == ".cpp") sources.push_back({group, file.path()});
    }
    std::ranges::sort(sources.begin() + first, sources.end(), {}, &ShippedSource::path);
  }
  return sources;
}

}  // namespace adjusted
