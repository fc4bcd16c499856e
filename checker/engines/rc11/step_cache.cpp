// Records the threads' steps by their histories, and plays them back.
#include "checker/engines/rc11/step_cache.hpp"

namespace adjusted::rc11::ADJUSTED_WIDTH {
namespace {

std::uint64_t history_of(const Graph& graph, ThreadId thread) { return graph.last(thread).history + thread; }

std::uint64_t hash_of(const NextStep& step) {
  const AtomicOp& op = step.op;
  std::uint64_t small = 0;
  for (const int field : {static_cast<int>(step.kind), static_cast<int>(op.kind), static_cast<int>(op.order),
                          static_cast<int>(op.failure_order), int{op.size}, int{op.shift},
                          (op.weak ? 1 : 0) + (op.waits ? 2 : 0) + (op.harness ? 4 : 0)})
    small = small << 8U | static_cast<std::uint64_t>(field);
  std::uint64_t hash = 0;
  for (const std::uint64_t word : {small, op.address, op.context, fold(op.operand), fold(op.expected),
                                   fold(step.initial), step.location, std::uint64_t{step.first} << 32U | step.count})
    hash = mix(hash, word);
  return hash;
}

/// Whether one of the thread's last reads found another value than its location now has.
bool watches_stale_value(const Graph& graph, ThreadId thread, std::size_t reads) {
  for (Index index = graph.length(thread); index > 0 && reads > 0; --index) {
    const Event& event = graph.at(thread, index);
    if (event.kind != Event::Kind::read || (event.waits() && index < graph.length(thread))) continue;
    if (graph.value_of(graph.latest(event.location), event.location) != event.value) return true;
    --reads;
  }
  return false;
}

}  // namespace

void StepCache::record(const Graph& graph, ThreadId thread, const NextStep& step) {
  // A search in depth has little use for old histories. This holds the cache to about 20 MB.
  constexpr std::size_t most_histories = 400'000;
  constexpr std::size_t most_steps = 50'000;
  if (after_.size() == most_histories || steps_.size() == most_steps) *this = {};
  const auto [next, added] = after_.try_emplace(history_of(graph, thread));
  if (!added) return;
  const auto [number, is_new] = numbers_.try_emplace(hash_of(step), static_cast<std::uint32_t>(steps_.size()));
  if (is_new) steps_.push_back(step);
  next->second = number->second;
}

/// Null if it is not known.
const NextStep* StepCache::next_of(Tree& tree, ThreadId thread) const {
  const auto known = after_.find(history_of(tree.graph(), thread));
  if (known == after_.end()) return nullptr;
  const NextStep& step = steps_[known->second];
  if (step.kind != NextStep::Kind::wait) return &step;
  static constexpr NextStep discard{NextStep::Kind::discard};
  if (tree.graph().last(thread).deviates) return &discard;
  return tree.postpone(thread, step.count) ? next_of(tree, thread) : nullptr;
}

bool StepCache::extend(Tree& tree, ThreadId threads) const {
  using enum NextStep::Kind;
  const Graph& graph = tree.graph();
  std::array<const NextStep*, kWidth> next{};
  ThreadBits movable = 0;
  bool is_dropped = false;
  const auto look_ahead = [&](ThreadId thread) {
    const NextStep* step = next[thread] = next_of(tree, thread);
    if (step == nullptr) return false;
    movable = step->kind <= choice ? movable | bit_of(thread) : movable & ~bit_of(thread);
    is_dropped = step->kind == discard || (step->kind == block && step->first != 0 && graph.last(thread).deviates);
    return !is_dropped;
  };
  for (ThreadId thread = 0; thread < threads; ++thread) {
    if (!look_ahead(thread)) return is_dropped;
  }
  while ((movable & ~tree.waiting()) != 0) {
    const auto thread = static_cast<ThreadId>(std::countr_zero(movable & ~tree.waiting()));
    const NextStep& step = *next[thread];
    if (step.kind == fence) tree.add_fence(thread, step.op.order);
    if (step.kind == choice) tree.add_choice(thread, step.first, step.count);
    if (step.kind == access) {
      const LocationId known = graph.location_named(step.location);
      tree.add_access(thread, step.op, known != kNowhere ? known : tree.add_location(step.initial, step.location));
    }
    if (!look_ahead(thread)) return is_dropped;
  }
  for (ThreadId thread = 0; thread < threads; ++thread) {
    const std::size_t reads = next[thread]->kind == block ? next[thread]->count : graph.last(thread).waits_after;
    if (watches_stale_value(graph, thread, reads)) return true;
  }
  return false;
}

}  // namespace adjusted::rc11::ADJUSTED_WIDTH
