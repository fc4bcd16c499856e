// The machine's plain accesses and allocations, and the checks on them.
#include <cstring>

#include "checker/machine/machine.hpp"
#include "checker/core/error.hpp"
#include "checker/core/text.hpp"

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

void Machine::check_standing(Address address, std::size_t size, AccessKind kind, Address code) {
  if (!Heap::contains(address)) {
    // The harness reads atomics on the subject's behalf, so a wild pointer must fault as the subject's.
    if (address - data_ < data_bytes_) return;
    fault_at_ = code;
    resume_subject([&] { static_cast<void>(*pointer_to<const volatile char>(address)); });
    fault_at_ = 0;
    return;
  }
  Heap::Standing standing = heap_.standing(address);
  if (standing == Heap::Standing::valid && size > 1) {
    standing = Heap::contains(address + size - 1) ? heap_.standing(address + size - 1) : Heap::Standing::out_of_bounds;
  }
  if (standing == Heap::Standing::valid) return;
  std::vector<Step> details = {step(code, fmt::format("{} {}", verb(kind), name_of_address(address)))};
  const Heap::Block* block = heap_.find(address);
  if (standing == Heap::Standing::out_of_bounds || block == nullptr) {
    return fail(Verdict::crash, "an access lies outside every allocated block", std::move(details));
  }
  details.insert(details.begin(),
                 step_of(block->freed_by, block->freed_at, "frees " + name_of_address(block->address)));
  fail(Verdict::use_after_free, "memory is used after it was freed", std::move(details));
}

void Machine::tracked_access(Address address, std::size_t size, AccessKind kind, Address code) {
  if (size == 0) return;
  const bool own_stack = Heap::on_stack(address, region());
  if (!own_stack) check_standing(address, size, kind, code);
  if (work_ - work_at_last_step_ > kMostAccessesBetweenSteps) {
    fail(Verdict::livelock, "a call loops with no atomic operation", {step(code, "is here")});
  }
  if (watcher_ != nullptr && !own_stack) watcher_->access(address, kind, module_.offset(code), nullptr);
  if (sequential()) return;
  if (kind == AccessKind::write && !own_stack) self().spin.progress();
  for_each_granule(address, size,
                   [&](Address granule, std::uint16_t bytes) { touch(granules_[granule], bytes, kind, code); });
}

void Machine::touch(Granules::Entry& entry, std::uint16_t bytes, AccessKind kind, Address code, bool freeing) {
  const CodeOffset offset = module_.offset(code);
  const Address address = entry.address * Granules::kBytes + static_cast<Address>(std::countr_zero(bytes));
  if (kind == AccessKind::write) {
    for (std::uint32_t* link = &entry.locations; *link != 0;) {
      Object& object = objects_[*link];
      const bool overwritten = ((((1U << object.size) - 1) << object.address % Granules::kBytes) & bytes) != 0;
      if (overwritten) *link = object.next;
      if (!overwritten) link = &object.next;
    }
  }
  const Conflict* const earlier = engine_->touch({entry.address, bytes, kind, offset}, entry.cells);
  if (tracing_) earlier_frames_[{region(), offset}] = step(code, "").frames;
  if (earlier == nullptr) return;
  // A free that surely comes later, and only lacks the synchronisation, is a race like any other.
  const bool only_a_race = !freeing || earlier->surely_first;
  if (only_a_race && (tuning_.suppressed.contains(offset) || tuning_.suppressed.contains(earlier->code))) {
    observations_.suppressed.insert(std::minmax(offset, earlier->code));
    return;
  }
  const std::string name = name_of_address(address);
  std::vector<Step> details = {
      step_of(earlier->thread + 1U, earlier->code, fmt::format("{} {}", verb(earlier->kind), name)),
      step(code, fmt::format("{} {}", freeing ? "frees" : verb(kind), name))};
  if (const auto deeper = earlier_frames_.find({earlier->thread + 1U, earlier->code});
      deeper != earlier_frames_.end()) {
    details[0].frames = deeper->second;
  }
  if (freeing && !earlier->surely_first) {
    return fail(Verdict::use_after_free, "memory is freed while another thread may still use it", std::move(details));
  }
  fail(Verdict::data_race, "neither of two accesses happens before the other", std::move(details));
}

Address Machine::allocate(std::size_t size, std::size_t alignment, Address code) {
  ++work_;
  ThreadState& thread = self();
  thread.spin.progress();
  Heap::Block* block = nullptr;
  const auto fits = [&](const auto& freed) { return freed.second == size && freed.first % alignment == 0; };
  if (const auto freed = std::find_if(thread.freed.rbegin(), thread.freed.rend(), fits); freed != thread.freed.rend()) {
    observations_.could_reuse |= !sequential();
    if (tuning_.reuse_addresses) {
      block = heap_.find(freed->first);
      heap_.revive(*block);
      thread.freed.erase(std::next(freed).base());
    }
  }
  if (block == nullptr) block = heap_.allocate(region(), size, alignment);
  if (block == nullptr) return 0;
  block->allocated_at = module_.offset(code);
  block->permanent = false;
  if (tracing_) allocation_frames_[block->address] = step(code, "").frames;
  return block->address;
}

void Machine::release(Address address, Address code) {
  ++work_;
  Heap::Block* block = heap_.find(address);
  if (block == nullptr || block->address != address) {
    return fail(Verdict::crash, "a pointer that was never allocated is freed",
                {step(code, "frees " + name_of_address(address))});
  }
  if (!block->live) {
    const std::string text = "frees " + name_of_address(address);
    return fail(Verdict::use_after_free, "memory is freed twice",
                {step_of(block->freed_by, block->freed_at, text), step(code, text)});
  }
  if (!sequential()) {
    if (tracing_ && self().call) steps_.push_back(step(code, "frees " + name_of_address(address), Step::Kind::memory));
    for_each_granule(address, block->size, [&](Address granule, std::uint16_t bytes) {
      if (Granules::Entry* entry = granules_.find(granule)) touch(*entry, bytes, AccessKind::write, code, true);
    });
  }
  block->freed_at = module_.offset(code);
  if (watcher_ != nullptr) watcher_->release(address, block->size, block->freed_at);
  block->freed_by = static_cast<std::uint8_t>(region());
  heap_.release(*block);
  ThreadState& thread = self();
  constexpr std::size_t most_kept = 64;
  if (thread.freed.size() == most_kept) thread.freed.erase(thread.freed.begin());
  thread.freed.emplace_back(address, block->size);
  thread.spin.progress();
}

Address Machine::thread_locals() {
  observations_.threads_differ = true;
  Address& address = self().thread_locals;
  if (address != 0) return address;
  const Module::ThreadLocals& layout = module_.thread_locals();
  Heap::Block* block = heap_.allocate(region(), layout.size, layout.alignment);
  block->permanent = true;
  std::memset(pointer_to<std::byte>(block->address), 0, layout.size);
  std::ranges::copy(layout.image, pointer_to<std::byte>(block->address));
  return address = block->address;
}

/// As in LeakSanitizer, a block that a global still points to is no leak.
void Machine::check_leaks() {
  std::set<const Heap::Block*> unreached;
  for (std::size_t region = 0; region < threads_.size(); ++region) {
    for (const Heap::Block& block : heap_.blocks(region)) {
      if (block.live && !block.permanent) unreached.insert(&block);
    }
  }
  if (unreached.empty()) return;
  std::vector<std::pair<Address, std::size_t>> roots = {{data_, data_bytes_}};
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
  Step allocation =
      step_of(Heap::region_of(first.address), first.allocated_at,
              fmt::format("allocates {}, of {}", name_of_address(first.address), counted(first.size, "byte")));
  if (tracing_) allocation.frames = allocation_frames_[first.address];
  fail(Verdict::leak, fmt::format("destroying the object leaves {} allocated", counted(unreached.size(), "block")),
       {std::move(allocation)});
}

}  // namespace adjusted
