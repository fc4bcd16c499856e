// Checks each access against the heap, and asks the engine whether it races.
#include "checker/machine/memory.hpp"

#include <cstring>

#include "checker/core/error.hpp"
#include "checker/core/text.hpp"
#include "checker/machine/running.hpp"

namespace adjusted {
namespace {

constexpr std::string_view kFrees = "frees";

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

void Memory::check_doubtful(Address address, std::size_t size, AccessKind kind, Address code) {
  if (!Heap::contains(address)) {
    // The harness reads atomics on the subject's behalf, so a wild pointer must fault as the subject's.
    if (module_.has_global(address)) return;
    fault_at_ = code;
    run_subject([&] { static_cast<void>(*pointer_to<const volatile char>(address)); });
    fault_at_ = 0;
    return;
  }
  if (stacks_are_private_ && !threads_.sequential() && Heap::on_stack(address, Heap::region_of(address))) {
    execution_.settings().shared_stacks = true;
    execution_.stop(Stop::restart);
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
                                                      "frees " + trace_.name_of_address(block->address, 0)));
  execution_.fail(Verdict::use_after_free, "memory is used after it was freed", std::move(details));
}

void Memory::untracked_write(Address address, Address code) {
  if (const std::string* library = module_.library_with_variable(address)) {
    execution_.fail(Verdict::undecided,
                    fmt::format("the subject writes a variable of {}, which the engines can neither check nor reset; "
                                "pass that library's sources after --",
                                *library),
                    {trace_.step(code, "writes it")});
  }
}

/// The hooks of plain accesses do not save the registers, so there is no proof of a `livelock`.
void Memory::give_up_on_loop(Address code) {
  execution_.fail(Verdict::undecided, "a call makes 200 million plain accesses with no atomic operation between them",
                  {trace_.step(code, "loops")});
}

void Memory::tell_loops(Address address, std::size_t size, AccessKind kind, bool own_stack) {
  using enum SpinDetector::Access::Kind;
  const bool writes = kind == AccessKind::write;
  if (is_unpublished(address))
    return loops_.note_private(address - own().unpublished_from, size, writes ? private_write : private_read);
  if (writes) loops_.first_laps().write_shared(address, size);
  writes && !own_stack ? loops_.soil() : loops_.note_shared(address, size);
}

bool Memory::note_private_atomic(const AtomicOp& op) {
  const std::size_t offset = op.address - own().unpublished_from;
  const FirstLaps::Bytes bytes = FirstLaps::bytes_at(offset, op.size);
  if (op.kind != OpKind::store) loops_.first_laps().read_private(bytes);
  if (op.kind != OpKind::store || offset >= FirstLaps::kPrivateBytes || !loops_.first_laps().is_initialised(bytes))
    return false;
  loops_.note_private(offset, op.size, SpinDetector::Access::Kind::private_atomic_store);
  return true;
}

void Memory::tracked_access(Address address, std::size_t size, AccessKind kind, Address code) {
  if (size == 0) return;
  const bool own_stack = Heap::on_stack(address, threads_.region());
  if (!own_stack) check_standing(address, size, kind, code);
  check_progress(code);
  if (execution_.watcher() != nullptr && !own_stack)
    execution_.watcher()->access(address, kind, module_.offset(code), nullptr);
  if (threads_.sequential()) return;
  tell_loops(address, size, kind, own_stack);
  // A thread that waits on a plain variable would never let the one run whose write races with it.
  constexpr std::uint32_t accesses_in_a_turn = 1U << 20U;
  if (!own_stack && ++own().accesses % accesses_in_a_turn == 0) loops_.give_way(code);
  for_each_granule(address, size, [&](Address granule, std::uint16_t bytes) {
    touch(locations_.granules()[granule], bytes, kind, code);
  });
}

void Memory::touch(Granules::Entry& entry, std::uint16_t bytes, AccessKind kind, Address code, bool freeing) {
  const CodeOffset offset = module_.offset(code);
  // One address then stands for two atomic objects, so runs can no longer be skipped.
  if (kind == AccessKind::write && locations_.overwrite(entry, bytes)) loops_.first_laps().write_shared(0, 0);
  const Conflict* const earlier = execution_.engine().touch({entry.address, bytes, kind, offset}, entry.cells);
  if (trace_.on()) trace_.remember_stack(offset);
  if (earlier != nullptr)
    report_race(*earlier, entry.address * Granules::kBytes + earlier->byte, freeing ? kFrees : verb(kind), code);
}

void Memory::report_race(const Conflict& earlier, Address address, std::string_view does, Address code) {
  const CodeOffset offset = module_.offset(code);
  if (execution_.settings().suppressed.contains(offset) || execution_.settings().suppressed.contains(earlier.code)) {
    execution_.observations().suppressed.insert(std::minmax(offset, earlier.code));
    return;
  }
  const std::string name = trace_.name_of_address(address);
  const Heap::Block* freed = does == kFrees && Heap::contains(address) ? heap_.find(address) : nullptr;
  std::vector<Step> details = {
      trace_.earlier_step(earlier.thread + 1U, earlier.code, fmt::format("{} {}", verb(earlier.kind), name)),
      trace_.step(code,
                  fmt::format("{} {}", does, freed != nullptr ? trace_.name_of_address(freed->address, 0) : name))};
  if (const std::optional<Step>& unseen = execution_.unseen_synchronisation()) {
    return execution_.fail(
        Verdict::undecided,
        "two accesses seem to race, but a library has synchronised in a way that the engines cannot follow", {*unseen});
  }
  if (does == kFrees && !earlier.surely_first) {
    return execution_.fail(Verdict::use_after_free, std::string(kFreedInARace), std::move(details));
  }
  execution_.fail(Verdict::data_race, "neither of two accesses happens before the other", std::move(details));
}

void Memory::end_lifetime(Address address, std::size_t size, Address code) {
  if (!threads_.hosted()) tell_loops(address, size, AccessKind::write, Heap::on_stack(address, threads_.region()));
  for_each_granule(address, size, [&](Address granule, std::uint16_t bytes) {
    if (Granules::Entry* entry = locations_.granules().find(granule))
      touch(*entry, bytes, AccessKind::write, code, true);
  });
}

void Memory::check_race(Address address, std::size_t size, AccessKind kind, Address code) {
  touch(locations_.granules()[address / Granules::kBytes], Granules::mask_of(address, size), kind, code);
  if (!Heap::on_stack(address, threads_.region())) return;
  std::vector<OnStack>& objects = own().on_stack;
  if (std::ranges::find(objects, address, &OnStack::address) == objects.end()) objects.push_back({address, size, code});
}

void Memory::end_frame(Address stack, Address code) {
  const std::span<const Threads::Frame> frames = threads_.stack_of(threads_.region());
  if (stacks_are_private_ || threads_.sequential() || module_.offset(code) == 0 || frames.empty()) return;
  const std::size_t size = end_of_frame(module_, frames).value_or(stack) - stack;
  // A later access must meet the frame's end even where no earlier one was noted, as before the first thread starts.
  for_each_granule(stack, size, [&](Address granule, std::uint16_t /*bytes*/) { locations_.granules()[granule]; });
  end_lifetime(stack, size, code);
}

void Memory::end_call() {
  for (; !own().on_stack.empty(); own().on_stack.pop_back()) {
    const OnStack object = own().on_stack.back();
    end_lifetime(object.address, object.size, object.code);
  }
  publish();
}

void Memory::restart() {
  own_.resize(threads_.count() + 1U);
  stacks_are_private_ = !execution_.settings().shared_stacks && !trace_.on() && !execution_.simulating();
  for (Own& thread : own_) {
    thread.on_stack.clear();
    thread.accesses = 0;
    thread.unpublished_from = kNothing;
  }
}

}  // namespace adjusted
