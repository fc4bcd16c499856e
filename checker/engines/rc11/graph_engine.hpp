#pragma once

#include "checker/engines/machine/machine.hpp"
#include "checker/engines/machine/shadow.hpp"
#include "checker/engines/rc11/graph.hpp"

namespace adjusted::rc11 {

/// What the search and the replay share: threads that walk along a graph, and race detection by its clocks.
class GraphEngine : public Engine {
 public:
  std::optional<Conflict> touch(const Touch& touch, std::uint32_t& cells) final {
    const ThreadId thread = machine_.current();
    Clock seen = seen_[thread];
    const bool atomic = touch.kind == AccessKind::atomic_read || touch.kind == AccessKind::atomic_write;
    // A plain access lies between two events, and counts as the later one.
    seen.set(thread, static_cast<Index>(done_[thread] + (atomic ? 0 : 1)));
    return shadow_.touch(touch, cells, thread, [&](Cell& cell) -> std::optional<Conflict> {
      const auto kind = static_cast<std::size_t>(touch.kind);
      cell[kind].set(thread, seen[thread]);
      for (std::size_t other = 0; other < cell.size(); ++other) {
        if (!kConflicts[kind][other] || cell[other].within(seen)) continue;
        const ThreadId earlier = cell[other].first_beyond(seen);
        return Conflict{earlier, static_cast<AccessKind>(other), 0,
                        cell[other][earlier] <= depends_on_[thread][earlier]};
      }
      return std::nullopt;
    });
  }

  std::uint32_t now() final { return static_cast<std::uint32_t>(done_[machine_.current()] + 1); }
  std::uint32_t seen_of(ThreadId other) final { return static_cast<std::uint32_t>(seen_[machine_.current()][other]); }

 protected:
  explicit GraphEngine(Machine& machine) : machine_(machine) {}

  void reset_threads() {
    shadow_.clear();
    done_ = {};
    seen_ = depends_on_ = {};
  }

  /// The event's thread has done it.
  void pass(const Event& event) {
    done_.set(event.thread, event.index);
    seen_[event.thread] = event.hb;
    depends_on_[event.thread] = event.porf;
  }

  /// The effect of a write, given the one that was last in modification order among those done so far.
  static void pass_write(const Graph& graph, EventId write, Location& location, Effect& effect) {
    effect.written = graph[write].value;
    effect.write = write;
    effect.latest = graph[write].rank > graph.rank_of(location.last_write);
    if (effect.latest) location.last_write = write;
  }

  Machine& machine_;
  Clock done_;

 private:
  /// For each AccessKind, the last such access of each thread.
  using Cell = std::array<Clock, 4>;
  static constexpr std::array<std::array<bool, 4>, 4> kConflicts = {
      {{false, true, false, true}, {true, true, true, true}, {false, true, false, false}, {true, true, false, false}}};

  Shadow<Cell> shadow_;
  std::array<Clock, kMaxThreads> seen_;
  std::array<Clock, kMaxThreads> depends_on_;
};

}  // namespace adjusted::rc11
