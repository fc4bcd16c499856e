/// A fixed number of segments, of which an item's hash picks one, so that a lookup visits only that.
///
/// A segment has one writer at a time: `write` holds its mutex. Programs that route each item to a thread by
/// `index_of` never wait for it, nor share its cache line. Segment must itself allow readers beside its one writer.
#pragma once

#include <adjusted/tuning.hpp>

#include <array>
#include <cstdint>
#include <mutex>

namespace adjusted {

template <std::default_initializable Segment, Tuning T = DefaultTuning>
class HashSegmentation {
 public:
  static constexpr std::size_t size() noexcept { return T::segments; }

  /// Takes the hash's middle bits, which leaves the top ones to the segment. The hash must be well mixed.
  static constexpr std::size_t index_of(std::uint64_t hash) noexcept { return (hash >> 24U) % T::segments; }

  const Segment& read(std::uint64_t hash) const noexcept { return slots_[index_of(hash)].segment; }

  template <std::invocable<Segment&> Change>
  decltype(auto) write(std::uint64_t hash, Change change) {
    Slot& slot = slots_[index_of(hash)];
    const std::scoped_lock only_writer(slot.mutex);
    return change(slot.segment);
  }

  /// As `write`, but does nothing while another thread has the segment.
  template <std::invocable<Segment&> Change>
  void try_write(std::uint64_t hash, Change change) {
    Slot& slot = slots_[index_of(hash)];
    if (const std::unique_lock only_writer(slot.mutex, std::try_to_lock); only_writer) change(slot.segment);
  }

  template <std::invocable<Segment&> Change>
  void write_each(Change change) {
    for (Slot& slot : slots_) {
      const std::scoped_lock only_writer(slot.mutex);
      change(slot.segment);
    }
  }

  const Segment& operator[](std::size_t index) const noexcept { return slots_[index].segment; }

  template <std::invocable<const Segment&> Visit>
  void for_each(Visit visit) const {
    for (const Slot& slot : slots_) visit(slot.segment);
  }

 private:
  struct Slot {
    alignas(detail::kCacheLine) Segment segment;
    std::mutex mutex;
  };

  std::array<Slot, T::segments> slots_;
};

}  // namespace adjusted
