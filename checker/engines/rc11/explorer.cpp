// Runs a subject along the graphs of a Tree. Nothing of an execution is kept but its graph: each one starts from the
// beginning, repeats the graph's events in some order that respects reads-from, and then goes on, lowest thread first.
#include "checker/engines/rc11/explorer.hpp"

#include "checker/engines/rc11/graph_engine.hpp"
#include "checker/engines/rc11/real_time.hpp"
#include "checker/engines/rc11/replay.hpp"
#include "checker/engines/rc11/tree.hpp"

namespace adjusted::rc11::ADJUSTED_WIDTH {
namespace {

/// A bit for each thread.
using ThreadBits = std::uint64_t;
ThreadBits bit_of(std::size_t thread) { return ThreadBits{1} << thread; }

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
        tree_(twins_of(machine, exploration.symmetry), exploration.shard) {}

  ExplorationResult run() {
    ExplorationResult explored;
    explored.symmetry = exploration_.symmetry;
    const bool has_twins = tree_.graph().twins != kNoTwins;
    do {
      execute();
      if (has_twins && (tree_.symmetry_unsafe() || machine_.observations().threads_differ) &&
          machine_.stopped() != Stop::violation) {
        explored.symmetry = false;
        machine_.stop(Stop::restart);
      }
      if (!account(explored)) return explored;
    } while (tree_.advance());
    if (has_twins && tree_.symmetry_unsafe())
      explored = {.end = ExplorationResult::End::restart, .symmetry = false, .script = {}};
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
    if (left_to_repeat_ == 0) {
      if (location.handle == Location::kUnknown) location.handle = tree_.add_location(location.latest);
      tree_.add_access(thread, op, location.handle);
    }
    const EventId id = next(op.kind == OpKind::store ? Event::Kind::write : Event::Kind::read);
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
    if (event.kind == Event::Kind::read) effect.read = event.value;
    if (event.kind == Event::Kind::write || event.rmw)
      pass_write(graph, event.rmw ? next(Event::Kind::write) : id, location, effect);
    return effect;
  }

  void fence(MemoryOrder order) override {
    if (left_to_repeat_ == 0) tree_.add_fence(machine_.current(), order);
    next(Event::Kind::fence);
  }

  unsigned choose(unsigned count) override { return decide(0, count); }
  bool remember(bool fact) override { return decide(fact ? 1 : 0, 1) == 1; }

  /// Only a revisit of what it read, in another graph, lets a blocked thread go on, and none will come if it chose a
  /// stale value. But what it has accessed since may depend on that value, and a later thread may race with it.
  void block() override {
    const ThreadId thread = machine_.current();
    const Event& last = tree_.graph().at(thread, done_[thread]);
    if (last.kind == Event::Kind::read && last.deviates && last_plain_[thread] <= last.index)
      machine_.stop(Stop::discarded);
    retire();
  }

  void stall() override {
    const ThreadId thread = machine_.current();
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
  void execute() {
    moves_.clear();
    if (!machine_.begin(*this)) return;
    reset_threads();
    left_to_repeat_ = tree_.graph().size();
    runnable_ = machine_.hosted() ? bit_of(0) : bit_of(machine_.threads()) - 1;
    stalled_ = blocked_ = first_stalled_ = 0;
    for (ThreadId thread = 0; thread < machine_.threads(); ++thread) {
      machine_.reset_thread(thread, [this, thread] {
        machine_.run_thread(thread);
        retire(false);
      });
    }
    hand_over();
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

  bool can_repeat(ThreadId thread) const {
    const Graph& graph = tree_.graph();
    if (done_[thread] == graph.length(thread)) return false;
    const Event& event = graph.at(thread, static_cast<Index>(done_[thread] + 1));
    return event.kind != Event::Kind::read || event.source == kInitial || graph[event.source].in(done_);
  }

  ThreadId next_to_extend() const {
    if (const ThreadBits eager = runnable_ & ~stalled_; eager != 0)
      return static_cast<ThreadId>(std::countr_zero(eager));
    const ThreadBits later = runnable_ >> first_stalled_ << first_stalled_;
    return static_cast<ThreadId>(std::countr_zero(later != 0 ? later : runnable_));
  }

  bool may_move(ThreadId thread) const { return left_to_repeat_ > 0 ? can_repeat(thread) : next_to_extend() == thread; }

  void hand_over() {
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
    return id;
  }

  unsigned decide(unsigned first, unsigned count) {
    if (left_to_repeat_ == 0) tree_.add_choice(machine_.current(), first, count);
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
  ThreadId first_stalled_ = 0;
  std::vector<std::pair<ThreadId, EventId>> moves_;
};

}  // namespace

ExplorationResult explore(Machine& machine, const Exploration& exploration) {
  return Explorer(machine, exploration).run();
}

}  // namespace adjusted::rc11::ADJUSTED_WIDTH
