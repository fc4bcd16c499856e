// Reads and writes manifests.
#include "checker/subject/stamps.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <adjusted/specs/value.hpp>

#include <fstream>
#include <iomanip>
#include <sstream>

#include "checker/core/files.hpp"
#include "checker/subject/installation.hpp"

namespace adjusted {
namespace {

/// Raise it when the same command lines come to give another module, so that cached ones are built again.
constexpr std::uint64_t kRevision = 7;

std::uint64_t stamp(const std::filesystem::path& file) {
  std::error_code ignored;
  return mix(static_cast<std::uint64_t>(last_write_time(file, ignored).time_since_epoch().count()),
             file_size(file, ignored));
}

}  // namespace

std::uint64_t hash_text(std::uint64_t seed, std::string_view text) {
  for (const char c : text) seed = (seed ^ static_cast<unsigned char>(c)) * 0x100000001b3U;
  return mix(seed, text.size());
}

CacheEntry::CacheEntry(const std::string& name, std::uint64_t key)
    : directory_(Installation::current().cache / fmt::format("{}-{:016x}", name, key + kRevision)) {}

CacheEntry::~CacheEntry() {
  if (lock_ >= 0) close(lock_);
}

std::optional<CacheEntry::Manifest> CacheEntry::fresh(std::string_view product) const {
  std::ifstream file(directory_ / "manifest");
  Manifest manifest;
  std::size_t inputs = 0;
  if (!(file >> std::quoted(manifest.note) >> inputs) || !exists(directory_ / product)) return std::nullopt;
  std::string input;
  for (std::uint64_t was = 0; inputs > 0; --inputs) {
    if (!(file >> was >> std::quoted(input)) || stamp(input) != was) return std::nullopt;
    manifest.inputs.insert(manifest.inputs.end(), input);
  }
  return manifest;
}

void CacheEntry::lock(const Budget& budget) {
  std::error_code problem;
  create_directories(directory_, problem);
  lock_ = open((directory_ / "lock").c_str(), O_CREAT | O_RDWR | O_CLOEXEC, 0644);
  if (lock_ < 0) refuse("{}: cannot be written; set ADJUSTED_CACHE to a folder that can", directory_.string());
  while (flock(lock_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    if (budget.expired()) budget.time_out();
    usleep(20'000);
  }
}

void CacheEntry::begin() {
  began_ = std::filesystem::file_time_type::clock::now();
  std::filesystem::remove(directory_ / "manifest");
}

void CacheEntry::finish(const Manifest& manifest) const {
  std::ostringstream text;
  text << std::quoted(manifest.note) << ' ' << manifest.inputs.size() << '\n';
  // A file that was saved during the build may have been read before that.
  for (const std::filesystem::path& input : manifest.inputs)
    text << (last_write_time(input) > began_ ? 0 : stamp(input)) << ' ' << std::quoted(input.string()) << '\n';
  write_file(directory_ / "manifest", text.str());
}

}  // namespace adjusted
