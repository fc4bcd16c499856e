// One atomic step, from the hook to the engine and back.
#include "checker/machine/atomics.hpp"

#include <fmt/core.h>

namespace adjusted {
namespace {

/// In plain accesses.
constexpr std::uint64_t kAtomicWork = 4;

AccessKind atomic_access(bool writes) { return writes ? AccessKind::atomic_write : AccessKind::atomic_read; }

}  // namespace

Effect apply_to_memory(const AtomicOp& op) {
  Effect effect{load_word(op.address, op.size), std::nullopt};
  effect.written = op.apply(effect.read);
  if (effect.written) store_word(op.address, op.size, *effect.written);
  return effect;
}

/// Engines know objects of one size. When a narrow access meets a wider object, the search starts again, with that
/// instruction treated as an access to a field of the wider one.
Location& Atomics::location_for(AtomicOp& op, Address code) {
  const CodeOffset offset = module_.offset(code);
  std::map<CodeOffset, std::uint8_t>& widened = execution_.settings().widened;
  Address address = op.address;
  std::uint8_t size = op.size;
  if (const auto wide = widened.find(offset); wide != widened.end() && wide->second > size) {
    size = wide->second;
    op.shift = static_cast<std::uint8_t>(address % size);
    address -= op.shift;
    if (op.kind == OpKind::store) op.kind = OpKind::exchange;
  }
  Locations::Object& object = locations_.at(address, size, offset);
  if (object.address == address && object.size == size) return object;
  const bool nested = object.size != size && std::has_single_bit(object.size) && address % size == 0 &&
                      object.address % object.size == 0;
  if (!nested) {
    execution_.fail(Verdict::error, "atomic accesses overlap without one containing the other",
                    {trace_.step(code, "accesses " + trace_.name_of_address(address))});
  }
  widened[size < object.size ? offset : object.first_access] = std::max(size, object.size);
  execution_.stop(Stop::restart);
  return object;
}

SiteId Atomics::site_of(AtomicOp& op, Caller caller) {
  const SiteId site = threads_.site_of(module_.offset(caller.code));
  if (caller.frame == 0) return site;
  if (collecting_sites_ && !execution_.observations().sites.contains(site))
    execution_.observations().sites[site] = {op.kind, op.order, op.failure_order, trace_.step(caller.code, "").frames};
  for (const Weakening& weakening : execution_.settings().weakened) {
    if (weakening.site == site) (weakening.on_failure ? op.failure_order : op.order) = weakening.order;
  }
  return site;
}

void Atomics::note_pointers(Word value) {
  for (; value != 0; value >>= 64U) {
    const Address pointer = static_cast<Address>(value) & Heap::kWithoutTag;
    if (Heap::contains(pointer) && (pointers_.empty() || pointers_.back() != pointer)) pointers_.push_back(pointer);
  }
}

Effect Atomics::perform_alone(const AtomicOp& op, Caller caller) {
  memory_.check_standing(op.address, op.size, atomic_access(op.kind != OpKind::load), caller.code);
  loops_.count_sequential_step(caller);
  const Effect effect = apply_to_memory(op);
  if (Watcher* watcher = execution_.watcher())
    watcher->access(op.address, atomic_access(effect.written.has_value()), module_.offset(caller.code), &effect);
  return effect;
}

/// A weak compare-and-swap may fail spuriously once in each thread, which becomes a load.
///
/// If the thread then comes back to it with memory, its stack and its registers as they were, the failure has only
/// delayed the thread. The execution without it has the same outcome, so this one is dropped.
bool Atomics::fails_spuriously(SiteId site, const AtomicOp& op, Caller caller) {
  Own& thread = own();
  const std::uint64_t place = mix(mix(mix(site, op.address), loops_.changes()), loops_.calls());
  if (thread.failed_at == place &&
      loops_.remember(loops_.hash_of_thread(caller.frame) == thread.failed_in, caller.code))
    execution_.stop(Stop::discarded);
  if (thread.failed_at || op.repeated || choose(2) == 0) return false;
  thread.failed_at = place;
  thread.failed_in = loops_.hash_of_thread(caller.frame);
  return true;
}

Location& Atomics::checked_location(AtomicOp& op, Address code) {
  memory_.check_standing(op.address, op.size, atomic_access(op.kind != OpKind::load), code);
  if (!memory_.tracks(op.address) && op.kind != OpKind::load) {
    execution_.fail(
        Verdict::undecided,
        "an atomic object lies in memory that was not allocated by code that the engines can see, so it cannot "
        "be reset between executions; pass the sources of the library that owns it",
        {trace_.step(code, "writes it")});
  }
  Location& location = location_for(op, code);
  if (load_word(location.memory, location.size) == location.latest) return location;
  // The compilers do not report writes to a variable whose address goes only to inline assembly.
  if (Heap::on_stack(op.address, threads_.region())) {
    memory_.access(location.address, location.size, AccessKind::write, code);
    return location_for(op, code);
  }
  execution_.fail(Verdict::undecided, "code that the engines cannot see has changed an atomic object",
                  {trace_.step(code, "finds " + trace_.name_of_address(op.address) + " changed")});
  return location;
}

Effect Atomics::perform_in_place(AtomicOp& op, Caller caller) {
  execution_.charge(kAtomicWork);
  execution_.note_step();
  if (threads_.sequential()) return perform_alone(op, caller);
  // No other thread can know of a block that this one has not published, so filling a large new table needs no engine.
  // The stores count as its initialisation, with which any access that does not come after them races.
  constexpr std::uint64_t long_call = 64;
  if (op.kind == OpKind::store && loops_.steps() > long_call && memory_.is_unpublished(op.address)) {
    memory_.access(op.address, op.size, AccessKind::write, caller.code);
    return apply_to_memory(op);
  }
  if (trace_.on()) trace_.note_position(caller.code);
  const SiteId site = site_of(op, caller);
  const bool may_spin = caller.frame != 0 && op.kind != OpKind::store;
  if (may_spin) {
    if (const std::optional<Effect> fed = loops_.before_read(site, op, caller)) return *fed;
  }
  catch_up_on_fences(caller.code);
  op.repeated = loops_.is_repeated(site, op.address);
  const bool fails = op.weak && execution_.settings().spurious_failures && fails_spuriously(site, op, caller);
  if (fails) std::tie(op.kind, op.order) = std::pair(OpKind::load, op.failure_order);
  if (!fails && !op.repeated && (may_spin || op.waits))
    op.context = may_spin ? loops_.context_of(site, caller) : AtomicOp::kUnknownContext;
  Location* found = nullptr;
  Effect effect;
  do {
    // A read that is put off could have been made, so it can race.
    if (effect.postponed) memory_.check_race(op.address, op.size, AccessKind::atomic_read, caller.code);
    execution_.engine().turn(true);
    found = &checked_location(op, caller.code);
    effect = ask_engine(op, *found, caller.code);
  } while (effect.postponed);
  const Location& location = *found;
  // It would have failed anyway, in the execution in which it is not made to.
  if (fails && op.field(effect.read) != op.expected) execution_.stop(Stop::discarded);
  memory_.check_race(op.address, op.size, atomic_access(effect.written.has_value()), caller.code);
  note_pointers(effect.read);
  note_pointers(effect.written.value_or(op.expected));

  const bool failed_spuriously = fails || (op.weak && !effect.written && op.apply(effect.read));
  const bool idle = may_spin && !failed_spuriously && effect.written.value_or(effect.read) == effect.read;
  const bool unpublished = memory_.is_unpublished(op.address);
  if (!unpublished || !memory_.note_private_atomic(op)) {
    idle ? loops_.after_idle_read(location, effect) : loops_.progress();
    if (!idle && effect.written) loops_.soil();
    if (!idle && effect.written && !unpublished) memory_.publish();
  }
  loops_.count_step(site, op, effect, caller);
  effect.read = op.field(effect.read);
  return effect;
}

Effect Atomics::perform_beside(AtomicOp op, Address code) {
  execution_.charge(kAtomicWork);
  if (threads_.sequential()) return {0, op.apply(0)};
  if (trace_.on()) trace_.note_position(code);
  catch_up_on_fences(code);
  const SiteId site = mix(module_.offset(code), static_cast<std::uint64_t>(op.kind));
  op.repeated = loops_.is_repeated(site, op.address);
  execution_.engine().turn(!op.harness || op.kind == OpKind::load);
  const Effect effect = ask_engine(op, locations_.beside(op.address, op.size), code);
  loops_.progress();
  if (effect.written) loops_.soil();
  memory_.publish();
  loops_.count_step(site, op, effect, {code});
  return effect;
}

Effect Atomics::ask_engine(const AtomicOp& op, Location& location, Address code) {
  const Effect effect = execution_.engine().perform(op, location);
  if (effect.postponed) return effect;
  if (effect.written && effect.latest) {
    location.latest = *effect.written;
    store_word(location.memory, location.size, location.latest);
  }
  location.seen[threads_.current() % location.seen.size()] = digest_of(effect.written.value_or(effect.read));
  waits_.note_read(location, effect.read);
  if (trace_.on() && !op.harness) trace_.add_atomic(op, location, effect, code);
  return effect;
}

std::optional<std::uint16_t> Atomics::digest_of_last_access(Address address) {
  const Location* location = locations_.find(address);
  const std::uint16_t digest = location == nullptr ? 0 : location->seen[threads_.current() % location->seen.size()];
  return digest == 0 ? std::nullopt : std::optional(digest);
}

void Atomics::fence(MemoryOrder order, Caller caller) {
  if (threads_.sequential()) return;
  AtomicOp op{.kind = OpKind::fence, .order = order};
  site_of(op, caller);
  if (op.order == MemoryOrder::relaxed) return;
  loops_.first_laps().note_fence();
  // Laps that are fed have no events between their fences, so one fence after them all does the same.
  MemoryOrder& due = own().fence_due;
  due = due == MemoryOrder::relaxed || due == op.order ? op.order : std::max({due, op.order, MemoryOrder::acq_rel});
  if (!loops_.feeding()) catch_up_on_fences(caller.code);
}

void Atomics::catch_up_on_fences(Address code) {
  if (own().fence_due == MemoryOrder::relaxed) return;
  const MemoryOrder order = std::exchange(own().fence_due, MemoryOrder::relaxed);
  execution_.engine().turn(order == MemoryOrder::seq_cst);
  execution_.engine().fence(order);
  if (trace_.on()) trace_.add(code, fmt::format("fence ({})", name_of(order)), Step::Kind::memory);
  loops_.count_events(1, code);
}

unsigned Atomics::choose(unsigned count) {
  if (threads_.sequential() || count < 2) return 0;
  execution_.engine().turn(false);
  const unsigned choice = execution_.engine().choose(count);
  loops_.count_events(1, 0);
  return choice;
}

}  // namespace adjusted
