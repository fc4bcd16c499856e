// An engine that follows a script, and builds its graph as it goes.
#include "checker/engines/rc11/replay.hpp"

#include "checker/engines/rc11/graph_engine.hpp"
#include "checker/engines/rc11/sc_order.hpp"

namespace adjusted::rc11::ADJUSTED_WIDTH {
namespace {

class Replay final : public GraphEngine {
 public:
  Replay(Machine& machine, const Script& script) : GraphEngine(machine), script_(script) {}

  Replayed run() {
    if (std::ranges::any_of(script_, [&](Move move) { return move.thread >= machine_.threads(); }))
      return Replayed::diverged;
    machine_.trace(true);
    if (machine_.begin(*this)) {
      for (ThreadId thread = 0; thread < machine_.threads(); ++thread) {
        machine_.reset_thread(thread, [this, thread] {
          machine_.run_thread(thread);
          hand_over();
          abandon(Replayed::diverged);
        });
      }
      hand_over();
      machine_.finish();
    }
    machine_.trace(false);
    if (!ScOrder().acyclic(graph_)) return Replayed::forbidden;
    return machine_.stopped() == Stop::discarded && result_ == Replayed::faithfully ? Replayed::diverged : result_;
  }

  void start_thread() override { turn(true); }

  void turn(bool /*preemptible*/) override {
    hand_over();
    pick_ = script_[next_++].pick;
  }

  Effect perform(const AtomicOp& given, Location& location) override {
    const ThreadId thread = machine_.current();
    if (location.handle == Location::kUnknown) location.handle = graph_.add_location(location.latest);
    AtomicOp op = given;
    if (pick_ == Move::kSpuriousFailure && op.weak) {
      op = {.kind = OpKind::load, .order = op.failure_order, .size = op.size};
      pick_ = 0;
    }
    const std::vector<EventId> writes =
        pick_ == 0 ? std::vector{graph_.latest(location.handle)} : graph_.writes_backwards(location.handle);
    const auto pick = static_cast<std::size_t>(pick_);
    if (pick >= writes.size()) abandon(Replayed::diverged);
    const bool stores = op.kind == OpKind::store;
    const bool writes_too = stores || op.apply(graph_.value_of(writes[pick], location.handle));
    if (graph_.rank_of(writes[pick]) < graph_.floor(location.handle, graph_.last(thread).hb) ||
        (writes_too && pick > 0 && graph_.claimed(writes[pick], location.handle))) {
      abandon(Replayed::forbidden);
    }
    Effect effect;
    if (!stores) {
      effect.read = graph_[graph_.add_read(thread, op, location.handle, writes[pick])].value;
      effect.source = writes[pick];
    }
    if (writes_too) {
      pass_write(graph_,
                 stores ? graph_.add_store(thread, op, location.handle, writes[pick]) : graph_.complete_rmw(thread),
                 location, effect);
      if (pick > 0) effect.overtaken_by = writes[pick - 1];
    }
    pass(graph_.last(thread));
    return effect;
  }

  void fence(MemoryOrder order) override { pass(graph_[graph_.add_fence(machine_.current(), order)]); }

  unsigned choose(unsigned count) override {
    const auto choice = static_cast<unsigned>(pick_);
    if (choice >= count) abandon(Replayed::diverged);
    pass(graph_[graph_.add_choice(machine_.current(), choice, false)]);
    return choice;
  }

  bool remember(bool /*fact*/) override { return choose(2) == 1; }
  void block() override { hand_over(); }
  void stall() override {}
  void suspend() override {
    if (next_ < script_.size() && script_[next_].thread == machine_.current()) abandon(Replayed::diverged);
    hand_over();
  }
  void resume(ThreadId /*thread*/) override {}

 private:
  void hand_over() { next_ == script_.size() ? machine_.switch_to_host() : machine_.switch_to(script_[next_].thread); }

  void abandon(Replayed why) {
    result_ = why;
    machine_.stop(Stop::discarded);
  }

  const Script& script_;
  std::size_t next_ = 0;
  std::int32_t pick_ = 0;
  Graph graph_;
  Replayed result_ = Replayed::faithfully;
};

}  // namespace

Replayed follow(Machine& machine, const Script& script) { return Replay(machine, script).run(); }

}  // namespace adjusted::rc11::ADJUSTED_WIDTH
