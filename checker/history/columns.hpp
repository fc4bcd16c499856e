// What the names of a file's fields mean.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <deque>

#include "checker/core/verdict.hpp"

namespace adjusted {

enum class Field : std::uint8_t {
  process,
  type,
  f,
  key,
  value,
  from,  ///< With `to`, the two arguments of a cas.
  to,
  result,
  start,
  end,
  duration,
  time,  ///< Of an invocation or a completion.
  id,    ///< Pairs a completion with its invocation, where there is no process.
  status,
  error,
  success,
  failed,
  timed_out,
  found,
  used,
  ignore,
  call,   ///< A start, or an operation: its content decides.
  reply,  ///< An end, or a result: the other fields decide.
  unknown
};
template <>
inline constexpr auto kNames<Field> = std::to_array<std::string_view>(
    {"process", "type", "f",      "key",   "value",   "from",   "to",        "result", "start", "end",   "duration",
     "time",    "id",   "status", "error", "success", "failed", "timed-out", "found",  "used",  "ignore"});

/// A field of a file, by its name.
struct Column {
  std::string name;
  /// The name in lower case, without its namespace, its separators and its unit.
  std::string stem;
  /// "ms", for `start_ms`.
  std::string unit;
  Field field = Field::unknown;
  /// Of two names for one field, the lower rank counts. The user's has 0, and the field's own name 1.
  std::size_t rank = 0;

  bool is_alias() const { return rank > 1; }
};

/// The meanings that the user gives to names.
using ColumnChoices = std::vector<std::pair<Field, std::string>>;

class Columns {
 public:
  explicit Columns(const ColumnChoices& chosen) : chosen_(chosen) {}

  /// The reference stays valid.
  const Column& named(std::string_view name);

 private:
  const ColumnChoices& chosen_;
  std::deque<Column> columns_;
  absl::flat_hash_map<std::string_view, const Column*> by_name_;
};

/// `text` in lower case, with only its letters and digits.
std::string stem_of(std::string_view text);

/// Whether `word` is among `words`, which spaces separate.
bool is_among(std::string_view word, std::string_view words);

}  // namespace adjusted
