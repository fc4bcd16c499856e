// The limits on loops, and what happens at each.
#include "checker/machine/loops.hpp"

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

}  // namespace

void Loops::restart() {
  for (State& thread : all_) {
    thread.spin.start_call();
    thread.steps = 0;
  }
}

void Loops::start_call() {
  own().spin.start_call();
  if (threads_.sequential()) own().steps = 0;
}

void Loops::count_sequential_step(Address code) {
  if (++own().steps > kMostSequentialSteps)
    execution_.fail(Verdict::livelock, "a call never returns, with no other thread running",
                    {trace_.step(code, "is here")});
}

void Loops::count_fence(Address code) {
  if (++own().steps > kMostSteps && !execution_.simulating())
    execution_.fail(Verdict::livelock, "a call never returns", {trace_.step(code, "is here")});
}

void Loops::count_step(SiteId site, const AtomicOp& op, Word read, Address code) {
  if (execution_.simulating()) return;
  SpinDetector& spin = own().spin;
  const std::uint32_t repeats = spin.count_repeat(site, op.address, op.kind == OpKind::store ? op.operand : read);
  if (++own().steps > kMostSteps && spin.steps_in_call() <= kStepsBeforeStall) {
    execution_.fail(Verdict::undecided, fmt::format("a thread takes more than {} atomic steps", grouped(kMostSteps)),
                    {}, true);
  }
  if (repeats > kRepeatsOfLivelock || own().steps > kMostSteps) {
    const std::string_view others =
        execution_.settings().progress ? "while the other threads are frozen" : "although every thread had its turns";
    execution_.fail(
        Verdict::livelock,
        fmt::format("a call has not returned after {} atomic steps, {}", grouped(spin.steps_in_call()), others),
        {trace_.step(code, "keeps coming back to " + trace_.name_of_address(op.address))});
  }
  if (repeats > kRepeatsBeforeStall || spin.steps_in_call() > kStepsBeforeStall) {
    execution_.observations().loops_cut = true;
    execution_.engine().stall();
  }
}

std::optional<Effect> Loops::before_read(SiteId site, const AtomicOp& op, Caller caller) {
  SpinDetector& spin = own().spin;
  const std::span<const std::byte> state(pointer_to<const std::byte>(caller.frame),
                                         Heap::stack_top(threads_.region()) - caller.frame);
  for (;;) {
    if (const SpinDetector::Visit* visit = spin.feed(site, op)) {
      if (spin.laps_fed() < execution_.settings().patience) {
        Effect effect{visit->read, visit->wrote ? std::optional(visit->read) : std::nullopt};
        effect.read = effect.read >> (8 * (op.address - visit->location->address)) & mask_of(op.size);
        return effect;
      }
      block_on(spin.lap(), Wait::counting_spin, caller.code);
    }
    const std::optional<SpinDetector::Lap> lap = spin.arrive(site, op, state);
    if (!lap) return std::nullopt;
    bool idle = stateless_retries_;
    if (!idle && lap->same_state) {
      execution_.engine().turn(false);
      idle = execution_.engine().remember(*lap->same_state);
    }
    if (idle) {
      block_on(lap->visits, Wait::spin, caller.code);
    } else if (lap->repeats_itself) {
      execution_.observations().loops_cut = true;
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
