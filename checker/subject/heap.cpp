// Hands out blocks in order, and keeps which bytes are live.
#include "checker/subject/heap.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstring>

#include "checker/core/error.hpp"

namespace adjusted {

Heap& Heap::instance() {
  static Heap heap;
  return heap;
}

Heap::Heap() : regions_(kRegions) {
  constexpr int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED_NOREPLACE;
  if (mmap(pointer_to<std::byte>(kBase), kRegions * kRegionBytes, PROT_READ | PROT_WRITE, flags, -1, 0) == MAP_FAILED) {
    refuse("cannot reserve address space for subjects ({}); lift ulimit -v, or allow overcommit", std::strerror(errno));
  }
  // Every search is a forked process, and each guard is a mapping to copy, so at first only the usual threads get one.
  constexpr std::size_t usual = 9;
  guard_stacks(usual);
}

void Heap::guard_stacks(std::size_t regions) {
  constexpr std::size_t guard_bytes = 1U << 16U;
  for (; guarded_ < regions; ++guarded_)
    mprotect(pointer_to<std::byte>(stack_top(guarded_) - kStackBytes), guard_bytes, PROT_NONE);
}

Heap::Block* Heap::allocate(std::size_t region, std::size_t size, std::size_t alignment) {
  Region& from = regions_[region];
  const Address start = stack_top(region);
  alignment = std::max(alignment, kGranule);
  if (size > kRegionBytes || alignment > kRegionBytes) return nullptr;
  const Address address = (start + (from.granules.size() + 1) * kGranule + alignment - 1) / alignment * alignment;
  const std::size_t end = (address - start + size) / kGranule + 1;
  if (end * kGranule > kRegionBytes - kStackBytes) return nullptr;
  std::memset(pointer_to<std::byte>(start + from.granules.size() * kGranule), 0xAA,
              (end - from.granules.size()) * kGranule);
  from.granules.resize(end);
  Block& block = from.blocks.emplace_back(Block{address, size});
  revive(block);
  return &block;
}

std::span<std::uint8_t> Heap::granules_of(const Block& block) {
  const std::size_t region = region_of(block.address);
  return std::span(regions_[region].granules)
      .subspan((block.address - stack_top(region)) / kGranule, block.size / kGranule + 1);
}

void Heap::revive(Block& block) {
  block.live = true;
  const std::span<std::uint8_t> granules = granules_of(block);
  std::ranges::fill(granules, kGranule);
  granules.back() = static_cast<std::uint8_t>(block.size % kGranule);
}

void Heap::release(Block& block) {
  block.live = false;
  std::ranges::fill(granules_of(block), kFreed);
}

Heap::Block* Heap::find(Address address) {
  if (!contains(address)) return nullptr;
  std::vector<Block>& blocks = regions_[region_of(address)].blocks;
  const auto after = std::ranges::upper_bound(blocks, address, {}, &Block::address);
  if (after == blocks.begin()) return nullptr;
  Block& block = *std::prev(after);
  return address <= block.address + block.size ? &block : nullptr;
}

Heap::Snapshot Heap::snapshot() const {
  Snapshot saved;
  saved.region_ = regions_[0];
  const std::byte* start = pointer_to<std::byte>(stack_top(0));
  saved.bytes_.assign(start, start + regions_[0].granules.size() * kGranule);
  return saved;
}

void Heap::restore(const Snapshot& snapshot, std::size_t threads) {
  regions_[0] = snapshot.region_;
  std::copy(snapshot.bytes_.begin(), snapshot.bytes_.end(), pointer_to<std::byte>(stack_top(0)));
  for (std::size_t region = 1; region <= threads; ++region) {
    regions_[region].granules.clear();
    regions_[region].blocks.clear();
  }
}

}  // namespace adjusted
