// What a program may change about the objects: their sizes, and what they may assume of its keys.
#pragma once

#include <bit>
#include <concepts>
#include <cstddef>
#include <stdexcept>
#include <string>

namespace adjusted {

/// The sizes that the objects work with. To change one, derive from this and pass your class as the last argument.
struct DefaultTuning {
  /// Slots that a table or a list starts with; a power of two, at least 2.
  static constexpr std::size_t initial_capacity = 8;
  /// Items that a queue allocates room for at once. A map that grows or sweeps does four times as many slots in a
  /// write.
  static constexpr std::size_t block_items = 64;
  /// Bytes between the two ends of an MpscQueue. A program with millions of quiet queues can do without.
  static constexpr std::size_t padding = 120;
  /// How many things a writer unlinks between attempts to free them.
  static constexpr std::size_t retire_batch = 64;
  /// Segments of a hash segmentation; a power of two.
  static constexpr std::size_t segments = 64;
  /// Removed keys that an extended segmentation keeps, beyond two for each key that is present.
  static constexpr std::size_t removed_keys_kept = 64;
  /// Levels of a skip list, of which each has a quarter of the nodes of the one below.
  static constexpr std::size_t levels = 16;
};

template <class T>
concept Tuning =
    std::derived_from<T, DefaultTuning> && (T::initial_capacity >= 2) && std::has_single_bit(T::initial_capacity) &&
    (T::block_items > 0) && (T::retire_batch > 0) && std::has_single_bit(T::segments) && (T::levels > 0);

/// Whether a key owns all that it refers to, and keys that are equal cannot be told apart. A map may then keep such a
/// key after its removal, so that putting it back is quick. Specialise this for a copyable key type of your own.
template <std::destructible K>
inline constexpr bool plain_key = std::integral<K> || std::is_enum_v<K> || std::is_pointer_v<K>;
template <std::integral Char>
inline constexpr bool plain_key<std::basic_string<Char>> = true;

/// A second handle was asked for, in a role that only one thread may have at a time.
struct RoleTaken : std::logic_error {
  using std::logic_error::logic_error;
};

namespace detail {

/// Two lines, since processors fetch them in pairs.
inline constexpr std::size_t kCacheLine = 128;

}  // namespace detail
}  // namespace adjusted
