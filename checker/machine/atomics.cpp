// The machine's atomic operations, and the waiting that is built on them.
#include <cstring>

#include "checker/machine/machine.hpp"
#include "checker/core/error.hpp"
#include "checker/core/text.hpp"

namespace adjusted {
namespace {

/// Of one thread. Each is up to three events of a graph, which has room for 32,767 in a thread.
constexpr std::uint64_t kMostSteps = 10'900;
constexpr std::uint64_t kMostSequentialSteps = 20'000'000;
/// A call that has read one value at one place this often is made to let others run, and then taken to be stuck.
constexpr std::uint32_t kRepeatsBeforeStall = 8;
constexpr std::uint32_t kRepeatsOfLivelock = 300;
constexpr std::uint32_t kStepsBeforeStall = 1'000;

Word load(const std::byte* memory, std::size_t size) {
  if (size == 8) return *reinterpret_cast<const std::uint64_t*>(memory);
  Word value = 0;
  std::memcpy(&value, memory, size);
  return value;
}

void store(std::byte* memory, std::size_t size, Word value) {
  size == 8 ? std::memcpy(memory, &value, 8) : std::memcpy(memory, &value, size);
}

}  // namespace

Machine::Object& Machine::new_object(Address address, std::uint8_t size) {
  while (objects_used_ + 1 >= objects_.size()) objects_.emplace_back();
  Object& object = objects_[++objects_used_] = {};
  object.address = address;
  object.size = size;
  return object;
}

Machine::Object& Machine::object_for(AtomicOp& op, CodeOffset code) {
  Address address = op.address;
  std::uint8_t size = op.size;
  if (const auto wide = tuning_.widened.find(code); wide != tuning_.widened.end() && wide->second > size) {
    size = wide->second;
    op.shift = static_cast<std::uint8_t>(address % size);
    address -= op.shift;
    if (op.kind == OpKind::store) op.kind = OpKind::exchange;
  }
  Granules::Entry& entry = granules_[address / Granules::kBytes];
  for (std::uint32_t at = entry.locations; at != 0; at = objects_[at].next) {
    Object& object = objects_[at];
    if (object.address == address && object.size == size) return object;
    if (object.address >= address + size || address >= object.address + object.size) continue;
    const bool nested = object.size != size && std::has_single_bit(object.size) && address % size == 0 &&
                        object.address % object.size == 0;
    if (!nested)
      fail(Verdict::error, "atomic accesses overlap without one containing the other",
           {step(module_.base() + code, "accesses " + name_of_address(address))});
    tuning_.widened[size < object.size ? code : object.first_access] = std::max(size, object.size);
    stop(Stop::retuned);
  }
  Object& object = new_object(address, size);
  object.memory = pointer_to<std::byte>(address);
  object.latest = load(object.memory, size);
  object.first_access = code;
  object.next = std::exchange(entry.locations, objects_used_);
  return object;
}

SiteId Machine::site_of(AtomicOp& op, Caller caller) {
  const ThreadState& thread = self();
  const SiteId site = mix(thread.stack.empty() ? 0 : thread.stack.back().second, module_.offset(caller.code));
  if (caller.frame == 0) return site;
  if (collecting_sites_ && !observations_.sites.contains(site)) {
    observations_.sites[site] = {op.kind, op.order, op.failure_order, step(caller.code, "").frames};
  }
  for (const Weakening& weakening : tuning_.weakened) {
    if (weakening.site == site) (weakening.on_failure ? op.failure_order : op.order) = weakening.order;
  }
  return site;
}

Effect Machine::atomic_in_place(AtomicOp& op, Caller caller) {
  work_at_last_step_ = work_ += kAtomicWork;
  const AccessKind guess = op.kind == OpKind::load ? AccessKind::atomic_read : AccessKind::atomic_write;
  if (sequential()) {
    check_standing(op.address, op.size, guess, caller.code);
    if (++self().steps > kMostSequentialSteps)
      fail(Verdict::livelock, "a call never returns, with no other thread running", {step(caller.code, "is here")});
    Effect effect{load(pointer_to<std::byte>(op.address), op.size), std::nullopt};
    effect.written = op.apply(effect.read);
    if (effect.written) store(pointer_to<std::byte>(op.address), op.size, *effect.written);
    if (watcher_ != nullptr) {
      watcher_->access(op.address, effect.written ? AccessKind::atomic_write : AccessKind::atomic_read,
                       module_.offset(caller.code), &effect);
    }
    return effect;
  }
  const SiteId site = site_of(op, caller);
  const bool may_spin = caller.frame != 0 && op.kind != OpKind::store;
  if (may_spin) {
    if (const std::optional<Effect> fed = watch_for_spin(site, op, caller)) return *fed;
  }
  engine_->turn(true);
  check_standing(op.address, op.size, guess, caller.code);
  const bool tracked = Heap::contains(op.address) || op.address - data_ < data_bytes_;
  Object& object = object_for(op, module_.offset(caller.code));
  if (!tracked && op.kind != OpKind::load) {
    observations_.warnings.insert(
        "an atomic object lies outside the subject's memory, and is not reset between executions");
  }
  if (load(object.memory, object.size) != object.latest) {
    fail(Verdict::error, "code that the engine cannot see has changed an atomic object",
         {step(caller.code, "finds " + name_of_address(op.address) + " changed")});
  }
  observations_.weak_cas |= op.weak;
  Effect effect = perform(op, object, caller);
  const auto bytes = static_cast<std::uint16_t>(((1U << op.size) - 1) << op.address % Granules::kBytes);
  touch(granules_[op.address / Granules::kBytes], bytes,
        effect.written ? AccessKind::atomic_write : AccessKind::atomic_read, caller.code);

  const bool failed_spuriously = op.weak && !effect.written && op.apply(effect.read);
  const bool idle = may_spin && !failed_spuriously && effect.written.value_or(effect.read) == effect.read;
  idle ? self().spin.record(object, effect) : self().spin.progress();
  count_step(site, op, effect.read, caller);
  effect.read = op.field(effect.read);
  return effect;
}

Effect Machine::atomic_beside(const AtomicOp& op, Caller caller) {
  work_ += kAtomicWork;
  if (!op.harness) check_standing(op.address, 1, AccessKind::atomic_write, caller.code);
  if (sequential()) return {0, op.apply(0)};
  engine_->turn(!op.harness || op.kind == OpKind::load);
  Object*& object = beside_[op.address];
  if (object == nullptr) {
    object = &new_object(op.address, op.size);
    object->memory = reinterpret_cast<std::byte*>(&object->own_memory);
  }
  const Effect effect = perform(op, *object, caller);
  self().spin.progress();
  if (!op.harness) count_step(module_.offset(caller.code), op, effect.read, caller);
  return effect;
}

Effect Machine::perform(const AtomicOp& op, Object& object, Caller caller) {
  const Effect effect = engine_->perform(op, object);
  if (effect.written && effect.latest) {
    object.latest = *effect.written;
    store(object.memory, object.size, object.latest);
  }
  self().last_read = {&object, effect.read};
  if (tracing_ && !op.harness) trace_atomic(op, object, effect, caller);
  return effect;
}

void Machine::fence(MemoryOrder order, Caller caller) {
  if (sequential()) return;
  AtomicOp op{.kind = OpKind::fence, .order = order};
  site_of(op, caller);
  if (op.order == MemoryOrder::relaxed) return;
  engine_->turn(op.order == MemoryOrder::seq_cst);
  engine_->fence(op.order);
  if (tracing_) steps_.push_back(step(caller.code, fmt::format("fence ({})", name_of(op.order)), Step::Kind::memory));
  if (++self().steps > kMostSteps && !simulating_)
    fail(Verdict::livelock, "a call never returns", {step(caller.code, "is here")});
}

unsigned Machine::choose(unsigned count) {
  if (sequential() || count < 2) return 0;
  engine_->turn(false);
  return engine_->choose(count);
}

void Machine::count_step(SiteId site, const AtomicOp& op, Word read, Caller caller) {
  if (simulating_) return;
  SpinDetector& spin = self().spin;
  const std::uint32_t repeats = spin.count_repeat(site, op.address, op.kind == OpKind::store ? op.operand : read);
  if (++self().steps > kMostSteps && spin.steps_in_call() <= kStepsBeforeStall) {
    fail(Verdict::undecided, fmt::format("a thread takes more than {} atomic steps", grouped(kMostSteps)));
  }
  if (repeats > kRepeatsOfLivelock || self().steps > kMostSteps) {
    const std::string_view others =
        tuning_.progress ? "while the other threads are frozen" : "although every thread had its turns";
    fail(Verdict::livelock,
         fmt::format("a call has not returned after {} atomic steps, {}", grouped(spin.steps_in_call()), others),
         {step(caller.code, "keeps coming back to " + name_of_address(op.address))});
  }
  if (repeats > kRepeatsBeforeStall || spin.steps_in_call() > kStepsBeforeStall) {
    observations_.loops_cut = true;
    engine_->stall();
  }
}

std::optional<Effect> Machine::watch_for_spin(SiteId site, const AtomicOp& op, Caller caller) {
  SpinDetector& spin = self().spin;
  const std::span<const std::byte> state(pointer_to<const std::byte>(caller.frame),
                                         Heap::stack_top(region()) - caller.frame);
  for (;;) {
    if (const SpinDetector::Visit* visit = spin.feed(site, op)) {
      if (spin.laps_fed() < tuning_.patience) {
        Effect effect{visit->read, visit->wrote ? std::optional(visit->read) : std::nullopt};
        effect.read =
            effect.read >> (8 * (op.address - static_cast<const Object*>(visit->location)->address)) & mask_of(op.size);
        return effect;
      }
      block_on(spin.lap(), Wait::counting_spin, caller);
    }
    const std::optional<SpinDetector::Lap> lap = spin.arrive(site, op, state);
    if (!lap) return std::nullopt;
    bool idle = target_.subject.stateless_retries;
    if (!idle && lap->same_state) {
      engine_->turn(false);
      idle = engine_->remember(*lap->same_state);
    }
    if (idle) {
      block_on(lap->visits, Wait::spin, caller);
    } else if (lap->repeats_itself) {
      observations_.loops_cut = true;
      spin.start_feeding();
    } else {
      return std::nullopt;
    }
  }
}

void Machine::block_on(std::span<const SpinDetector::Visit> lap, Wait why, Caller caller) {
  self().watches.clear();
  for (const SpinDetector::Visit& visit : lap) self().watches.emplace_back(visit.location, visit.read);
  self().spin.progress();
  block(why, caller);
}

void Machine::await_change(Wait why, Caller caller) {
  if (sequential())
    fail(Verdict::deadlock, "a call waits, with no other thread running", {step(caller.code, "waits here")});
  self().watches.assign(1, self().last_read);
  block(why, caller);
}

void Machine::block(Wait why, Caller caller) {
  ThreadState& thread = self();
  thread.wait = why;
  thread.waits_at = caller.code;
  if (tuning_.progress && why != Wait::timed && still_waiting(current())) {
    if (why == Wait::counting_spin && tuning_.patience < Tuning::kGreatPatience) {
      tuning_.patience = Tuning::kGreatPatience;
      stop(Stop::retuned);
    }
    fail(Verdict::livelock, "not lock-free: a call cannot finish while the other threads are frozen",
         {describe_wait(region())});
  }
  engine_->block();
  thread.wait.reset();
}

}  // namespace adjusted
