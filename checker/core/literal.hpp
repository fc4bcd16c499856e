// The values that files have and C++ specs have no kind for: sets, maps, characters, tags and exact numbers.
#pragma once

#include <adjusted/specs/value.hpp>

#include <span>

namespace adjusted {

/// Each is held as a list that starts with a mark, which no file and no call can spell. So it compares and hashes as
/// any value does, and equals no vector. The parts are: a set's items, sorted; a map's [key value] pairs, sorted; a
/// character's text; a tag's name and value; and for a number, keys that sort by magnitude and then its spelling.
enum class Literal : std::uint8_t { set, map, character, tagged, number };

Value make_literal(Literal kind, Value::List parts);
std::optional<Literal> literal_kind(const Value& value);

/// The parts of a literal, or the items of a vector.
std::span<const Value> parts_of(const Value& value);

inline bool is_vector(const Value& value) { return value.is(Value::Kind::list) && !literal_kind(value); }
inline bool is_pair(const Value& value) { return is_vector(value) && value.list().size() == 2; }
inline bool is_pair(const std::optional<Value>& value) { return value && is_pair(*value); }

/// A value as a C++ type would hold it: sets and maps are sorted lists, a character is a string, and a tag is dropped.
/// An exact number becomes an integer or a real only if that loses no digit.
Value without_literals(const Value& value);

}  // namespace adjusted
