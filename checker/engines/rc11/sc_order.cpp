// Computes the edges of psc, the order that RC11 requires of seq_cst events.
//
// A cycle drops the graph, so an edge too many would lose an execution, and an edge too few would allow a false
// violation. The edges are those of Lahav, Vafeiadis, Kang, Hur and Dreyer ("Repairing Sequential Consistency in
// C/C++11", 2017). A Clock adds to each source the earlier events of its thread. That makes no new cycle, since program
// order between seq_cst events is in psc already.
#include "checker/engines/rc11/sc_order.hpp"

namespace adjusted::rc11::ADJUSTED_WIDTH {
namespace {

std::size_t slot(EventId id) { return static_cast<std::size_t>(id); }

}  // namespace

Clock strictly_before(const Graph& graph, const Clock& seen) {
  Clock before;
  for (ThreadId thread = 0; thread < kWidth; ++thread) {
    if (seen[thread] > 0) before.set(thread, graph.at(thread, seen[thread]).last_elsewhere);
  }
  return before;
}

/// The sources of ([SC] ∪ [Fsc];hb?) ; scb, where scb = po ∪ po|≠loc;hb;po|≠loc ∪ hb|loc ∪ mo ∪ rb.
Clock ScOrder::sc_before(const Graph& graph, const Event& event) const {
  Clock sources = strictly_before(graph, graph.at(event.thread, event.last_elsewhere).hb);
  sources.set(event.thread, static_cast<Index>(event.index - 1));
  if (graph.has_sc_fences()) {
    const Clock sequenced = sources;
    for (ThreadId thread = 0; thread < kWidth; ++thread) {
      if (sequenced[thread] > 0) sources |= fences_[slot(graph.id_of(thread, sequenced[thread]))];
    }
  }
  if (event.location == kNowhere) return sources;
  for (EventId id = graph.last_at(event.location); id != kInitial; id = graph[id].previous_here) {
    const Event& other = graph[id];
    if (event.kind == Event::Kind::write ? other.rank >= event.rank : !other.in(event.hb) || &other == &event) continue;
    if (other.sc()) sources.raise(other.thread, other.index);
    if (graph.has_sc_fences()) sources |= fences_[slot(id)];
  }
  return sources;
}

/// Into a fence go the edges into whatever happens before it, and those of [Fsc] ; (hb ∪ hb;eco;hb).
void ScOrder::add_fence_edges(const Graph& graph) {
  into_fences_.resize(slot(graph.size()));
  for (ThreadId thread = 0; thread < kWidth; ++thread) {
    Clock so_far;
    for (Index index = 1; index <= graph.length(thread); ++index) {
      const EventId id = graph.id_of(thread, index);
      so_far |= before_[slot(id)];
      for (EventId other = graph[id].location == kNowhere ? kInitial : graph.last_at(graph[id].location);
           other != kInitial; other = graph[other].previous_here) {
        if (graph[other].rank < graph[id].rank) so_far |= fences_[slot(other)];
      }
      into_fences_[slot(id)] = so_far;
    }
  }
  for (EventId id = 0; id < graph.size(); ++id) {
    const Event& fence = graph[id];
    if (fence.kind != Event::Kind::fence || !fence.sc()) continue;
    before_[slot(id)] = fences_[slot(id)];
    before_[slot(id)].set(fence.thread, 0);
    for (ThreadId thread = 0; thread < kWidth; ++thread) {
      if (fence.hb[thread] > 0) before_[slot(id)] |= into_fences_[slot(graph.id_of(thread, fence.hb[thread]))];
    }
  }
}

void ScOrder::prepare(const Graph& graph) {
  before_.resize(slot(graph.size()));
  if (graph.has_sc_fences()) {
    fences_.resize(slot(graph.size()));
    for (EventId id = 0; id < graph.size(); ++id) {
      for (ThreadId thread = 0; thread < kWidth; ++thread)
        fences_[slot(id)].set(thread, graph.at(thread, graph[id].hb[thread]).last_sc_fence);
    }
  }
  for (EventId id = 0; id < graph.size(); ++id) {
    if (graph[id].sc() || graph.has_sc_fences()) before_[slot(id)] = sc_before(graph, graph[id]);
  }
  if (graph.has_sc_fences()) add_fence_edges(graph);
}

}  // namespace adjusted::rc11::ADJUSTED_WIDTH
