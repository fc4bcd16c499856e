// Text for people to read, made safe for a terminal.
#pragma once

#include <adjusted/specs/any_spec.hpp>

#include <string>
#include <string_view>

namespace adjusted {

/// `text` with control characters, direction overrides and invalid UTF-8 written as escapes, so that a terminal only
/// shows it. Line feeds and tabs are kept if `multiline`.
std::string printable(std::string_view text, bool multiline = false);

/// A value as EDN, cut short with "…" beyond `limit` bytes.
std::string show(const Value& value, std::size_t limit = std::string::npos);

/// A state for a report; empty if the spec's class does not say how to show one.
std::string show(const AnyState& state, std::size_t limit = 200);

/// `put(1, "a")`.
std::string show_call(const Operation& operation, std::span<const Value> args, std::size_t limit = std::string::npos);

/// 1234567 as "1,234,567".
std::string grouped(std::uint64_t number);

/// "1 call", "2,000 calls".
std::string counted(std::uint64_t number, std::string_view noun);

std::string lower_case(std::string_view text);
std::string_view trimmed(std::string_view text);
std::optional<Int> parse_integer(std::string_view text);

/// The number of code points in UTF-8 text.
std::size_t display_width(std::string_view text);

}  // namespace adjusted
