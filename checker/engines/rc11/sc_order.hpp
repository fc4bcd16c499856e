// Tells whether the seq_cst events of a graph can be put in one order.
#pragma once

#include "checker/engines/rc11/graph.hpp"

namespace adjusted::rc11::ADJUSTED_WIDTH {

/// RC11's last axiom: the partial order psc on seq_cst events has no cycle.
///
/// Program order is part of psc, so the predecessors of an event are a Clock, and the order is acyclic exactly when the
/// threads can be consumed front to back.
class ScOrder {
 public:
  /// Calls `visit(id, predecessors)` for the seq_cst events in an order that extends psc. False if there is none.
  template <std::invocable<EventId, const Clock&> Visit>
  bool sort(const Graph& graph, const Visit& visit) {
    prepare(graph);
    Clock done;
    for (bool moved = true; moved;) {
      moved = false;
      for (ThreadId thread = 0; thread < kWidth; ++thread) {
        while (done[thread] < graph.length(thread)) {
          const EventId id = graph.id_of(thread, static_cast<Index>(done[thread] + 1));
          if (graph[id].sc()) {
            if (!before_[static_cast<std::size_t>(id)].within(done)) break;
            visit(id, before_[static_cast<std::size_t>(id)]);
          }
          done.set(thread, graph[id].index);
          moved = true;
        }
      }
    }
    for (ThreadId thread = 0; thread < kWidth; ++thread) {
      if (done[thread] < graph.length(thread)) return false;
    }
    return true;
  }

  bool acyclic(const Graph& graph) {
    return sort(graph, [](EventId /*id*/, const Clock& /*predecessors*/) {});
  }

 private:
  void prepare(const Graph& graph);
  Clock sc_before(const Graph& graph, const Event& event) const;
  void add_fence_edges(const Graph& graph);

  /// For each event, where the edges into it start; and the seq_cst fences that happen before it or are it.
  std::vector<Clock> before_;
  std::vector<Clock> fences_;
  std::vector<Clock> into_fences_;
};

/// The events that are sequenced before one on another location that is in `seen`: RC11's po|≠loc ; hb.
Clock strictly_before(const Graph& graph, const Clock& seen);

}  // namespace adjusted::rc11::ADJUSTED_WIDTH
