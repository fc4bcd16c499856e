// Tells from an entry how its call ended, and with what result.
#pragma once

#include "checker/history/entry.hpp"
#include "checker/history/read.hpp"

namespace adjusted {

/// A call whose end is being read.
struct Ending {
  const AnySpec& spec;
  const Operation& called;
  const Entry& entry;
  /// The values of the entry and of the invocation, without their independent key.
  const std::optional<Value>& value;
  const std::optional<Value>& invoked_with;
  /// The first argument, and the line of the invocation.
  Value first;
  std::uint32_t line;
};

struct Response {
  Entry::Type type = Entry::Type::ok;
  /// Missing if the file has none, and then any is accepted.
  std::optional<Value> result;
  /// Whether a field gave the result, and not a rule for where there is none.
  bool stated = false;
  /// What the entry says and the spec has no place for.
  std::optional<Value> unplaced;
  /// Why it is not known whether the call took effect, which is then left open.
  std::string doubt;
};

/// Throws InputError if the entry contradicts its invocation.
Response response_of(const Ending& ending);

}  // namespace adjusted
