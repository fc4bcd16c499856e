// Reads a history from the bytes of a file.
#pragma once

#include "checker/core/budget.hpp"
#include "checker/core/error.hpp"
#include "checker/core/verdict.hpp"
#include "checker/history/history.hpp"

namespace adjusted {

/// What holds of a call that ends at the very time at which another starts.
enum class Ties : std::uint8_t { overlap, precede };
template <>
inline constexpr auto kNames<Ties> = std::to_array<std::string_view>({"overlap", "precede"});

enum class Format : std::uint8_t { jepsen_log, edn, json, fastlin, violin, csv };
template <>
inline constexpr auto kNames<Format> =
    std::to_array<std::string_view>({"jepsen-log", "edn", "json", "fastlin", "violin", "csv"});

/// The version in the first line of the histories that Adjusted writes.
inline constexpr Int kHistoryVersion = 1;

struct ReadOptions {
  /// May be left out for a file that names its spec.
  std::optional<AnySpec> spec;
  std::optional<Value> initial;
  /// Each format has its own default.
  std::optional<Ties> ties;
  /// Every value is `[key value]`, and each key is an object of its own.
  bool independent_keys = false;
  /// A read of nil says nothing, as in Knossos.
  bool nil_reads_any = false;
};

struct LoadedHistory {
  AnySpec spec;
  History history;
  Format format = Format::edn;
  std::vector<std::string> warnings;
};

/// Reads a history in any format and encoding, told by its content. Throws InputError, whose message starts with
/// `name` and the line, and OutOfBudget.
LoadedHistory read_history(std::string bytes, std::string_view name, const ReadOptions& options, Budget& budget);

}  // namespace adjusted
