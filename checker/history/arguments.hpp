// Fits the value of an entry to the parameters of its operation.
#pragma once

#include "checker/core/catalog.hpp"
#include "checker/history/entry.hpp"

namespace adjusted {

/// Gathers the arguments that an entry spreads over several fields, or writes as words in one cell, into its value.
/// Unless the spec `holds_any` value, its values lose their literals. Throws InputError.
void gather_arguments(const AnySpec& spec, bool holds_any, const Operation& operation, Entry& entry);

/// The arguments of a call whose entry has this key and value. Throws InputError.
std::vector<Value> arguments_of(const AnySpec& spec, const Operation& operation, const std::optional<Value>& key,
                                const std::optional<Value>& value);

}  // namespace adjusted
