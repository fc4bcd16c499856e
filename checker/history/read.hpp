// Reads a history from the bytes of a file.
#pragma once

#include <filesystem>

#include "checker/core/budget.hpp"
#include "checker/core/error.hpp"
#include "checker/core/verdict.hpp"
#include "checker/history/columns.hpp"
#include "checker/history/history.hpp"

namespace adjusted {

/// What holds of a call that ends at the very time at which another starts.
enum class Ties : std::uint8_t { overlap, precede };
template <>
inline constexpr auto kNames<Ties> = std::to_array<std::string_view>({"overlap", "precede"});

/// What orders invocations and completions that carry times.
enum class EventOrder : std::uint8_t { lines, times };
template <>
inline constexpr auto kNames<EventOrder> = std::to_array<std::string_view>({"lines", "times"});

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
  ColumnChoices columns = {};
  /// The file's name for an operation, and the spec's.
  std::vector<std::pair<std::string, std::string>> operations = {};
  /// Results that stand for nil.
  std::vector<Value> nil_words = {};
  /// The operations whose recorded results mean nothing.
  std::vector<std::string> ignored_results = {};
  /// A call that ended in an error may have taken effect.
  bool errors_pending = false;
  /// By default the lines, unless the times contradict them.
  std::optional<EventOrder> event_order = {};
  /// A pair is one value, even if every value looks like `[key value]`.
  bool whole_values = false;
};

/// What became of a file's calls and lines.
struct Census {
  std::size_t completed = 0;
  std::size_t failed = 0;
  std::size_t pending = 0;
  std::size_t skipped_lines = 0;
  std::size_t nemesis_entries = 0;
  /// Those of the failed calls that only said "error".
  std::size_t errors = 0;
};

struct LoadedHistory {
  AnySpec spec;
  History history;
  Format format = Format::edn;
  Ties ties = Ties::overlap;
  Census counts;
  /// What was assumed or left out.
  std::vector<std::string> warnings;
  /// What was not understood and could hide a violation. It was read in the most lenient way, so a violation stands,
  /// and there can be no `ok`.
  std::vector<std::string> doubts;
  /// Fields that were not understood, and could name the object that each call was made on.
  std::vector<std::string> possible_keys;
  /// Whether the file has results that the spec has no place for.
  bool drops_results = false;
  /// Whether the times overruled lines that look like a log's own order.
  bool lines_overruled = false;
};

/// The file needs a spec, or has an operation that its spec lacks.
struct WrongSpec : InputError {
  using InputError::InputError;
};

/// The text of a history, which can be read in more than one way. Members throw InputError, whose message starts with
/// the name and the line, and OutOfBudget.
class HistoryText {
 public:
  HistoryText(std::string bytes, std::string name) : name_(std::move(name)), text_(std::move(bytes)) {}
  /// A file, or standard input for "-".
  explicit HistoryText(std::filesystem::path path);

  /// The format and the encoding are told by the content.
  LoadedHistory read(const ReadOptions& options, Budget& budget);

 private:
  std::string name_;
  std::filesystem::path path_;
  /// A large file is not held while its history is searched.
  std::optional<std::string> text_;
  bool decoded_ = false;
};

inline LoadedHistory read_history(std::string bytes, std::string_view name, const ReadOptions& options,
                                  Budget& budget) {
  return HistoryText(std::move(bytes), std::string(name)).read(options, budget);
}

}  // namespace adjusted
