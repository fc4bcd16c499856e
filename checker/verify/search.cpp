// Explores a scenario under each order, and with each kind of address reuse.
#include "checker/verify/search.hpp"

#include "checker/engines/rc11/explorer.hpp"
#include "checker/engines/rc11/replay.hpp"
#include "checker/engines/relacy/engine.hpp"

namespace adjusted {
namespace {

/// The work that every shard does on its own first, to learn the settings that the split exploration needs. Each
/// part repeats it, so it is kept to a few hundredths of a second.
constexpr std::uint64_t kPilotWork = 250'000;

class Searcher {
 public:
  Searcher(const Target& target, const Scenario& scenario, const Search& search, Prefixes* prefixes)
      : search_(search), machine_(target, scenario, search.settings, prefixes) {
    machine_.settings().spurious_failures = search.engine == EngineKind::rc11;
    if (search.collect_sites) machine_.collect_sites();
  }

  SearchResult run() && {
    if (search_.engine == EngineKind::rc11 && machine_.scenario().concurrent_calls() <= kMostCallsScreened) {
      cover_by_screening();
    } else {
      for (const Order order : {Order::happens_before, Order::real_time}) {
        if (search_.order.value_or(order) == order && !result_.violation) cover(order, false);
      }
    }
    if (search_.exploration.strategy == Strategy::bounded || machine_.observations().loops_cut)
      result_.coverage = Coverage::bounded;
    if (search_.exploration.strategy == Strategy::random || !result_.finished) result_.coverage = Coverage::sampled;
    result_.endless = machine_.settings().endless;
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
    machine_.settings().order = order;
    machine_.settings().reuse_addresses = machine_.settings().share_addresses = false;
    const std::uint64_t work_before = machine_.work();
    const bool all_shards_know = explore(screen, may_split);
    const std::uint64_t first_pass = machine_.work() - work_before;
    const Observations& seen = machine_.observations();
    machine_.settings().reuse_addresses = true;
    if (!result_.violation && seen.could_reuse) explore(screen, may_split && all_shards_know);
    if (result_.violation || seen.sharing == Sharing::impossible) return;
    machine_.settings().share_addresses = true;
    if (seen.sharing == Sharing::suspect) {
      explore(screen, may_split && pilots_sharing_ == Sharing::suspect);
    } else if (search_.exploration.shard.index == 0 || pilots_sharing_ == Sharing::impossible) {
      probe_sharing(screen, first_pass);
    }
  }

  /// An address may also be compared under a lock, or in disguise. But passing blocks between threads orders all their
  /// allocations, which can make a search thousands of times larger, and most such blocks are only a container's old
  /// storage. So this search has a limit, and is no part of the counts or of the coverage.
  void probe_sharing(bool screen, std::uint64_t first_pass) {
    constexpr std::uint64_t least = 20'000;
    constexpr std::uint64_t most = 2'000'000;
    Exploration exploration = search_.exploration;
    exploration.symmetry &= symmetry_;
    exploration.screen_real_time = screen;
    exploration.shard = {};
    exploration.gauge = nullptr;
    const std::uint64_t work = search_.effort == 0 ? most : std::min({least + 3 * first_pass, effort(), most});
    const bool loops_were_cut = machine_.observations().loops_cut;
    ExplorationResult explored = until_settled(exploration, work);
    machine_.observations().loops_cut = loops_were_cut;
    suspect_ |= explored.real_time_suspect;
    if (explored.end == ExplorationResult::End::violation && is_violation(machine_.violation().verdict))
      keep_violation(explored);
  }

  void keep_violation(ExplorationResult& explored) {
    result_.violation = machine_.violation();
    result_.violation->script = std::move(explored.script);
  }

  /// Whatever only this shard has learnt, it must follow up alone. Gives whether every shard knows of address reuse.
  bool explore(bool screen, bool may_split) {
    Exploration exploration = search_.exploration;
    exploration.screen_real_time = screen;
    exploration.symmetry &= symmetry_;
    const Shard shard = std::exchange(exploration.shard, {});
    const bool splits = search_.split && shard.count > 1 && may_split && !alone_;
    if (splits) machine_.first_laps().forget();
    ExplorationResult explored = until_settled(exploration, splits ? kPilotWork : effort());
    const bool pilot_saw_reuse = machine_.observations().could_reuse;
    if (!machine_.settings().reuse_addresses) pilots_sharing_ = machine_.observations().sharing;
    if (splits && explored.end == ExplorationResult::End::gave_up) {
      exploration.shard = shard;
      explored = until_settled(exploration, 0);
      // A shard that had to start again has covered the whole tree, whatever the others saw.
      alone_ |= exploration.shard.count == 1;
      result_.tree_hash = alone_ ? 0 : mix(result_.tree_hash, explored.tree_hash);
    } else if (splits && shard.index != 0) {
      explored.executions = explored.blocked = explored.dismissed = 0;
    }
    result_.executions += explored.executions;
    result_.blocked += explored.blocked;
    result_.dismissed += explored.dismissed;
    result_.finished &= explored.end != ExplorationResult::End::gave_up || exploration.strategy == Strategy::random;
    suspect_ |= explored.real_time_suspect;
    if (explored.end == ExplorationResult::End::violation) keep_violation(explored);
    return pilot_saw_reuse;
  }

  /// A search that has already been cut off will not be exhaustive, so the rest of it gets less.
  std::uint64_t effort() const { return result_.finished ? search_.effort : (search_.effort + 3) / 4; }

  ExplorationResult until_settled(Exploration& exploration, std::uint64_t effort) {
    for (;;) {
      // With no snapshot of a long prefix, the exact engine would spend all its work on that, and more.
      constexpr std::size_t longest_hosted = 32;
      // A class that is its own spec would repeat that prefix for each result that is asked of it.
      const bool is_costly = search_.engine == EngineKind::rc11 || machine_.target().spec.form == AnySpec::Form::own;
      if (is_costly && search_.effort != 0 && machine_.settings().hosted &&
          machine_.scenario().calls() > longest_hosted)
        return {.end = ExplorationResult::End::gave_up, .script = {}};
      exploration.work_limit = effort == 0 ? Exploration().work_limit : machine_.work() + effort;
      machine_.first_laps().share_search(exploration.shard.count > 1);
      ExplorationResult explored = search_.engine == EngineKind::rc11 ? explore_rc11(machine_, exploration)
                                                                      : explore_relacy(machine_, exploration);
      if (explored.end != ExplorationResult::End::restart) return explored;
      exploration.symmetry = symmetry_ = explored.symmetry;
      exploration.shard = {};
    }
  }

  const Search& search_;
  Machine machine_;
  SearchResult result_;
  bool symmetry_ = true;
  bool suspect_ = false;
  bool alone_ = false;
  Sharing pilots_sharing_ = Sharing::impossible;
};

}  // namespace

SearchResult search(const Target& target, const Scenario& scenario, const Search& search, Prefixes* prefixes) {
  return Searcher(target, scenario, search, prefixes).run();
}

std::optional<SearchResult> repeat(const Target& target, const Scenario& scenario, const Settings& settings,
                                   const Script& script) {
  if (settings.hosted && 1 + scenario.threads.size() + settings.parents.size() > kMostThreadsAtOnce)
    return std::nullopt;
  Machine machine(target, scenario, settings);
  machine.use_names();
  if (rc11::replay(machine, script) != rc11::Replayed::faithfully || machine.stopped() == Stop::restart)
    return std::nullopt;
  SearchResult result;
  result.coverage = Coverage::sampled;
  result.executions = 1;
  if (machine.stopped() == Stop::violation) {
    result.violation = machine.violation();
    result.violation->script = script;
  }
  return result;
}

}  // namespace adjusted
