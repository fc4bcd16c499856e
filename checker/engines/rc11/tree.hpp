// The search of Kokologiannakis, Marmanis, Gladstein and Vafeiadis, "Truly Stateless, Optimal Dynamic Partial Order
// Reduction" (POPL 2022), with the twins' order of "SPORE: Combining Symmetry and Partial Order Reduction" (PLDI 2024).
#pragma once

#include <absl/container/flat_hash_map.h>

#include <bitset>
#include <list>

#include "checker/engines/exploration.hpp"
#include "checker/engines/rc11/sc_order.hpp"

namespace adjusted::rc11::ADJUSTED_WIDTH {

/// A bit for each thread.
using ThreadBits = std::uint64_t;
inline ThreadBits bit_of(std::size_t thread) { return ThreadBits{1} << thread; }

/// Walks the tree of execution graphs depth first. It knows nothing of code: its user runs the subject along the
/// current graph and adds the events that follow. Each is added in the way that is always consistent, reading from or
/// going after the last write, and the other ways are kept for later.
class Tree {
 public:
  Tree(const std::array<ThreadId, kWidth>& twins, Shard shard, bool waits_in_place);
  Tree(const Tree&) = delete;
  Tree& operator=(const Tree&) = delete;

  const Graph& graph() const { return frame_->graph; }

  LocationId add_location(Word initial, std::uint64_t name) { return frame_->graph.add_location(initial, name); }
  void add_access(ThreadId thread, const AtomicOp& op, LocationId location);
  void add_fence(ThreadId thread, MemoryOrder order) { frame_->graph.add_fence(thread, order); }
  void add_choice(ThreadId thread, unsigned value, unsigned count);
  /// Events from here to the end of this execution leave nothing for later.
  void stop_branching() { branching_ = false; }

  /// Notes that a read in this context ends an idle lap of so many reads if it finds this value.
  void learn_to_wait(std::uint64_t context, Word value, std::size_t reads);
  /// Makes the thread wait at its last event, which is such a read. False if it cannot.
  bool postpone(ThreadId thread, std::size_t reads);
  /// The threads that wait at a read of what is still the last write.
  ThreadBits waiting() const { return waiting_; }
  bool has_postponed() const { return has_postponed_; }
  /// A thread has waited at a location whose writes race, and that could lose executions.
  bool waiting_unsafe() const { return has_postponed_ && (awaited_ & racy_).any(); }

  /// Moves to the next consistent graph. False when there is none.
  bool advance();

  /// For an estimate of the tree's size: drops all ways on from here but a random one, and gives how many there were.
  std::size_t keep_one_way(std::uint64_t random);
  /// Takes that way. False if its graph is inconsistent.
  bool take_only_way();
  void return_to_root();

  /// Whether this shard counts the current execution. All shards run the ones near the root.
  bool owned() const { return owned_; }
  /// Whether all shards of a split search come to this graph. They must then use nothing that earlier runs have taught.
  bool is_common() const;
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
  std::size_t lap_ended_by(const AtomicOp& op, Word value) const;
  void postpone_if_known(ThreadId thread);
  void find_waiting();
  void note_race(const AtomicOp& write) { racy_[mix(0, write.address) % racy_.size()] = true; }
  void keep_revisits(bool consistent = true);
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
  bool waits_in_place_;
  bool has_postponed_ = false;
  ThreadBits waiting_ = 0;
  absl::flat_hash_map<std::uint64_t, std::uint8_t> idle_reads_;
  /// A bit for each of some addresses.
  std::bitset<512> awaited_;
  std::bitset<512> racy_;
  Shard shard_;
  std::uint32_t depth_ = 0;
  std::uint64_t nodes_near_root_ = 0;
  std::uint64_t tree_hash_ = 0;
  bool owned_;
};

}  // namespace adjusted::rc11::ADJUSTED_WIDTH
