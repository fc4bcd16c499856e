// The memory in which a subject runs.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "checker/core/address.hpp"

namespace adjusted {

/// The memory of the subject's threads: a stack and a heap for each, at addresses that every run repeats.
///
/// A thread's addresses depend only on what that thread did, never on the interleaving. Region 0 belongs to the
/// sequential thread; it also holds what the module allocated as it was loaded.
class Heap {
 public:
  static constexpr std::size_t kRegions = 129;
  static constexpr Address kBase = Address{1} << 45U;
  static constexpr std::size_t kRegionBytes = std::size_t{1} << 30U;
  static constexpr std::size_t kStackBytes = std::size_t{8} << 20U;

  /// Of a pointer that carries a tag in its upper bits.
  static constexpr Address kWithoutTag = (Address{1} << 48U) - 1;

  struct Block {
    Address address;
    std::size_t size;
    CodeOffset allocated_at = 0;
    CodeOffset freed_at = 0;
    std::uint8_t freed_by = 0;
    bool live = true;
    /// The harness's own, or made while loading: never a leak, and a root for what it points to.
    bool permanent = false;
  };
  enum class Standing : std::uint8_t { valid, freed, out_of_bounds };

  static Heap& instance();

  static bool contains(Address address) { return address - kBase < kRegions * kRegionBytes; }
  static std::size_t region_of(Address address) { return (address - kBase) / kRegionBytes; }
  static Address stack_top(std::size_t region) { return kBase + region * kRegionBytes + kStackBytes; }
  static bool on_stack(Address address, std::size_t region) { return stack_top(region) - 1 - address < kStackBytes; }

  /// An overflow of the stack of one of the first regions then faults.
  void guard_stacks(std::size_t regions);

  /// Null if the region is full. New memory holds a fixed pattern, so that reading it is repeatable.
  Block* allocate(std::size_t region, std::size_t size, std::size_t alignment);
  void release(Block& block);
  void revive(Block& block);

  /// The block whose bytes, or whose end, `address` points to.
  Block* find(Address address);
  std::span<Block> blocks(std::size_t region) { return regions_[region].blocks; }

  /// A region's heap, up to the end of its last block.
  std::span<std::byte> in_use(std::size_t region) const {
    return {pointer_to<std::byte>(stack_top(region)), regions_[region].granules.size() * kGranule};
  }

  /// The usual case, quickly: the bytes lie within 16 aligned ones of a live block.
  bool is_live(Address address, std::size_t size) const {
    const std::vector<std::uint8_t>& granules = regions_[region_of(address)].granules;
    const std::size_t granule = ((address - kBase) % kRegionBytes - kStackBytes) / kGranule;
    return granule < granules.size() && granules[granule] != kFreed && address % kGranule + size <= granules[granule];
  }

  Standing standing(Address address) const {
    const std::size_t offset = (address - kBase) % kRegionBytes;
    if (offset < kStackBytes) return Standing::valid;
    const std::vector<std::uint8_t>& granules = regions_[region_of(address)].granules;
    const std::size_t granule = (offset - kStackBytes) / kGranule;
    if (granule >= granules.size()) return Standing::out_of_bounds;
    if (granules[granule] == kFreed) return Standing::freed;
    return offset % kGranule < granules[granule] ? Standing::valid : Standing::out_of_bounds;
  }

 private:
  static constexpr std::size_t kGranule = 16;
  static constexpr std::uint8_t kFreed = 0xFF;
  struct Region {
    /// For each 16 bytes in use, how many belong to a live block, or kFreed.
    std::vector<std::uint8_t> granules;
    std::vector<Block> blocks;
  };

 public:
  class Snapshot {
   public:
    std::size_t bytes() const { return bytes_.size(); }

   private:
    friend Heap;
    Region region_;
    std::vector<std::byte> bytes_;
  };
  /// Of region 0. Restoring also empties the next `threads` regions.
  Snapshot snapshot() const;
  void restore(const Snapshot& snapshot, std::size_t threads);

 private:
  Heap();
  std::span<std::uint8_t> granules_of(const Block& block);

  std::vector<Region> regions_;
  std::size_t guarded_ = 0;
};

}  // namespace adjusted
