// A record of a history file, in a form that is the same for every format.
#pragma once

#include "checker/core/error.hpp"
#include "checker/history/columns.hpp"
#include "checker/history/stamp.hpp"

namespace adjusted {

/// A field whose meaning is not known, and what it holds in one record.
struct Extra {
  const Column* column;
  Value content;
};

/// One record of a file: an invocation, a completion or, if it has a `start`, a whole call.
struct Entry {
  /// `fail` did not happen, and `info` may have. An `error` is one of the two, and the options say which.
  enum class Type : std::uint8_t { invoke, ok, fail, info, error };

  Place place;
  std::optional<Value> process;
  /// Pairs a completion with its invocation, in place of the process.
  std::optional<Value> id;
  std::optional<Type> type;
  std::optional<std::string> f;
  std::optional<Value> key;
  std::optional<Value> value;
  /// The fields `from` and `to`, which only the operation can make into a value.
  std::vector<Extra> operands;
  std::optional<Value> result;
  /// The field that gave the result, if that is not its own name.
  const Column* result_alias = nullptr;
  /// A flag that is the result of an operation that gives a boolean, and otherwise a status.
  std::optional<Extra> success;
  std::optional<bool> found;
  /// A status that is not understood.
  std::optional<Extra> odd_status;
  std::optional<Stamp> start;
  std::optional<Stamp> end;
  std::optional<Stamp> time;
  std::vector<Extra> extras;
  bool result_used = true;
  /// Whether its error is only that of a cas that found another value.
  bool comparison_failed = false;
  /// Whether its words came without quotes, so that `None` need not be a string.
  bool bare_words = false;
  /// Whether it is a Go struct of Porcupine's, whose unused fields hold zeros and whose client is only a label.
  bool porcupine = false;
};

/// Jepsen's four types, in any letter case.
std::optional<Entry::Type> entry_type(std::string_view name);

/// What a status such as "timeout", "aborted" or 200 says of a call.
std::optional<Entry::Type> status_type(const Value& status);

/// Whether a status says that the call worked and found nothing.
bool says_not_found(const Value& status);

/// Nil, false, 0 or "": what Go leaves in a field that is not set.
bool is_zero(const Value& value);

}  // namespace adjusted
