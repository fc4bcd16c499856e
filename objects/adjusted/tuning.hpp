#pragma once

#include <bit>
#include <concepts>
#include <cstddef>
#include <stdexcept>

namespace adjusted {

/// The sizes that the objects work with. To change one, derive from this and pass your class as the last argument.
struct DefaultTuning {
  /// Slots that a table or a list starts with; a power of two, at least 2.
  static constexpr std::size_t initial_capacity = 8;
  /// Items that a queue, or a segment of an extended segmentation, allocates room for at once.
  static constexpr std::size_t block_items = 64;
  /// Bytes between the two ends of an MpscQueue. A program with millions of quiet queues can do without.
  static constexpr std::size_t padding = 120;
  /// How many things a writer unlinks between attempts to free them.
  static constexpr std::size_t retire_batch = 64;
  /// Segments of a hash segmentation; a power of two.
  static constexpr std::size_t segments = 64;
  /// Removed keys that a segment of an extended segmentation keeps, beyond two for each key that is present.
  static constexpr std::size_t removed_keys_kept = 64;
  /// Levels of a skip list, of which each has a quarter of the nodes of the one below.
  static constexpr std::size_t levels = 16;
};

template <class T>
concept Tuning =
    std::derived_from<T, DefaultTuning> && (T::initial_capacity >= 2) && std::has_single_bit(T::initial_capacity) &&
    (T::block_items > 0) && (T::retire_batch > 0) && std::has_single_bit(T::segments) && (T::levels > 0);

/// A second handle was asked for, in a role that only one thread may have at a time.
struct RoleTaken : std::logic_error {
  using std::logic_error::logic_error;
};

namespace detail {

/// Two lines, since processors fetch them in pairs.
inline constexpr std::size_t kCacheLine = 128;

}  // namespace detail
}  // namespace adjusted
