// Gives out fresh addresses, or freed ones where the search is after ABA.
#include "checker/machine/allocator.hpp"

#include <cstring>

#include "checker/core/error.hpp"
#include "checker/core/text.hpp"

namespace adjusted {

/// The block of each size that was freed last is kept in an atomic word, so that the engine orders the threads' turns
/// at it. A deallocation then happens before the allocation that gets its block, as the standard says.
Address Allocator::swap_last_freed(std::size_t size, Address block) {
  constexpr Address first_word = 1U << 12U;
  return static_cast<Address>(atomics_
                                  .perform_beside({.kind = OpKind::exchange,
                                                   .order = block == 0 ? MemoryOrder::acquire : MemoryOrder::release,
                                                   .size = sizeof(Address),
                                                   .harness = true,
                                                   .address = first_word + size,
                                                   .operand = block},
                                                  0)
                                  .read);
}

Heap::Block* Allocator::reuse(std::size_t size, std::size_t alignment) {
  const Settings& settings = execution_.settings();
  if (settings.share_addresses && !threads_.sequential()) {
    const Address last = swap_last_freed(size, 0);
    return last != 0 && last % alignment == 0 ? heap_.find(last) : nullptr;
  }
  Freed& own = freed_[threads_.region()];
  const auto fits = [&](const auto& freed) { return freed.second == size && freed.first % alignment == 0; };
  const auto freed = std::find_if(own.rbegin(), own.rend(), fits);
  if (freed == own.rend()) return nullptr;
  execution_.observations().could_reuse |= !threads_.sequential();
  if (!settings.reuse_addresses) return nullptr;
  Heap::Block* block = heap_.find(freed->first);
  own.erase(std::next(freed).base());
  return block;
}

Address Allocator::allocate(std::size_t size, std::size_t alignment, Address code) {
  execution_.charge(1);
  loops_.soil();
  Heap::Block* block = reuse(size, alignment);
  if (block != nullptr) {
    heap_.revive(*block);
  } else {
    block = heap_.allocate(threads_.region(), size, alignment);
    if (block == nullptr) return 0;
    memory_.note_fresh(block->address);
  }
  block->allocated_at = module_.offset(code);
  block->permanent = false;
  if (trace_.on()) trace_.remember_stack(block->allocated_at);
  return block->address;
}

void Allocator::release(Address address, Address code) {
  execution_.charge(1);
  Heap::Block* block = heap_.find(address);
  const auto frees = [&] { return "frees " + trace_.name_of_address(address, 0); };
  if (block == nullptr || block->address != address)
    return execution_.fail(Verdict::crash, "a pointer that was never allocated is freed", {trace_.step(code, frees())});
  if (!block->live) {
    return execution_.fail(
        Verdict::use_after_free, "memory is freed twice",
        {trace_.earlier_step(block->freed_by, block->freed_at, frees()), trace_.step(code, frees())});
  }
  const std::size_t size = block->size;
  if (!threads_.sequential()) {
    // A loop that is fed may free millions of blocks, and its laps are left out of the trace.
    const bool is_own = Heap::region_of(address) == threads_.region();
    if (trace_.on() && !loops_.feeding())
      trace_.add(code, frees(), Step::Kind::memory, is_own ? Step::Weight::minor : Step::Weight::usual);
    memory_.end_lifetime(address, size, code);
  }
  block->freed_at = module_.offset(code);
  if (trace_.on()) trace_.remember_stack(block->freed_at);
  if (Watcher* watcher = execution_.watcher()) watcher->release(address, size, block->freed_at);
  block->freed_by = static_cast<std::uint8_t>(threads_.region());
  heap_.release(*block);
  Freed& own = freed_[threads_.region()];
  constexpr std::size_t most_kept = 64;
  if (own.size() == most_kept) own.erase(own.begin());
  own.emplace_back(address, size);
  loops_.soil();
  if (execution_.settings().share_addresses && !threads_.sequential()) swap_last_freed(size, address);
}

void Allocator::look_for_sharing() {
  Sharing& known = execution_.observations().sharing;
  for (Region freer = 1; freer <= threads_.count() && known != Sharing::suspect; ++freer) {
    for (const auto& [address, size] : freed_[freer]) {
      const Sharing kind = atomics_.has_carried(address, size) ? Sharing::suspect : Sharing::possible;
      for (Region other = 1; other <= threads_.count() && known < kind; ++other) {
        if (other != freer && std::ranges::count(heap_.blocks(other), size, &Heap::Block::size) > 0) known = kind;
      }
    }
  }
}

Address Allocator::thread_locals() {
  execution_.observations().threads_differ = true;
  Address& address = threads_.locals().block;
  if (address != 0) return address;
  const Module::ThreadLocals& layout = module_.thread_locals();
  Heap::Block* block = heap_.allocate(threads_.region(), layout.size, layout.alignment);
  block->permanent = true;
  std::memset(pointer_to<std::byte>(block->address), 0, layout.size);
  std::ranges::copy(layout.image, pointer_to<std::byte>(block->address));
  return address = block->address;
}

void Allocator::restore(const Freed& saved) {
  freed_.resize(threads_.count() + 1U);
  for (Freed& freed : freed_) freed.clear();
  freed_[0] = saved;
}

/// As in LeakSanitizer, a block that a global still points to is no leak.
void Allocator::check_leaks() {
  std::set<const Heap::Block*> unreached;
  for (std::size_t region = 0; region <= threads_.count(); ++region) {
    for (const Heap::Block& block : heap_.blocks(region)) {
      if (block.live && !block.permanent) unreached.insert(&block);
    }
  }
  if (unreached.empty()) return;
  std::vector<std::pair<Address, std::size_t>> roots = {{address_of(module_.data().data()), module_.data().size()}};
  for (Region main = 0; main <= threads_.count() && threads_.number_of(main) == 0; ++main) {
    for (const Heap::Block& block : heap_.blocks(main)) {
      if (block.live && block.permanent) roots.emplace_back(block.address, block.size);
    }
  }
  while (!roots.empty() && !unreached.empty()) {
    const auto [start, size] = roots.back();
    roots.pop_back();
    for (const Address word : std::span(pointer_to<const Address>(start), size / sizeof(Address))) {
      if (!Heap::contains(word & Heap::kWithoutTag)) continue;
      const Heap::Block* block = heap_.find(word & Heap::kWithoutTag);
      if (unreached.erase(block) == 1) roots.emplace_back(block->address, block->size);
    }
  }
  if (unreached.empty()) return;
  const Heap::Block& first = **std::ranges::min_element(unreached, {}, &Heap::Block::address);
  Step allocation = trace_.earlier_step(
      Heap::region_of(first.address), first.allocated_at,
      fmt::format("allocates {}, of {}", trace_.name_of_address(first.address, 0), counted(first.size, "byte")));
  execution_.fail(Verdict::leak,
                  fmt::format("destroying the object leaves {} allocated", counted(unreached.size(), "block")),
                  {std::move(allocation)});
}

}  // namespace adjusted
