// The search of Kokologiannakis, Marmanis, Gladstein and Vafeiadis, "Truly Stateless, Optimal Dynamic Partial Order
// Reduction" (POPL 2022), with the twins' order of "SPORE: Combining Symmetry and Partial Order Reduction" (PLDI 2024).
#pragma once

#include <list>

#include "checker/engines/exploration.hpp"
#include "checker/engines/rc11/sc_order.hpp"

namespace adjusted::rc11::ADJUSTED_WIDTH {

/// Walks the tree of execution graphs depth first. It knows nothing of code: its user runs the subject along the
/// current graph and adds the events that follow. Each is added in the way that is always consistent, reading from or
/// going after the last write, and the other ways are kept for later.
class Tree {
 public:
  Tree(const std::array<ThreadId, kWidth>& twins, Shard shard);
  Tree(const Tree&) = delete;
  Tree& operator=(const Tree&) = delete;

  const Graph& graph() const { return frame_->graph; }

  LocationId add_location(Word initial) { return frame_->graph.add_location(initial); }
  void add_access(ThreadId thread, const AtomicOp& op, LocationId location);
  void add_fence(ThreadId thread, MemoryOrder order) { frame_->graph.add_fence(thread, order); }
  void add_choice(ThreadId thread, unsigned value, unsigned count);
  /// Events from here to the end of this execution leave nothing for later.
  void stop_branching() { branching_ = false; }

  /// Moves to the next consistent graph. False when there is none.
  bool advance();

  /// Whether this shard counts the current execution. All shards run the ones near the root.
  bool owned() const { return owned_; }
  std::uint64_t tree_hash() const { return tree_hash_; }
  /// Two writes to one location have raced, and then ordering twins could lose executions.
  bool symmetry_unsafe() const { return symmetry_unsafe_; }

 private:
  struct Alternative {
    enum class Kind : std::uint8_t { read_from, store_after, choose, revisit };
    Kind kind;
    EventId event;
    /// The write to read from or to go after, or the value to choose.
    EventId other;
    EventId read = kInitial;
    std::uint32_t depth = 0;
  };
  struct Frame {
    Graph graph;
    std::vector<Alternative> alternatives;
  };

  void keep(Alternative alternative);
  bool take(const Alternative& alternative);
  bool complete_rmw(ThreadId thread);
  void keep_revisits();
  void keep_revisit(EventId read);
  bool maximal(EventId id, const Event& write) const;
  std::int32_t floor(ThreadId thread, Index index, LocationId location) const;
  bool sc_consistent(bool sc_event_moved);

  /// A frame for each revisit on the way to the current graph. Those past `frame_` are kept for their storage.
  std::list<Frame> frames_;
  std::list<Frame>::iterator frame_;
  ScOrder sc_order_;
  bool has_twins_ = false;
  bool symmetry_unsafe_ = false;
  bool branching_ = true;
  Shard shard_;
  std::uint32_t depth_ = 0;
  std::uint64_t nodes_near_root_ = 0;
  std::uint64_t tree_hash_ = 0;
  bool owned_;
};

}  // namespace adjusted::rc11::ADJUSTED_WIDTH
