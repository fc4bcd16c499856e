// A table of the memory that an execution has touched.
#pragma once

#include <utility>
#include <vector>

#include "checker/core/address.hpp"

namespace adjusted {

/// What an execution knows about each 16 bytes that it touched. Unlike a general hash map it is emptied in constant
/// time, which happens up to a million times a second.
class Granules {
 public:
  static constexpr Address kBytes = 16;

  struct Entry {
    Address address = 0;
    std::uint64_t generation = 0;
    /// Heads of two lists, or 0: the engine's race cells and the machine's atomic objects.
    std::uint32_t cells = 0;
    std::uint32_t locations = 0;
  };

  /// A bit for each byte of an access that lies within one granule.
  static std::uint16_t mask_of(Address address, std::size_t size) {
    return static_cast<std::uint16_t>(((1U << size) - 1) << address % kBytes);
  }

  void clear() {
    ++generation_;
    size_ = 0;
  }

  Entry* find(Address granule) {
    Entry& entry = slot(granule);
    return entry.generation == generation_ ? &entry : nullptr;
  }

  /// Valid until the next call.
  Entry& operator[](Address granule) {
    if (Entry* known = find(granule)) return *known;
    if (++size_ > slots_.size() / 4) {
      for (const Entry& entry : std::exchange(slots_, std::vector<Entry>(2 * slots_.size()))) {
        if (entry.generation == generation_) slot(entry.address) = entry;
      }
    }
    return slot(granule) = {granule, generation_};
  }

 private:
  Entry& slot(Address granule) {
    for (std::size_t at = granule * 0x9e3779b97f4a7c15U >> 36U;; ++at) {
      Entry& entry = slots_[at & (slots_.size() - 1)];
      if (entry.generation != generation_ || entry.address == granule) return entry;
    }
  }

  std::vector<Entry> slots_ = std::vector<Entry>(256);
  std::uint64_t generation_ = 1;
  std::size_t size_ = 0;
};

}  // namespace adjusted
