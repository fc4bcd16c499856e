// A record of a history file, in a form that is the same for every format.
#pragma once

#include <adjusted/specs/value.hpp>

#include "checker/core/error.hpp"

namespace adjusted {

/// One record of a file: an invocation, a completion or, if it has a `start`, a whole call.
struct Entry {
  enum class Type : std::uint8_t { invoke, ok, fail, info };

  Place place;
  std::optional<Value> process;
  std::optional<Type> type;
  std::optional<std::string> f;
  std::optional<Value> key;
  std::optional<Value> value;
  std::optional<Value> result;
  std::optional<Int> start;
  std::optional<Int> end;
  bool result_used = true;

  /// Stores a field by its name in any letter case. Other names are ignored. Throws SyntaxError.
  void set(std::string_view field, Value content);
};

std::optional<Entry::Type> entry_type(std::string_view name);

}  // namespace adjusted
