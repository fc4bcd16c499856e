// Keeps the other ways of adding each event, and takes them in turn.
//
// A graph that is dropped wrongly is a violation missed. Each rule here drops only graphs that RC11 forbids, or that
// another graph covers, and says which. The exception is stop_branching, whose caller answers for it.
#include "checker/engines/rc11/tree.hpp"

namespace adjusted::rc11::ADJUSTED_WIDTH {
namespace {

/// Shards deal out the subtrees that lie this many alternatives below the root.
constexpr std::uint32_t kShardDepth = 4;

template <std::invocable<EventId> Visit>
void for_each_write(const Graph& graph, LocationId location, const Visit& visit) {
  for (EventId id = graph.last_at(location); id != kInitial; id = graph[id].previous_here) {
    if (graph[id].kind == Event::Kind::write) visit(id);
  }
  visit(kInitial);
}

/// Within repeated laps, only a thread's last few reads are revisited: those on which it may have blocked.
bool may_revisit(const Graph& graph, const Event& read, const Event& write) {
  constexpr int last_few = 4;
  return (!read.op.repeated && !write.op.repeated) || graph.length(read.thread) - read.index < last_few;
}

}  // namespace

Tree::Tree(const std::array<ThreadId, kWidth>& twins, Shard shard, bool waits_in_place)
    : frames_(1), frame_(frames_.begin()), waits_in_place_(waits_in_place), shard_(shard), owned_(shard.owns(0)) {
  has_twins_ = twins != frame_->graph.twins;
  frame_->graph.twins = twins;
}

void Tree::keep(Alternative alternative) {
  alternative.depth = depth_ + 1;
  if (branching_) frame_->alternatives.push_back(alternative);
}

/// Coherence, and the rule that an event is not coherence-before the twin's event that it mirrors.
///
/// Symmetry. Twins run the same calls, so while they have read the same values and written nothing, exchanging the rest
/// of their events gives another execution, with the same history but for the threads' names. Of each such pair only
/// the one in which the earlier twin's access comes first is kept (Kokologiannakis, Marmanis and Vafeiadis, "SPORE:
/// Combining Symmetry and Partial Order Reduction", 2024). keep_revisits notices when that cannot be relied on.
std::int32_t Tree::floor(ThreadId thread, Index index, LocationId location) const {
  const std::int32_t coherent = graph().floor(location, graph().at(thread, static_cast<Index>(index - 1)).hb);
  const Event* mirror = graph().mirror_of(thread, index, location);
  return mirror == nullptr ? coherent : std::max(coherent, mirror->rank - mirror->rank % 2);
}

void Tree::add_access(ThreadId thread, const AtomicOp& op, LocationId location) {
  Graph& graph = frame_->graph;
  const EventId latest = graph.latest(location);
  const bool stores = op.kind == OpKind::store;
  const std::int32_t oldest = std::max(floor(thread, static_cast<Index>(graph.length(thread) + 1), location),
                                       graph.last(thread).waits() ? graph.last(thread).rank + 1 : 0);
  // The bound on repeated laps: see Loops. Their steps take the last value, and no other step goes among them.
  if (oldest < graph.rank_of(latest) && !op.repeated) {
    const auto kept = std::ssize(frame_->alternatives);
    for_each_write(graph, location, [&](EventId write) {
      // Atomicity. A store cannot go between a read-modify-write and the write that it read.
      //
      // No waiting on a stale value. A thread that blocked on an overwritten value would stay blocked in every graph
      // below. Its attempt changes nothing, so the graphs in which it reads a later write cover those.
      if (write == latest || graph.rank_of(write) < oldest || (write != kInitial && graph[write].op.repeated) ||
          (stores ? graph.claimed(write, location) : lap_ended_by(op, graph.value_of(write, location)) != 0))
        return;
      if (stores) note_race(op);
      keep({stores ? Alternative::Kind::store_after : Alternative::Kind::read_from, graph.size(), write});
    });
    // The most recent writes are tried first: in a long thread, those are the ones near its brink.
    std::reverse(frame_->alternatives.begin() + kept, frame_->alternatives.end());
  }
  if (stores) {
    graph.add_store(thread, op, location, latest);
    keep_revisits();
  } else if (graph[graph.add_read(thread, op, location, latest)].rmw) {
    graph.complete_rmw(thread);
    keep_revisits();
  } else {
    return postpone_if_known(thread);
  }
  if (waiting_ != 0) find_waiting();
}

/// The number of reads in the idle lap that this read is known to end; else 0.
std::size_t Tree::lap_ended_by(const AtomicOp& op, Word value) const {
  if (op.blocks_on(value)) return 1;
  if (op.context <= AtomicOp::kUnknownContext || is_common()) return 0;
  const auto known = idle_reads_.find(mix(op.context, fold(value)));
  return known == idle_reads_.end() ? 0 : known->second;
}

void Tree::learn_to_wait(std::uint64_t context, Word value, std::size_t reads) {
  constexpr std::size_t most_known = 1U << 18U;
  if (idle_reads_.size() == most_known) idle_reads_.clear();
  if (context > AtomicOp::kUnknownContext) idle_reads_[mix(context, fold(value))] = static_cast<std::uint8_t>(reads);
}

bool Tree::is_common() const { return shard_.count > 1 && depth_ < kShardDepth; }

/// Waiting in place, after Kokologiannakis, Marmanis and Vafeiadis, "Unblocking Dynamic Partial Order Reduction"
/// (CAV 2023). A read that only sends its thread round an idle lap stays in the graph, and the thread makes it again
/// once its location has a later write. The plain search gets there by revisiting the read, from the graph in which it
/// reads the write just before; it deletes the events in between, and then adds them all again. So such a read is never
/// revisited, and a revisit that deletes it takes it for maximal whatever has been written since.
///
/// This needs the writes to the location to come in one order, each depending on the last. `waiting_unsafe` tells
/// when they do not, and the search then starts again without the rule.
bool Tree::postpone(ThreadId thread, std::size_t reads) {
  const Event& read = graph().last(thread);
  // An index has this much room beyond kMostEvents.
  constexpr int most_waits = 60;
  if (!waits_in_place_ || read.op.context == AtomicOp::kNeverWaits || read.index - read.step >= most_waits)
    return false;
  has_postponed_ = true;
  awaited_[mix(0, read.op.address) % awaited_.size()] = true;
  frame_->graph.postpone(thread, reads);
  find_waiting();
  return true;
}

void Tree::postpone_if_known(ThreadId thread) {
  const Event& read = graph().last(thread);
  if (const std::size_t reads = lap_ended_by(read.op, read.value); reads != 0) postpone(thread, reads);
}

void Tree::find_waiting() {
  waiting_ = 0;
  for (ThreadId thread = 0; thread < kWidth && has_postponed_; ++thread) {
    const Event& last = graph().last(thread);
    if (last.waits() && last.source == graph().latest(last.location)) waiting_ |= bit_of(thread);
  }
}

void Tree::add_choice(ThreadId thread, unsigned value, unsigned count) {
  const EventId choice = frame_->graph.add_choice(thread, value, false);
  for (unsigned other = 1; other < count; ++other)
    keep({Alternative::Kind::choose, choice, static_cast<EventId>(other)});
}

/// Whether an event is as it would be if it were added again now, after the earlier ones and what `write` depends on.
/// Of all graphs that a revisit maps to the same result, only one passes this, so the result is visited once.
///
/// This is the maximal extension of "Truly Stateless, Optimal Dynamic Partial Order Reduction". A revisit deletes
/// events, so the graphs that differ only in how those were added all give the same result. The one in which each reads
/// from, or goes after, the last write is always consistent, so the search reaches it, and refusing the revisit in the
/// others loses nothing.
bool Tree::maximal(EventId id, const Event& write) const {
  const Graph& graph = this->graph();
  const Event& event = graph[id];
  if (event.deviates || event.revisits) return false;
  if (event.location == kNowhere) return true;
  const auto previous = [&](EventId other) {
    return other <= id || (graph[other].in(write.prefix) && &graph[other] != &write);
  };
  if (event.kind == Event::Kind::read && !previous(event.source)) return false;
  if (event.waits()) return true;
  for (EventId other = graph.last_at(event.location); other != kInitial; other = graph[other].previous_here) {
    if (graph[other].kind == Event::Kind::write && graph[other].rank > event.rank && previous(other)) return false;
  }
  return true;
}

/// Keeps the ways in which earlier reads can read from the write that was just added.
///
/// A read that the write depends on is never revisited: that would close a cycle of program order and reads-from, which
/// RC11 forbids, or undo the order of twins. The scan stops at the first event that is not maximal, since a revisit of
/// any earlier read would delete it.
///
/// The order of twins is relied on only while the writes to a location are ordered by what they depend on, or are
/// read-modify-writes. Any other pair sets `symmetry_unsafe_`, and the exploration starts again with no twins. A
/// write that is not `consistent`, since another has its place, is there only to revisit that one, and is in no pair.
void Tree::keep_revisits(bool consistent) {
  const Graph& graph = this->graph();
  const Event& write = graph[graph.size() - 1];
  EventId earliest = graph.size();
  EventId first_independent = graph.size();
  for (ThreadId thread = 0; thread < kWidth; ++thread) {
    if (write.prefix[thread] < graph.length(thread))
      first_independent =
          std::min(first_independent, graph.id_of(thread, static_cast<Index>(write.prefix[thread] + 1)));
  }
  for (EventId id = write.previous_here; id >= first_independent; id = graph[id].previous_here) {
    if (graph[id].in(write.prefix)) continue;
    if (graph[id].kind == Event::Kind::read && !graph[id].waits()) earliest = id;
    if (graph[id].kind != Event::Kind::write || !consistent || (write.rmw && graph[id].rmw)) continue;
    symmetry_unsafe_ |= has_twins_;
    note_race(write.op);
  }
  for (EventId id = graph.size() - 2; id >= earliest; --id) {
    if (graph[id].in(write.prefix)) continue;
    if (!maximal(id, write)) return;
    if (graph[id].kind == Event::Kind::read && graph[id].location == write.location && !graph[id].waits() &&
        may_revisit(graph, graph[id], write))
      keep_revisit(id);
  }
}

/// Keeps a revisit for each place that the write can have among the writes that stay. The places that it leaves out
/// break coherence, the order of twins or atomicity.
void Tree::keep_revisit(EventId read) {
  const Graph& graph = this->graph();
  const EventId id = graph.size() - 1;
  const Event& write = graph[id];
  const auto stays = [&](EventId other) { return other != id && (other < read || graph[other].in(write.prefix)); };
  const std::int32_t oldest = std::max(floor(write.thread, write.index, write.location),
                                       floor(graph[read].thread, graph[read].index, write.location));
  for_each_write(graph, write.location, [&](EventId after) {
    if (!stays(after) || graph.rank_of(after) < oldest || (write.rmw && after != write.source)) return;
    bool claimed = false;
    for_each_write(graph, write.location, [&](EventId other) {
      claimed |= other != kInitial && stays(other) && graph[other].rmw && graph[other].source == after;
    });
    if (!claimed) keep({Alternative::Kind::revisit, id, after, read});
  });
}

/// A graph whose psc has a cycle is dropped with all that extend it, since more events only add edges. The check is
/// skipped if the event that moved is not seq_cst and there is no seq_cst fence: nothing happens after that event yet,
/// so it lies on no edge of psc, and the rest of the graph was consistent.
bool Tree::sc_consistent(bool sc_event_moved) {
  return (!sc_event_moved && !graph().has_sc_fences()) || sc_order_.acyclic(graph());
}

/// The write may have no place, when another read-modify-write has read the same value. It can still revisit that one.
bool Tree::complete_rmw(ThreadId thread) {
  Graph& graph = frame_->graph;
  if (graph.last(thread).kind != Event::Kind::read || !graph.last(thread).rmw) return true;
  const EventId id = graph.complete_rmw(thread);
  const Event& write = graph[id];
  bool last = true;
  for_each_write(graph, write.location, [&](EventId other) { last &= graph.rank_of(other) <= write.rank; });
  const bool has_place = last || !graph.claimed(write.source, write.location, id);
  if (has_place && !last) note_race(write.op);
  keep_revisits(has_place);
  return last || (has_place && sc_consistent(write.sc()));
}

bool Tree::take(const Alternative& alternative) {
  Graph& graph = frame_->graph;
  graph.truncate(alternative.event + 1);
  if (alternative.kind == Alternative::Kind::revisit) {
    if (++frame_ == frames_.end()) frame_ = frames_.emplace(frame_);
    Graph& next = frame_->graph;
    next.revisit(graph, alternative.read, alternative.other);
    if (!sc_consistent(next[alternative.read].sc() || next[next.size() - 1].sc())) return false;
    postpone_if_known(next[alternative.read].thread);
    // Dropping events may have cut other read-modify-writes in half.
    for (ThreadId thread = 0; thread < kWidth; ++thread) {
      if (!complete_rmw(thread)) return false;
    }
    return true;
  }
  const ThreadId thread = graph[alternative.event].thread;
  const AtomicOp op = graph[alternative.event].op;
  const LocationId location = graph[alternative.event].location;
  // It may have been learnt since this was kept.
  if (alternative.kind == Alternative::Kind::read_from &&
      lap_ended_by(op, graph.value_of(alternative.other, location)) != 0)
    return false;
  graph.truncate(alternative.event);
  if (alternative.kind == Alternative::Kind::choose) {
    graph.add_choice(thread, static_cast<unsigned>(alternative.other), true);
    return true;
  }
  const bool stores = alternative.kind == Alternative::Kind::store_after;
  const EventId id = stores ? graph.add_store(thread, op, location, alternative.other)
                            : graph.add_read(thread, op, location, alternative.other);
  graph[id].deviates = true;
  return sc_consistent(graph[id].sc()) && complete_rmw(thread);
}

std::size_t Tree::keep_one_way(std::uint64_t random) {
  std::vector<Alternative>& ways = frame_->alternatives;
  const std::size_t count = ways.size();
  if (count > 0) ways = {ways[random % count]};
  return count;
}

bool Tree::take_only_way() {
  const Alternative way = frame_->alternatives.back();
  frame_->alternatives.clear();
  const bool consistent = take(way);
  find_waiting();
  return consistent;
}

void Tree::return_to_root() {
  for (Frame& frame : frames_) frame.alternatives.clear();
  frame_ = frames_.begin();
  frame_->graph.clear();
  waiting_ = 0;
  branching_ = true;
}

bool Tree::advance() {
  branching_ = true;
  for (;;) {
    while (frame_->alternatives.empty()) {
      if (frame_ == frames_.begin()) return false;
      --frame_;
    }
    const Alternative alternative = frame_->alternatives.back();
    frame_->alternatives.pop_back();
    depth_ = alternative.depth;
    // Sharding. All shards walk the same top of the tree and number its nodes alike, so a subtree that one skips is
    // owned by exactly one other. `tree_hash_` lets `merge` check that they did.
    if (depth_ <= kShardDepth) {
      tree_hash_ = mix(tree_hash_, static_cast<std::uint64_t>(alternative.event) << 20U ^
                                       static_cast<std::uint64_t>(alternative.other));
      owned_ = shard_.owns(mix(0, ++nodes_near_root_));
      if (!owned_ && depth_ == kShardDepth) continue;
    }
    if (!take(alternative)) continue;
    find_waiting();
    return true;
  }
}

}  // namespace adjusted::rc11::ADJUSTED_WIDTH
