// Checks each access against the heap, and asks the engine whether it races.
#include "checker/machine/memory.hpp"

#include <cstring>

#include "checker/core/error.hpp"
#include "checker/core/text.hpp"
#include "checker/machine/running.hpp"

namespace adjusted {
namespace {

constexpr std::uint64_t kMostAccessesBetweenSteps = 200'000'000;

std::string_view verb(AccessKind kind) {
  constexpr std::array<std::string_view, 4> verbs = {"reads", "writes", "atomically reads", "atomically writes"};
  return verbs.at(static_cast<std::size_t>(kind));
}

/// Calls `visit` with each granule of a range and the bytes of it that are covered.
template <std::invocable<Address, std::uint16_t> Visit>
void for_each_granule(Address address, std::size_t size, const Visit& visit) {
  for (const Address end = address + size; address < end;) {
    const Address offset = address % Granules::kBytes;
    const Address length = std::min(Granules::kBytes - offset, end - address);
    visit(address / Granules::kBytes, static_cast<std::uint16_t>(((1U << length) - 1) << offset));
    address += length;
  }
}

}  // namespace

void Memory::check_standing(Address address, std::size_t size, AccessKind kind, Address code) {
  if (!Heap::contains(address)) {
    // The harness reads atomics on the subject's behalf, so a wild pointer must fault as the subject's.
    if (module_.has_global(address)) return;
    fault_at_ = code;
    run_subject([&] { static_cast<void>(*pointer_to<const volatile char>(address)); });
    fault_at_ = 0;
    return;
  }
  Heap::Standing standing = heap_.standing(address);
  if (standing == Heap::Standing::valid && size > 1) {
    standing = Heap::contains(address + size - 1) ? heap_.standing(address + size - 1) : Heap::Standing::out_of_bounds;
  }
  if (standing == Heap::Standing::valid) return;
  std::vector<Step> details = {trace_.step(code, fmt::format("{} {}", verb(kind), trace_.name_of_address(address)))};
  const Heap::Block* block = heap_.find(address);
  if (standing == Heap::Standing::out_of_bounds || block == nullptr) {
    return execution_.fail(Verdict::crash, "an access lies outside every allocated block", std::move(details));
  }
  details.insert(details.begin(), trace_.earlier_step(block->freed_by, block->freed_at,
                                                      "frees " + trace_.name_of_address(block->address)));
  execution_.fail(Verdict::use_after_free, "memory is used after it was freed", std::move(details));
}

void Memory::tracked_access(Address address, std::size_t size, AccessKind kind, Address code) {
  if (size == 0) return;
  const bool own_stack = Heap::on_stack(address, threads_.region());
  if (!own_stack) check_standing(address, size, kind, code);
  if (execution_.work_since_step() > kMostAccessesBetweenSteps) {
    execution_.fail(Verdict::livelock, "a call loops with no atomic operation", {trace_.step(code, "is here")});
  }
  if (execution_.watcher() != nullptr && !own_stack)
    execution_.watcher()->access(address, kind, module_.offset(code), nullptr);
  if (threads_.sequential()) return;
  if (kind == AccessKind::write && !own_stack) loops_.progress();
  for_each_granule(address, size, [&](Address granule, std::uint16_t bytes) {
    touch(locations_.granules()[granule], bytes, kind, code);
  });
}

void Memory::touch(Granules::Entry& entry, std::uint16_t bytes, AccessKind kind, Address code, bool freeing) {
  const CodeOffset offset = module_.offset(code);
  const Address address = entry.address * Granules::kBytes + static_cast<Address>(std::countr_zero(bytes));
  if (kind == AccessKind::write) locations_.overwrite(entry, bytes);
  const Conflict* const earlier = execution_.engine().touch({entry.address, bytes, kind, offset}, entry.cells);
  if (trace_.on()) trace_.remember_stack(offset);
  if (earlier == nullptr) return;
  // A free that surely comes later, and only lacks the synchronisation, is a race like any other.
  const bool only_a_race = !freeing || earlier->surely_first;
  if (only_a_race &&
      (execution_.settings().suppressed.contains(offset) || execution_.settings().suppressed.contains(earlier->code))) {
    execution_.observations().suppressed.insert(std::minmax(offset, earlier->code));
    return;
  }
  const std::string name = trace_.name_of_address(address);
  std::vector<Step> details = {
      trace_.earlier_step(earlier->thread + 1U, earlier->code, fmt::format("{} {}", verb(earlier->kind), name)),
      trace_.step(code, fmt::format("{} {}", freeing ? "frees" : verb(kind), name))};
  if (freeing && !earlier->surely_first) {
    return execution_.fail(Verdict::use_after_free, "memory is freed while another thread may still use it",
                           std::move(details));
  }
  execution_.fail(Verdict::data_race, "neither of two accesses happens before the other", std::move(details));
}

Address Memory::allocate(std::size_t size, std::size_t alignment, Address code) {
  execution_.charge(1);
  Freed& freed_here = freed_[threads_.region()];
  loops_.progress();
  Heap::Block* block = nullptr;
  const auto fits = [&](const auto& freed) { return freed.second == size && freed.first % alignment == 0; };
  if (const auto freed = std::find_if(freed_here.rbegin(), freed_here.rend(), fits); freed != freed_here.rend()) {
    execution_.observations().could_reuse |= !threads_.sequential();
    if (execution_.settings().reuse_addresses) {
      block = heap_.find(freed->first);
      heap_.revive(*block);
      freed_here.erase(std::next(freed).base());
    }
  }
  if (block == nullptr) block = heap_.allocate(threads_.region(), size, alignment);
  if (block == nullptr) return 0;
  block->allocated_at = module_.offset(code);
  block->permanent = false;
  if (trace_.on()) trace_.remember_stack(block->allocated_at);
  return block->address;
}

void Memory::release(Address address, Address code) {
  execution_.charge(1);
  Heap::Block* block = heap_.find(address);
  if (block == nullptr || block->address != address) {
    return execution_.fail(Verdict::crash, "a pointer that was never allocated is freed",
                           {trace_.step(code, "frees " + trace_.name_of_address(address))});
  }
  if (!block->live) {
    const std::string text = "frees " + trace_.name_of_address(address);
    return execution_.fail(Verdict::use_after_free, "memory is freed twice",
                           {trace_.earlier_step(block->freed_by, block->freed_at, text), trace_.step(code, text)});
  }
  if (!threads_.sequential()) {
    if (trace_.on()) trace_.add(code, "frees " + trace_.name_of_address(address), Step::Kind::memory);
    for_each_granule(address, block->size, [&](Address granule, std::uint16_t bytes) {
      if (Granules::Entry* entry = locations_.granules().find(granule))
        touch(*entry, bytes, AccessKind::write, code, true);
    });
  }
  block->freed_at = module_.offset(code);
  if (execution_.watcher() != nullptr) execution_.watcher()->release(address, block->size, block->freed_at);
  block->freed_by = static_cast<std::uint8_t>(threads_.region());
  heap_.release(*block);
  Freed& freed_here = freed_[threads_.region()];
  constexpr std::size_t most_kept = 64;
  if (freed_here.size() == most_kept) freed_here.erase(freed_here.begin());
  freed_here.emplace_back(address, block->size);
  loops_.progress();
}

Address Memory::thread_locals() {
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

void Memory::restore(const Freed& saved) {
  for (Freed& freed : freed_) freed.clear();
  freed_[0] = saved;
}

/// As in LeakSanitizer, a block that a global still points to is no leak.
void Memory::check_leaks() {
  std::set<const Heap::Block*> unreached;
  for (std::size_t region = 0; region <= threads_.count(); ++region) {
    for (const Heap::Block& block : heap_.blocks(region)) {
      if (block.live && !block.permanent) unreached.insert(&block);
    }
  }
  if (unreached.empty()) return;
  std::vector<std::pair<Address, std::size_t>> roots = {{address_of(module_.data().data()), module_.data().size()}};
  for (const Heap::Block& block : heap_.blocks(0)) {
    if (block.live && block.permanent) roots.emplace_back(block.address, block.size);
  }
  while (!roots.empty() && !unreached.empty()) {
    const auto [start, size] = roots.back();
    roots.pop_back();
    for (const Address word : std::span(pointer_to<const Address>(start), size / sizeof(Address))) {
      constexpr Address without_tag = (Address{1} << 48U) - 1;
      if (!Heap::contains(word & without_tag)) continue;
      const Heap::Block* block = heap_.find(word & without_tag);
      if (unreached.erase(block) == 1) roots.emplace_back(block->address, block->size);
    }
  }
  if (unreached.empty()) return;
  const Heap::Block& first = **std::ranges::min_element(unreached, {}, &Heap::Block::address);
  Step allocation = trace_.earlier_step(
      Heap::region_of(first.address), first.allocated_at,
      fmt::format("allocates {}, of {}", trace_.name_of_address(first.address), counted(first.size, "byte")));
  execution_.fail(Verdict::leak,
                  fmt::format("destroying the object leaves {} allocated", counted(unreached.size(), "block")),
                  {std::move(allocation)});
}

}  // namespace adjusted
