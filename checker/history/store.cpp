// Walks a store, and picks the most exact file of each run.
#include "checker/history/store.hpp"

#include <algorithm>

namespace adjusted {

std::vector<std::filesystem::path> histories_in(const std::filesystem::path& folder) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  for (const char* name : {"history.edn", "history.json", "history.jsonl", "history.txt", "jepsen.log"}) {
    for (const char* suffix : {"", ".gz"}) {
      const fs::path file = folder / (std::string(name) + suffix);
      if (fs::is_regular_file(file, ignored) && fs::file_size(file, ignored) > 0) return {file};
    }
  }
  std::vector<fs::path> found;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored)) {
    // The links `latest` and `current` lead to runs that are found under their own names.
    if (entry.is_symlink(ignored) || !entry.is_directory(ignored)) continue;
    std::ranges::move(histories_in(entry.path()), std::back_inserter(found));
  }
  std::ranges::sort(found);
  return found;
}

}  // namespace adjusted
