// Extends graphs without running the subject, where it is known what each thread does next.
#pragma once

#include "checker/engines/rc11/tree.hpp"

namespace adjusted::rc11::ADJUSTED_WIDTH {

/// What a thread did after some event.
struct NextStep {
  enum class Kind : std::uint8_t { access, fence, choice, wait, block, end, discard };
  Kind kind = Kind::end;
  /// For an access, and the order of a fence.
  AtomicOp op = {};
  Word initial = 0;
  std::uint64_t location = 0;
  /// A choice's first value and its count; for a wait or a block, `count` is that of the reads that it watches.
  unsigned first = 0;
  unsigned count = 0;
};

/// Most graphs end with a thread that is blocked on a stale value, and are there only for the revisits that they lead
/// to. A thread's next step depends on nothing but what precedes it by program order and reads-from, so such a graph
/// can be built from steps that earlier runs have made. Any graph that might be complete, or stuck, is left to be run.
///
/// Each piece of a skipped run has been run after the same history, which shows its assertions, its crashes and its
/// races with that history. A race between two pieces that never ran together needs a plain write to shared memory, so
/// the cache must not be used once there has been one.
class StepCache {
 public:
  /// The thread has no more events in the graph.
  void record(const Graph& graph, ThreadId thread, const NextStep& step);

  /// Adds events as a run would, for as long as they are known. True if the graph then needs no run.
  bool extend(Tree& tree, ThreadId threads) const;

 private:
  const NextStep* next_of(Tree& tree, ThreadId thread) const;

  /// Positions in `steps_`, by a hash of the history and by one of the step.
  absl::flat_hash_map<std::uint64_t, std::uint32_t> after_;
  absl::flat_hash_map<std::uint64_t, std::uint32_t> numbers_;
  std::vector<NextStep> steps_;
};

}  // namespace adjusted::rc11::ADJUSTED_WIDTH
