// One atomic step, from the hook to the engine and back.
#include "checker/machine/atomics.hpp"

#include <fmt/core.h>

namespace adjusted {
namespace {

/// In plain accesses.
constexpr std::uint64_t kAtomicWork = 4;

AccessKind atomic_access(bool writes) { return writes ? AccessKind::atomic_write : AccessKind::atomic_read; }

}  // namespace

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

Effect Atomics::perform_alone(const AtomicOp& op, Address code) {
  memory_.check_standing(op.address, op.size, atomic_access(op.kind != OpKind::load), code);
  loops_.count_sequential_step(code);
  Effect effect{load_word(op.address, op.size), std::nullopt};
  effect.written = op.apply(effect.read);
  if (effect.written) store_word(op.address, op.size, *effect.written);
  if (Watcher* watcher = execution_.watcher())
    watcher->access(op.address, atomic_access(effect.written.has_value()), module_.offset(code), &effect);
  return effect;
}

Effect Atomics::perform_in_place(AtomicOp& op, Caller caller) {
  execution_.charge(kAtomicWork);
  execution_.note_step();
  if (threads_.sequential()) return perform_alone(op, caller.code);
  const SiteId site = site_of(op, caller);
  const bool may_spin = caller.frame != 0 && op.kind != OpKind::store;
  if (may_spin) {
    if (const std::optional<Effect> fed = loops_.before_read(site, op, caller)) return *fed;
  }
  execution_.engine().turn(true);
  memory_.check_standing(op.address, op.size, atomic_access(op.kind != OpKind::load), caller.code);
  Location& location = location_for(op, caller.code);
  if (!memory_.tracks(op.address) && op.kind != OpKind::load) {
    execution_.observations().warnings.insert(
        "an atomic object lies outside the subject's memory, and is not reset between executions");
  }
  if (load_word(location.memory, location.size) != location.latest) {
    execution_.fail(Verdict::error, "code that the engine cannot see has changed an atomic object",
                    {trace_.step(caller.code, "finds " + trace_.name_of_address(op.address) + " changed")});
  }
  execution_.observations().weak_cas |= op.weak;
  Effect effect = ask_engine(op, location, caller.code);
  memory_.check_race(op.address, op.size, atomic_access(effect.written.has_value()), caller.code);

  const bool failed_spuriously = op.weak && !effect.written && op.apply(effect.read);
  const bool idle = may_spin && !failed_spuriously && effect.written.value_or(effect.read) == effect.read;
  idle ? loops_.after_idle_read(location, effect) : loops_.progress();
  loops_.count_step(site, op, effect.read, caller.code);
  effect.read = op.field(effect.read);
  return effect;
}

Effect Atomics::perform_beside(const AtomicOp& op, Address code) {
  execution_.charge(kAtomicWork);
  if (!op.harness) memory_.check_standing(op.address, 1, AccessKind::atomic_write, code);
  if (threads_.sequential()) return {0, op.apply(0)};
  execution_.engine().turn(!op.harness || op.kind == OpKind::load);
  const Effect effect = ask_engine(op, locations_.beside(op.address, op.size), code);
  loops_.progress();
  if (!op.harness) loops_.count_step(module_.offset(code), op, effect.read, code);
  return effect;
}

Effect Atomics::ask_engine(const AtomicOp& op, Location& location, Address code) {
  const Effect effect = execution_.engine().perform(op, location);
  if (effect.written && effect.latest) {
    location.latest = *effect.written;
    store_word(location.memory, location.size, location.latest);
  }
  waits_.note_read(location, effect.read);
  if (trace_.on() && !op.harness) trace_.add_atomic(op, location, effect, code);
  return effect;
}

void Atomics::fence(MemoryOrder order, Caller caller) {
  if (threads_.sequential()) return;
  AtomicOp op{.kind = OpKind::fence, .order = order};
  site_of(op, caller);
  if (op.order == MemoryOrder::relaxed) return;
  execution_.engine().turn(op.order == MemoryOrder::seq_cst);
  execution_.engine().fence(op.order);
  if (trace_.on()) trace_.add(caller.code, fmt::format("fence ({})", name_of(op.order)), Step::Kind::memory);
  loops_.count_fence(caller.code);
}

unsigned Atomics::choose(unsigned count) {
  if (threads_.sequential() || count < 2) return 0;
  execution_.engine().turn(false);
  return execution_.engine().choose(count);
}

}  // namespace adjusted
