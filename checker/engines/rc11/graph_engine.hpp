// The base of the engines that run a subject along an execution graph.
#pragma once

#include "checker/engines/rc11/graph.hpp"
#include "checker/machine/machine.hpp"
#include "checker/machine/shadow.hpp"

namespace adjusted::rc11::ADJUSTED_WIDTH {

/// What the search and the replay share: threads that move along a graph, and race detection by its clocks.
class GraphEngine : public Engine {
 public:
  const Conflict* touch(const Touch& touch, std::uint32_t& cells) final {
    const ThreadId thread = machine_.current();
    const bool atomic = touch.kind == AccessKind::atomic_read || touch.kind == AccessKind::atomic_write;
    Clock seen = seen_[thread];
    // A plain access lies between two events, and counts as the later one.
    if (!atomic) seen.set(thread, last_plain_[thread] = static_cast<Index>(done_[thread] + 1));
    const Clock now = seen.only(thread);
    return shadow_.touch(touch, cells, thread, [&](Cell& cell) -> std::optional<Conflict> {
      cell[static_cast<std::size_t>(touch.kind)] |= now;
      if (rivals(cell, touch.kind).within(seen)) return std::nullopt;
      return conflict(cell, touch.kind, seen);
    });
  }

  std::uint32_t now() final { return static_cast<std::uint32_t>(done_[machine_.current()] + 1); }
  std::uint32_t seen_of(ThreadId other) final { return static_cast<std::uint32_t>(seen_[machine_.current()][other]); }

 protected:
  explicit GraphEngine(Machine& machine) : machine_(machine) {}

  void reset_threads() {
    shadow_.clear();
    done_ = {};
    last_plain_ = {};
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
  /// The event that each thread's last plain access came just before.
  std::array<Index, kWidth> last_plain_ = {};

 private:
  /// For each AccessKind, the last such access of each thread.
  using Cell = std::array<Clock, 4>;

  /// The accesses that one of this kind races with, unless they happen before it.
  static Clock rivals(const Cell& cell, AccessKind kind) {
    const auto& [reads, writes, atomic_reads, atomic_writes] = cell;
    Clock all = writes;
    if (kind == AccessKind::write || kind == AccessKind::atomic_write) all |= reads;
    if (kind == AccessKind::write || kind == AccessKind::read) all |= atomic_writes;
    if (kind == AccessKind::write) all |= atomic_reads;
    return all;
  }

  /// Names a rival that `seen` does not hold. There must be one.
  Conflict conflict(const Cell& cell, AccessKind kind, const Clock& seen) const {
    for (std::size_t other = 0;; ++other) {
      Cell alone;
      alone.at(other) = cell.at(other);
      if (rivals(alone, kind).within(seen)) continue;
      const ThreadId earlier = cell[other].first_beyond(seen);
      return {earlier, static_cast<AccessKind>(other), 0,
              cell[other][earlier] <= depends_on_[machine_.current()][earlier]};
    }
  }

  Shadow<Cell, kWidth> shadow_;
  std::array<Clock, kWidth> seen_;
  std::array<Clock, kWidth> depends_on_;
};

}  // namespace adjusted::rc11::ADJUSTED_WIDTH
