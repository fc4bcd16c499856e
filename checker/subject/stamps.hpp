// Tells whether something in the cache is still what its inputs would make.
#pragma once

#include <filesystem>
#include <optional>
#include <set>
#include <string>

#include "checker/core/budget.hpp"

namespace adjusted {

using Files = std::set<std::filesystem::path>;

std::uint64_t hash_text(std::uint64_t seed, std::string_view text);

/// A folder of the cache, with a manifest of the files that its content was made from.
class CacheEntry {
 public:
  /// `name` is for people; `key` stands for everything but the inputs' content.
  CacheEntry(const std::string& name, std::uint64_t key);
  CacheEntry(const CacheEntry&) = delete;
  CacheEntry& operator=(const CacheEntry&) = delete;
  ~CacheEntry();

  std::filesystem::path operator/(std::string_view file) const { return directory_ / file; }

  struct Manifest {
    std::string note;
    Files inputs;
  };
  /// Nothing if `product` is missing, or an input has changed.
  std::optional<Manifest> fresh(std::string_view product) const;
  /// Waits until no other process is making it, and keeps the others out for as long as this lives.
  void lock(const Budget& budget);
  /// Call `begin` before the first input is read.
  void begin();
  void finish(const Manifest& manifest) const;

 private:
  std::filesystem::path directory_;
  std::filesystem::file_time_type began_;
  int lock_ = -1;
};

}  // namespace adjusted
