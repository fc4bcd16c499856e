// Runs a subject along the graphs of a Tree. Nothing of an execution is kept but its graph: each one starts from the
// beginning, repeats the graph's events in some order that respects reads-from, and then goes on, lowest thread first.
#include "checker/engines/rc11/explorer.hpp"

#include "checker/core/process.hpp"
#include "checker/engines/rc11/graph_engine.hpp"
#include "checker/engines/rc11/real_time.hpp"
#include "checker/engines/rc11/replay.hpp"
#include "checker/engines/rc11/step_cache.hpp"

namespace adjusted::rc11::ADJUSTED_WIDTH {
namespace {

std::array<ThreadId, kWidth> twins_of(const Machine& machine, bool symmetry) {
  std::array<ThreadId, kWidth> twins = kNoTwins;
  const std::vector<Calls>& threads = machine.scenario().threads;
  for (ThreadId thread = 0;
       symmetry && !machine.hosted() && !machine.target().subject.attach && thread < machine.threads(); ++thread) {
    for (ThreadId earlier = 0; earlier < thread; ++earlier) {
      if (threads[earlier] == threads[thread]) twins[thread] = earlier;
    }
  }
  return twins;
}

class Explorer final : public GraphEngine {
 public:
  Explorer(Machine& machine, const Exploration& exploration)
      : GraphEngine(machine),
        exploration_(exploration),
        tree_(twins_of(machine, exploration.symmetry), exploration.shard,
              machine.settings().uses(Reduction::waits_in_place) && !machine.settings().progress) {}

  ExplorationResult run() {
    ExplorationResult explored;
    explored.symmetry = exploration_.symmetry;
    if (exploration_.gauge != nullptr && exploration_.shard.count == 1) exploration_.gauge->reset();
    do {
      skip_or_execute(explored);
      if (machine_.stopped() != Stop::violation) check_assumptions(explored);
      if (!account(explored)) return explored;
      if (exploration_.gauge != nullptr) update(*exploration_.gauge, explored);
    } while (tree_.advance());
    check_assumptions(explored);
    if (machine_.stopped() == Stop::restart) explored.end = ExplorationResult::End::restart;
    explored.tree_hash = tree_.tree_hash();
    return explored;
  }

  void start_thread() override { moves_.emplace_back(machine_.current(), kInitial); }

  void turn(bool /*preemptible*/) override {
    const ThreadId thread = machine_.current();
    while (!may_move(thread)) hand_over();
    moves_.emplace_back(thread, kInitial);
  }

  Effect perform(const AtomicOp& op, Location& location) override {
    const ThreadId thread = machine_.current();
    const bool is_released = (released_ & bit_of(thread)) != 0;
    contexts_[thread] = op.context;
    if (left_to_repeat_ == 0 && !is_released) add_access(op, location);
    const EventId id = is_released ? tree_.graph().id_of(thread, done_[thread])
                                   : next(op.kind == OpKind::store ? Event::Kind::write : Event::Kind::read);
    const Graph& graph = tree_.graph();
    const Event& event = graph[id];
    if (location.handle == Location::kUnknown && graph.value_of(kInitial, event.location) == location.latest)
      location.handle = event.location;
    if (location.handle != event.location || event.op.address != op.address || event.op.operand != op.operand ||
        event.op.expected != op.expected) {
      fail_as_unrepeatable(machine_);
    }
    moves_.back().second = id;
    Effect effect;
    effect.postponed = event.waits() && !is_released;
    if (effect.postponed) moves_.pop_back();
    if (event.kind == Event::Kind::read) effect.read = event.value;
    if (event.kind == Event::Kind::write || event.rmw)
      pass_write(graph, event.rmw ? next(Event::Kind::write) : id, location, effect);
    return effect;
  }

  void fence(MemoryOrder order) override {
    if (left_to_repeat_ == 0) {
      record({.kind = NextStep::Kind::fence, .op = {.order = order}});
      tree_.add_fence(machine_.current(), order);
    }
    next(Event::Kind::fence);
  }

  unsigned choose(unsigned count) override { return decide(0, count); }
  bool remember(bool fact) override {
    // The lap at which it waited is no longer taken for idle.
    if (!fact && (released_ & bit_of(machine_.current())) != 0)
      machine_.first_laps().is_refuted() ? machine_.stop(Stop::restart) : give_up(Reduction::waits_in_place);
    return decide(fact ? 1 : 0, 1) == 1;
  }

  /// The graph is run again, since this thread has gone past the read. If it chose a stale value there, the graphs in
  /// which it reads a later one cover this.
  void wait_instead(std::size_t reads) override {
    const ThreadId thread = machine_.current();
    const Event& last = tree_.graph().last(thread);
    if (done_[thread] < last.index || last.kind != Event::Kind::read || last.op.context == AtomicOp::kNeverWaits ||
        released_ != 0 || !machine_.settings().uses(Reduction::waits_in_place) || machine_.settings().progress)
      return;
    tree_.learn_to_wait(contexts_[thread], last.value, reads);
    record({.kind = NextStep::Kind::wait, .count = static_cast<unsigned>(reads)});
    run_again_ = !last.deviates && tree_.postpone(thread, reads);
    if (last.deviates || run_again_) discard();
  }

  /// Only a revisit of what it read, in another graph, lets a blocked thread go on, and none will come if it chose a
  /// stale value. But what it has accessed since may depend on that value, and a later thread may race with it.
  void block() override {
    const ThreadId thread = machine_.current();
    const Event& last = tree_.graph().at(thread, done_[thread]);
    const bool ends_with_read = last.kind == Event::Kind::read && last_plain_[thread] <= last.index;
    record({.kind = NextStep::Kind::block,
            .first = ends_with_read ? 1U : 0U,
            .count = static_cast<unsigned>(machine_.reads_watched(thread))});
    if (ends_with_read && last.deviates) discard();
    retire();
  }

  void stall() override {
    const ThreadId thread = machine_.current();
    has_stalled_ = true;
    caching_ = false;
    if (tree_.has_postponed()) give_up(Reduction::waits_in_place);
    if (done_[thread] < tree_.graph().length(thread)) return;
    // A blocked thread that could go on does so in the graph in which its read is revisited. Here the others might
    // wait for it for ever.
    for (ThreadId other = 0; other < machine_.threads() && left_to_repeat_ == 0; ++other) {
      if ((runnable_ & ~stalled_) == 0 && (blocked_ >> other & 1U) != 0 && !machine_.still_waiting(other))
        machine_.stop(Stop::discarded);
    }
    if (left_to_repeat_ == 0 && machine_.is_at_rest()) machine_.switch_to_host();
    stalled_ |= bit_of(thread);
    if (!machine_.settings().progress) first_stalled_ = static_cast<ThreadId>(thread + 1);
    if (machine_.settings().progress && left_to_repeat_ == 0) {
      tree_.stop_branching();
      stalled_ = ~bit_of(thread);
    }
  }

  /// Which thread goes next still depends on the graph alone, as the search requires.
  void suspend() override { retire(false); }
  void resume(ThreadId thread) override {
    runnable_ |= bit_of(thread);
    stalled_ &= ~bit_of(thread);
  }

 private:
  void update(Gauge& gauge, const ExplorationResult& explored) {
    constexpr std::uint64_t between_updates = 4'096;
    constexpr std::uint64_t worth_estimating = 100'000;
    const std::uint64_t runs = explored.executions + explored.blocked;
    if (runs - runs_told_ < between_updates) return;
    const std::uint64_t all_runs = gauge.runs += runs - std::exchange(runs_told_, runs);
    if (all_runs < worth_estimating || gauge.is_being_estimated.exchange(true)) return;
    // In a process of its own, so that the search learns nothing from it, and stays repeatable.
    run_job(Budget(), [&] {
      gauge.estimate = estimate_runs();
      return "";
    });
  }

  /// The mean, over random paths from the root, of the size that the tree would have if all its nodes at each depth
  /// were like the path's (Knuth, "Estimating the Efficiency of Backtrack Programs", 1975).
  std::uint64_t estimate_runs() {
    constexpr int paths = 4'000;
    caching_ = false;
    double total = 0;
    std::uint64_t random = 0;
    for (int path = 0; path < paths; ++path) {
      tree_.return_to_root();
      bool consistent = true;
      for (double alike = 1;; consistent = tree_.take_only_way()) {
        for (run_again_ = consistent; std::exchange(run_again_, false);) execute();
        total += consistent ? alike : 0;
        alike *= static_cast<double>(tree_.keep_one_way(random = mix(random, 1)));
        if (alike == 0) break;
      }
    }
    return static_cast<std::uint64_t>(std::min(total / paths, 1e18));
  }

  void give_up(Reduction rule) {
    machine_.settings().turn_off(rule);
    machine_.stop(Stop::restart);
  }

  void check_assumptions(ExplorationResult& explored) {
    if (tree_.graph().twins != kNoTwins && (tree_.symmetry_unsafe() || machine_.observations().threads_differ)) {
      explored.symmetry = false;
      machine_.stop(Stop::restart);
    }
    if (tree_.waiting_unsafe()) give_up(Reduction::waits_in_place);
  }

  void discard() {
    last_moved_.reset();
    machine_.stop(Stop::discarded);
  }

  void record(const NextStep& step, std::optional<ThreadId> of = std::nullopt) {
    const ThreadId thread = of.value_or(machine_.current());
    if (caching_ && released_ == 0 && done_[thread] == tree_.graph().length(thread))
      cache_.record(tree_.graph(), thread, step);
  }

  void add_access(const AtomicOp& op, Location& location) {
    const std::uint64_t name = location.memory == location.address ? location.address : ~location.address;
    if (location.handle == Location::kUnknown) location.handle = tree_.add_location(location.latest, name);
    if (caching_) record({NextStep::Kind::access, op, tree_.graph().value_of(kInitial, location.handle), name});
    tree_.add_access(machine_.current(), op, location.handle);
  }

  /// The steps of a loop that is cut short depend on the other threads' too, and so are never cached.
  void skip_or_execute(ExplorationResult& explored) {
    constexpr std::uint64_t worth_caching = 32;
    caching_ = explored.blocked >= worth_caching && machine_.settings().uses(Reduction::cached_steps) &&
               !machine_.hosted() && !has_stalled_ && !machine_.observations().loops_cut &&
               !machine_.first_laps().any_shared_writes();
    for (run_again_ = true; run_again_; explored.blocked += run_again_ && tree_.owned() ? 1U : 0U) {
      run_again_ = false;
      if (caching_ && !tree_.is_common() && cache_.extend(tree_, machine_.threads())) {
        machine_.charge(static_cast<std::uint64_t>(tree_.graph().size()));
        return machine_.stop(Stop::discarded);
      }
      execute();
      run_again_ &= machine_.stopped() == Stop::discarded;
      caching_ &= !machine_.first_laps().any_shared_writes() && !machine_.observations().loops_cut;
    }
  }

  void execute() {
    moves_.clear();
    if (!machine_.begin(*this)) return;
    reset_threads();
    left_to_repeat_ = tree_.graph().size();
    runnable_ = machine_.hosted() ? bit_of(0) : bit_of(machine_.threads()) - 1;
    stalled_ = blocked_ = released_ = first_stalled_ = 0;
    last_moved_.reset();
    for (ThreadId thread = 0; thread < machine_.threads(); ++thread) {
      machine_.reset_thread(thread, [this, thread] {
        machine_.run_thread(thread);
        record({NextStep::Kind::end});
        retire(false);
      });
    }
    hand_over();
    if (machine_.stopped() == Stop::discarded && last_moved_) record({NextStep::Kind::discard}, last_moved_);
    // A long execution has outgrown the caches, and adding an event may look at the others on its location.
    const auto events = static_cast<std::uint64_t>(tree_.graph().size());
    machine_.charge(events / 128 * (events / 2 + 512));
    machine_.finish();
  }

  /// False if the exploration is over.
  bool account(ExplorationResult& explored) {
    const auto end = [&](ExplorationResult::End how) {
      explored.end = how;
      return false;
    };
    switch (machine_.stopped()) {
      case Stop::restart:
        return end(ExplorationResult::End::restart);
      case Stop::violation:
        ++explored.executions;
        explored.script = script();
        // A race may be with a read that was put off, which a script does not have.
        if (tree_.has_postponed() && is_violation(machine_.violation().verdict) && !fails_again(explored.script)) {
          machine_.settings().turn_off(Reduction::waits_in_place);
          return end(ExplorationResult::End::restart);
        }
        if (!confirm(machine_, explored.script)) fail_as_unrepeatable(machine_);
        return end(ExplorationResult::End::violation);
      case Stop::discarded:
        if (tree_.owned()) ++explored.blocked;
        break;
      case Stop::none:
        if (!tree_.owned()) break;
        ++explored.executions;
        if (exploration_.on_execution) exploration_.on_execution();
        if (exploration_.screen_real_time && !explored.real_time_suspect)
          explored.real_time_suspect = screen_.suspects(tree_.graph(), machine_);
    }
    return (machine_.work() < exploration_.work_limit && explored.executions < exploration_.most_executions) ||
           end(ExplorationResult::End::gave_up);
  }

  bool fails_again(const Script& script) {
    return replay(machine_, script) == Replayed::faithfully && machine_.stopped() == Stop::violation;
  }

  ThreadBits movable() const { return runnable_ & (~tree_.waiting() | released_); }

  bool can_repeat(ThreadId thread) const {
    const Graph& graph = tree_.graph();
    if (done_[thread] == graph.length(thread)) return false;
    const Event& event = graph.at(thread, static_cast<Index>(done_[thread] + 1));
    return event.kind != Event::Kind::read || event.source == kInitial || graph[event.source].in(done_);
  }

  ThreadId next_to_extend() const {
    const ThreadBits all = movable();
    if (const ThreadBits eager = all & ~stalled_; eager != 0) return static_cast<ThreadId>(std::countr_zero(eager));
    const ThreadBits later = all >> first_stalled_ << first_stalled_;
    return static_cast<ThreadId>(std::countr_zero(later != 0 ? later : all));
  }

  bool may_move(ThreadId thread) const { return left_to_repeat_ > 0 ? can_repeat(thread) : next_to_extend() == thread; }

  void hand_over() {
    // When only waiting threads are left, each makes its read after all and blocks, so that the machine can judge.
    if (left_to_repeat_ == 0 && movable() == 0) released_ = runnable_;
    if (left_to_repeat_ == 0) return runnable_ == 0 ? machine_.switch_to_host() : machine_.switch_to(next_to_extend());
    for (ThreadId thread = 0; thread < machine_.threads(); ++thread) {
      if ((runnable_ >> thread & 1U) != 0 && can_repeat(thread)) return machine_.switch_to(thread);
    }
    fail_as_unrepeatable(machine_);
  }

  void retire(bool blocked = true) {
    runnable_ &= ~bit_of(machine_.current());
    if (blocked) blocked_ |= bit_of(machine_.current());
    hand_over();
  }

  /// Passes the current thread's next event.
  EventId next(Event::Kind kind) {
    const ThreadId thread = machine_.current();
    const EventId id = tree_.graph().id_of(thread, static_cast<Index>(done_[thread] + 1));
    if (tree_.graph()[id].kind != kind) fail_as_unrepeatable(machine_);
    if (left_to_repeat_ > 0) --left_to_repeat_;
    pass(tree_.graph()[id]);
    last_moved_ = thread;
    return id;
  }

  unsigned decide(unsigned first, unsigned count) {
    if (left_to_repeat_ == 0) {
      record({.kind = NextStep::Kind::choice, .first = first, .count = count});
      tree_.add_choice(machine_.current(), first, count);
    }
    moves_.back().second = next(Event::Kind::choice);
    return static_cast<unsigned>(tree_.graph()[moves_.back().second].value);
  }

  Script script() const {
    const Graph& graph = tree_.graph();
    Script script;
    Clock done;
    for (const auto& [thread, id] : moves_) {
      Move& move = script.emplace_back(Move{thread, 0});
      if (id == kInitial) continue;
      const Event& event = graph[id];
      if (event.kind == Event::Kind::choice) move.pick = static_cast<std::int32_t>(event.value);
      for (EventId other = event.location == kNowhere ? kInitial : graph.last_at(event.location); other != kInitial;
           other = graph[other].previous_here) {
        if (graph[other].kind == Event::Kind::write && graph[other].in(done) && graph[other].rank > event.rank)
          ++move.pick;
      }
      done.set(thread, static_cast<Index>(event.index + (event.rmw ? 1 : 0)));
    }
    return script;
  }

  const Exploration& exploration_;
  Tree tree_;
  RealTimeScreen screen_;
  EventId left_to_repeat_ = 0;
  ThreadBits runnable_ = 0;
  ThreadBits stalled_ = 0;
  ThreadBits blocked_ = 0;
  ThreadBits released_ = 0;
  ThreadId first_stalled_ = 0;
  bool has_stalled_ = false;
  bool run_again_ = false;
  std::uint64_t runs_told_ = 0;
  /// Of each thread's last access in this run, which may know more than the graph's.
  std::array<std::uint64_t, kWidth> contexts_ = {};
  StepCache cache_;
  bool caching_ = false;
  std::optional<ThreadId> last_moved_;
  std::vector<std::pair<ThreadId, EventId>> moves_;
};

}  // namespace

ExplorationResult explore(Machine& machine, const Exploration& exploration) {
  return Explorer(machine, exploration).run();
}

}  // namespace adjusted::rc11::ADJUSTED_WIDTH
