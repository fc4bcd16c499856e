// The limits on loops, and what happens at each.
#include "checker/machine/loops.hpp"

#include "checker/core/error.hpp"
#include "checker/core/text.hpp"

namespace adjusted {
namespace {

constexpr std::uint64_t kMostSequentialSteps = 50'000'000;
/// A call this short is not looked at.
constexpr std::uint64_t kShortCall = 24;
/// A step repeats itself once it has found one value this often, or the call has come to no new object for this long.
constexpr std::uint32_t kMostRepeatsVaried = 8;
constexpr std::uint64_t kMostStepsVaried = 1'000;

}  // namespace

void Loops::State::start_call() {
  spin.progress();
  if (!repeats.empty()) {
    addresses.clear();
    repeats.clear();
    repeated.clear();
  }
  steps = steps_on_old_ground = next_yield = top = 0;
  cycles = {};
  hidden_at_call = hidden;
  repeating = false;
  ++calls;
}

void Loops::restart() {
  all_.resize(threads_.count() + 1U);
  for (State& thread : all_) {
    thread.start_call();
    thread.events = thread.hidden = thread.hidden_at_call = thread.where = thread.rest = 0;
  }
  cycles_ = {};
  first_laps_.restart();
}

void Loops::note_private(std::size_t offset, std::size_t size, SpinDetector::Access::Kind kind) {
  const SpinDetector::Access access{offset, size, kind};
  const FirstLaps::Bytes bytes = FirstLaps::bytes_at(offset, size);
  access.writes_private() ? first_laps_.write_private(bytes) : first_laps_.read_private(bytes);
  if (access.writes_private()) ++own().changes;
  if (access.writes_private() && offset + size > FirstLaps::kPrivateBytes) own().spin.soil();
  own().spin.note(access);
}

void Loops::start_call() { own().start_call(); }

std::span<const std::byte> Loops::stack_of(Address frame) const {
  const Address top = all_[threads_.region()].top;
  return {pointer_to<const std::byte>(frame), (top > frame ? top : Heap::stack_top(threads_.region())) - frame};
}

std::uint64_t Loops::hash_of_thread(Address frame) { return mix(hash_of_bytes(stack_of(frame)), own().hidden); }

bool Loops::remember(bool same, Address code) {
  execution_.engine().turn(false);
  same = execution_.engine().remember(same);
  count_events(1, code);
  return same;
}

/// A poll that watches the clock may meet its deadline, and is given longer.
bool Loops::is_resting(ThreadId thread) const {
  const State& state = all_[thread + 1U];
  const std::uint64_t enough = state.hidden > state.hidden_at_call ? 256 : 64;
  return !waits_.is_waiting(thread) && state.rest_since == novelties_ && state.rest >= enough;
}

void Loops::give_way(Address code) {
  if (execution_.simulating()) return;
  execution_.engine().stall();
  remember(false, code);
}

void Loops::count_sequential_step(Caller caller) {
  State& thread = own();
  constexpr std::uint64_t long_call = 100'000;
  if (++thread.steps < long_call) return;
  const auto memory = [&] { return target_.module.hash_of_memory(threads_.count()); };
  if (caller.state != 0 && thread.cycles.comes_back(hash_of_thread(caller.state), memory, [] {})) {
    execution_.fail(Verdict::livelock, "a call goes round the same states for ever, with no other thread running",
                    {trace_.step(caller.code, "is here")});
  }
  // The class that is run as a spec is asked thousands of times whether a call waits.
  if (thread.steps > (execution_.recording() ? 2 * long_call : kMostSequentialSteps)) {
    execution_.fail(Verdict::undecided,
                    fmt::format("a call has not returned after {} atomic steps, with no other thread running",
                                grouped(kMostSequentialSteps)),
                    {trace_.step(caller.code, "loops")});
  }
}

void Loops::count_events(unsigned events, Address code) {
  State& thread = own();
  thread.events += events;
  if (thread.events <= execution_.most_events() || execution_.simulating()) return;
  execution_.fail(
      Verdict::undecided,
      fmt::format("a thread takes more atomic steps than an engine can hold, {} of them in its last call, and never "
                  "comes back to the same state",
                  grouped(thread.steps)),
      {trace_.step(code, "loops")}, true);
}

void Loops::count_step(SiteId site, const AtomicOp& op, const Effect& effect, Caller caller) {
  if (execution_.simulating()) return;
  count_events(effect.written && op.kind != OpKind::store ? 2 : 1, caller.code);
  State& thread = own();
  if (op.harness) return;
  thread.repeating = false;
  ++novelties_;
  std::set<SiteId>& known = execution_.settings().endless;
  const SiteId loop = mix(site, 1);
  const bool is_known = !known.empty() && known.contains(loop);
  // A poll that watches the clock ends after a dozen laps, and so must be recognised sooner.
  const bool is_timed = thread.hidden > thread.hidden_at_call + 2;
  if (++thread.steps <= kShortCall && !is_known && !is_timed) return;
  // A loop that keeps coming to new objects is a scan, whatever flag it looks at on the way.
  const bool new_ground = thread.addresses.insert(op.address).second;
  thread.steps_on_old_ground = new_ground ? 0 : thread.steps_on_old_ground + 1;
  const Word value = op.kind == OpKind::store ? op.operand : effect.read;
  const std::uint64_t step =
      mix(mix(site + thread.addresses.size(), op.address), static_cast<std::uint64_t>(value ^ value >> 64U));
  const bool repeats = ++thread.repeats[step] > (is_known ? 1 : is_timed ? 2 : kMostRepeatsVaried);
  // Two threads' first dozen laps have more interleavings than a search can finish. So it starts again, and varies
  // only two laps of this loop.
  if (repeats && !is_known && !trace_.on()) {
    known.insert(loop);
    execution_.stop(Stop::restart);
  }
  if (repeats || thread.steps_on_old_ground > kMostStepsVaried) {
    repeat(site, op, effect, caller);
  } else {
    thread.where = mix(thread.where, step);
  }
}

/// Threads that take turns in a fixed rhythm can defeat each other for ever, as two that back off from each other's
/// mutexes do. So turns are of uneven length, and one does not end just as a lock has been taken.
void Loops::repeat(SiteId site, const AtomicOp& op, const Effect& effect, Caller caller) {
  State& thread = own();
  execution_.observations().loops_cut = true;
  thread.repeated.insert(mix(site, op.address));
  thread.repeating = true;
  thread.rest = std::exchange(thread.rest_since, novelties_ - 1) == novelties_ - 1 ? thread.rest + 1 : 0;
  --novelties_;
  thread.where = caller.state != 0 ? hash_of_thread(caller.state) : mix(thread.where, site);
  const bool frozen = execution_.settings().progress;
  constexpr std::uint64_t long_enough_to_be_fair = 400;
  if (thread.steps > long_enough_to_be_fair && (all_go_round() || (frozen && thread.events > kMostEvents / 2))) {
    execution_.fail(Verdict::livelock,
                    frozen ? "not lock-free: a call cannot finish while the other threads are frozen"
                           : "the threads go round the same states for ever, although each has its turns",
                    {trace_.step(caller.code, "keeps coming back to " + trace_.name_of_address(op.address))});
  }
  const bool takes_a_lock = effect.written && acquires(op.order) && *effect.written > effect.read &&
                            op.kind != OpKind::store && op.kind != OpKind::add;
  constexpr std::uint64_t longest_overrun = 16;
  constexpr std::uint64_t longest_turn = 61;
  if (thread.next_yield == 0) thread.next_yield = thread.steps;
  if (thread.steps < thread.next_yield + (takes_a_lock ? longest_overrun : 0)) return;
  thread.next_yield =
      thread.steps + 1 + mix(thread.steps, threads_.region()) % std::min(thread.steps / 4 + 3, longest_turn);
  execution_.engine().stall();
}

/// Whether all threads and all memory are as they once were, and every thread that can move has moved since.
bool Loops::all_go_round() {
  // A thread that makes short calls has no `where`, but each of its steps is a novelty.
  std::uint64_t places = mix(threads_.region(), novelties_);
  for (const State& thread : all_) places = mix(places, thread.where);
  const auto save = [&] {
    for (State& thread : all_) thread.events_at_save = thread.events;
  };
  if (!cycles_.comes_back(
          places, [&] { return target_.module.hash_of_memory(threads_.count()); }, save))
    return false;
  for (ThreadId other = 0; other < threads_.count() && !execution_.settings().progress; ++other) {
    const State& thread = all_[other + 1U];
    if (!threads_.finished(other + 1U) && thread.events == thread.events_at_save && !waits_.is_stuck(other))
      return false;
  }
  return true;
}

/// A loop that outlasts the patience is taken to be endless, and the search starts again with that knowledge, since an
/// execution must go the same way each time that it is repeated.
std::optional<Effect> Loops::feed(SiteId site, const AtomicOp& op, Caller caller) {
  State& thread = own();
  const SpinDetector::Visit* visit = thread.spin.feed(site, op);
  if (visit == nullptr) return std::nullopt;
  Settings& settings = execution_.settings();
  const SiteId loop = thread.spin.lap().front().site;
  const bool last_resort = settings.patience == Settings::kGreatPatience;
  const auto memory = [&] { return target_.module.hash_of_memory(threads_.count()); };
  if (last_resort && thread.spin.laps_fed() < Settings::kUsualPatience && visit == thread.spin.lap().data() &&
      thread.cycles.comes_back(hash_of_thread(caller.state), memory, [] {})) {
    block_on(thread.spin.lap(), Wait::spin, caller.code);
  } else if (thread.spin.laps_fed() < settings.patience && (last_resort || !settings.endless.contains(loop))) {
    return Effect{visit->read >> (8 * (op.address - visit->location->address)) & mask_of(op.size),
                  visit->wrote ? std::optional(visit->read) : std::nullopt};
  } else {
    if (!last_resort && settings.endless.insert(loop).second && !trace_.on()) {
      execution_.refund_probe();
      execution_.stop(Stop::restart);
    }
    block_on(thread.spin.lap(), Wait::counting_spin, caller.code);
  }
  return std::nullopt;
}

bool Loops::is_idle(SiteId site, const SpinDetector::Lap& lap, Caller caller) {
  const Settings& settings = execution_.settings();
  const std::span<const std::byte> state = stack_of(caller.frame);
  if (lap.follows_another && !lap.writes_private && std::ranges::equal(lap.state_at_head, state)) return true;
  // A main thread's own set-up counts as shared writes, so little would be gained under one.
  if (!settings.uses(Reduction::first_laps) || threads_.hosted() || trace_.on()) return false;
  return (!lap.writes_private || settings.uses(Reduction::private_writes)) &&
         first_laps_.is_idle(site, lap, state, caller, settings.shared_stacks);
}

std::uint64_t Loops::context_of(SiteId site, Caller caller) {
  const std::optional<std::uint64_t> hash =
      last_reads_.contains(site) ? own().spin.hash_of_arrival(stack_of(caller.frame)) : std::nullopt;
  return hash.value_or(AtomicOp::kUnknownContext);
}

std::optional<Effect> Loops::before_read(SiteId site, const AtomicOp& op, Caller caller) {
  SpinDetector& spin = own().spin;
  for (;;) {
    if (spin.feeding()) {
      if (const std::optional<Effect> fed = feed(site, op, caller)) return fed;
    }
    const std::optional<SpinDetector::Lap> lap = spin.arrive(site, op, stack_of(caller.frame), !threads_.hosted());
    first_laps_.arrive(site);
    if (!lap) return std::nullopt;
    const bool promised = target_.subject.stateless_retries && lap->clean && !lap->writes_private;
    bool idle = promised || (lap->clean && is_idle(site, *lap, caller));
    if (idle && lap->ends_with_visit) {
      last_reads_.insert(spin.last_site());
      execution_.engine().wait_instead(lap->visits.size());
    }
    if (lap->clean && !promised) idle = remember(idle, caller.code);
    if (idle) {
      block_on(lap->visits, Wait::spin, caller.code);
    } else if (lap->repeats_itself) {
      execution_.observations().loops_cut = true;
      execution_.begin_probe();
      own().cycles = {};
      spin.start_feeding();
    } else {
      return std::nullopt;
    }
  }
}

void Loops::block_on(std::span<const SpinDetector::Visit> lap, Wait why, Address code) {
  readings_.clear();
  for (const SpinDetector::Visit& visit : lap) readings_.emplace_back(visit.location, visit.read);
  progress();
  waits_.await_change_of(readings_, why, code);
}

}  // namespace adjusted
