#include "checker/verify/search.hpp"

#include "checker/engines/rc11/real_time.hpp"
#include "checker/engines/rc11/replay.hpp"

namespace adjusted {
namespace {

/// The work that every shard does on its own first, to learn the tuning that the split walk needs.
constexpr std::uint64_t kPilotWork = 2'000'000;

class Searcher {
 public:
  Searcher(const Target& target, const Scenario& scenario, const Search& search, Machine::Prefixes* prefixes)
      : search_(search), machine_(target, scenario, search.tuning, prefixes) {
    if (search.collect_sites) machine_.collect_sites();
  }

  Searched run() && {
    if (search_.engine == EngineKind::rc11 &&
        machine_.scenario().concurrent_calls() <= rc11::RealTimeScreen::kMostCalls) {
      cover_by_screening();
    } else {
      for (const Order order : {Order::happens_before, Order::real_time}) {
        if (search_.order.value_or(order) == order && !result_.violation) cover(order, false);
      }
    }
    if (search_.walk.strategy == Strategy::bounded || machine_.observations().loops_cut)
      result_.coverage = Coverage::bounded;
    if (search_.walk.strategy == Strategy::random || !result_.finished) result_.coverage = Coverage::sampled;
    result_.work = machine_.work();
    result_.observations = std::move(machine_.observations());
    return std::move(result_);
  }

 private:
  /// The executions under happens-before answer for real time too, unless the screen suspects one of them.
  void cover_by_screening() {
    const bool real_time = search_.order != Order::happens_before;
    cover(Order::happens_before, real_time);
    if (search_.order == Order::real_time && result_.violation) {
      result_ = {};
      suspect_ = true;
    }
    if (suspect_ && !result_.violation) cover(Order::real_time, false, false);
  }

  /// First with addresses that are never reused, which shows every use after free; then, if it would matter, with
  /// reuse.
  void cover(Order order, bool screen, bool may_split = true) {
    machine_.tuning().order = order;
    machine_.tuning().reuse_addresses = false;
    const bool all_shards_know = walk(screen, may_split);
    if (result_.violation || !machine_.observations().could_reuse) return;
    machine_.tuning().reuse_addresses = true;
    walk(screen, may_split && all_shards_know);
  }

  /// Whatever only this shard has learnt, it must follow up alone. Gives whether every shard knows of address reuse.
  bool walk(bool screen, bool may_split) {
    Walk walk = search_.walk;
    walk.screen_real_time = screen;
    walk.symmetry &= symmetry_;
    const Shard shard = std::exchange(walk.shard, {});
    const bool splits = search_.split && shard.count > 1 && may_split;
    Walked walked = until_settled(walk, splits ? kPilotWork : search_.effort);
    const bool pilot_saw_reuse = machine_.observations().could_reuse;
    if (splits && walked.end == Walked::End::gave_up) {
      walk.shard = shard;
      walked = until_settled(walk, 0);
      // A shard that had to start again has covered the whole tree, whatever the others saw.
      alone_ |= walk.shard.count == 1;
      result_.trunk = alone_ ? 0 : mix(result_.trunk, walked.trunk);
    } else if (splits && shard.index != 0) {
      walked.executions = walked.blocked = walked.dismissed = 0;
    }
    result_.executions += walked.executions;
    result_.blocked += walked.blocked;
    result_.dismissed += walked.dismissed;
    result_.finished &= walked.end != Walked::End::gave_up || walk.strategy == Strategy::random;
    suspect_ |= walked.real_time_suspect;
    if (walked.end == Walked::End::violation) {
      result_.violation = machine_.violation();
      result_.violation->script = std::move(walked.script);
    }
    return pilot_saw_reuse;
  }

  Walked until_settled(Walk& walk, std::uint64_t effort) {
    for (;;) {
      walk.work_limit = effort == 0 ? Walk().work_limit : machine_.work() + effort;
      Walked walked = search_.engine == EngineKind::rc11 ? walk_rc11(machine_, walk) : walk_relacy(machine_, walk);
      if (walked.end != Walked::End::retuned) return walked;
      walk.symmetry = symmetry_ = walked.symmetry;
      walk.shard = {};
    }
  }

  const Search& search_;
  Machine machine_;
  Searched result_;
  bool symmetry_ = true;
  bool suspect_ = false;
  bool alone_ = false;
};

}  // namespace

Searched search(const Target& target, const Scenario& scenario, const Search& search, Machine::Prefixes* prefixes) {
  return Searcher(target, scenario, search, prefixes).run();
}

std::optional<Searched> repeat(const Target& target, const Scenario& scenario, const Tuning& tuning,
                               const Script& script) {
  Machine machine(target, scenario, tuning);
  if (rc11::replay(machine, script) != rc11::Replayed::faithfully || machine.stopped() == Machine::Stop::retuned)
    return std::nullopt;
  Searched result;
  result.coverage = Coverage::sampled;
  result.executions = 1;
  if (machine.stopped() == Machine::Stop::violation) {
    result.violation = machine.violation();
    result.violation->script = script;
  }
  return result;
}

}  // namespace adjusted
