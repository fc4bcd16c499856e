// Finds the operations of a spec by the names that a file has for them.
#pragma once

#include "checker/history/read.hpp"

namespace adjusted {

/// What becomes WrongSpec once the file's name is known.
struct SpecLacks : SyntaxError {
  using SyntaxError::SyntaxError;
};

inline constexpr const char* kNoSpec = "the file does not name its spec; give --spec";

class OperationNames {
 public:
  /// The spec of `loaded` gets the operations that only files have, and its warnings the names that were assumed.
  OperationNames(const ReadOptions& options, LoadedHistory& loaded) : options_(options), loaded_(loaded) {}

  /// With `numbered`, a name may be a number of Porcupine's. Throws SpecLacks.
  std::uint16_t find(const std::string& name, Place place, bool numbered = false);
  bool any_found() const { return !known_.empty(); }
  /// Whether the user has said that the results of this operation mean nothing.
  bool is_ignored(std::uint16_t op) const { return std::ranges::count(ignored_, op) > 0; }

 private:
  const ReadOptions& options_;
  LoadedHistory& loaded_;
  absl::flat_hash_map<std::string, std::uint16_t> known_;
  std::vector<std::uint16_t> ignored_;
};

}  // namespace adjusted
