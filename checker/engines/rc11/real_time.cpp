// Works out which real-time orders an execution could have, and judges the strongest of them.
//
// If the screen clears every execution under happens-before, the exploration under real time is dropped. A suspicion
// only starts that exploration, and is never a verdict. So the screen may judge orders that cannot occur, but for each
// that can it must judge one at least as strong: a history that is linearizable under an order is so under any weaker
// one.
#include "checker/engines/rc11/real_time.hpp"

namespace adjusted::rc11::ADJUSTED_WIDTH {

/// If A returned before B began, all that happens before A's return would happen before all that B's call happens
/// before. That is impossible if one of the latter precedes one of the former by reads-from, coherence or psc.
///
/// Such a pair rules out every order in which A returns before B begins. A pair that is overlooked only leaves more
/// orders to judge.
void RealTimeScreen::find_what_must_have_begun(const Graph& graph, std::span<const CallSpan> spans) {
  const auto events = static_cast<std::size_t>(graph.size());
  reach_.assign(2 * events, {});
  const std::span<Clock> by_coherence(reach_.data(), events);
  const std::span<Clock> by_psc(reach_.data() + events, events);
  const auto up_to = [&](std::span<const Clock> sums, const Clock& clock) {
    Clock sum;
    for (ThreadId thread = 0; thread < kWidth; ++thread) {
      if (clock[thread] > 0) sum |= sums[static_cast<std::size_t>(graph.id_of(thread, clock[thread]))];
    }
    return sum;
  };
  // Both tables hold, for each event, the sum over it and the earlier events of its thread.
  for (ThreadId thread = 0; thread < kWidth; ++thread) {
    Clock sum;
    for (Index index = 1; index <= graph.length(thread); ++index) {
      const Event& event = graph.at(thread, index);
      // Leaving out the steps of repeated laps only allows more orders, and keeps this linear in a long loop.
      for (EventId id = event.location == kNowhere || event.op.repeated ? kInitial : graph.last_at(event.location);
           id != kInitial; id = graph[id].previous_here) {
        if (graph[id].rank < event.rank) sum |= graph[id].hb;
      }
      by_coherence[static_cast<std::size_t>(graph.id_of(thread, index))] = sum;
    }
  }
  sc_order_.sort(graph, [&](EventId id, const Clock& predecessors) {
    const Event& event = graph[id];
    Clock sum = event.kind == Event::Kind::fence ? event.hb : graph.at(event.thread, event.last_elsewhere).hb;
    sum.set(event.thread, event.index);
    sum |= up_to(by_psc, predecessors);
    for (Index index = event.index;
         index <= graph.length(event.thread) && (index == event.index || !graph.at(event.thread, index).sc());
         ++index) {
      by_psc[static_cast<std::size_t>(graph.id_of(event.thread, index))] = sum;
    }
  });
  needs_.assign(spans.size(), 0);
  for (std::size_t a = 0; a < spans.size(); ++a) {
    const Event& last = graph.at(spans[a].thread, static_cast<Index>(spans[a].end - 1));
    Clock strongly = strictly_before(graph, last.hb);
    strongly.set(spans[a].thread, last.index);
    Clock reached = last.porf;
    reached |= up_to(by_coherence, last.hb);
    reached |= up_to(by_psc, strongly);
    for (std::size_t b = 0; b < spans.size(); ++b) {
      const bool needed =
          spans[a].thread == spans[b].thread ? b <= a : reached[spans[b].thread] >= static_cast<Index>(spans[b].start);
      if (needed) needs_[a] |= Set{1} << b;
    }
  }
}

/// Calls return as early, and begin as late, as they can. That leaves a choice only between calls that need different
/// others to have begun.
///
/// Only the strongest orders are judged. An earlier return or a later beginning adds pairs to the order and removes
/// none, so it keeps a failure. For the same reason a choice that begins all the calls of another choice, and more, is
/// skipped: the smaller one lets a call return sooner, and the rest can still begin after it.
bool RealTimeScreen::fails_some_order(Machine& machine, Set begun, Set returned) {
  // Long threads have too many orders to judge. Suspecting one is always safe, since the order is then explored.
  if (choices_left_ == 0) return true;
  --choices_left_;
  machine.charge(needs_.size());
  const std::size_t first = machine.scenario().before.size();
  for (std::size_t call = 0; call < needs_.size(); ++call) {
    if ((needs_[call] & ~begun) == 0) returned |= Set{1} << call;
  }
  if (static_cast<std::size_t>(std::popcount(returned)) == needs_.size())
    return !machine.judge().linearizable(records_);
  std::array<Set, kMostCallsScreened> options{};
  std::size_t count = 0;
  for (std::size_t call = 0; call < needs_.size(); ++call) {
    const Set starting = needs_[call] & ~begun;
    bool possible = starting != 0;
    for (Set rest = starting; rest != 0 && possible; rest &= rest - 1) {
      possible = (happened_[static_cast<std::size_t>(std::countr_zero(rest))] & ~returned) == 0;
    }
    if (possible) options[count++] = starting;
  }
  for (std::size_t i = 0; i < count; ++i) {
    const auto beats = [&](const Set& other) {
      return (other & ~options[i]) == 0 && (other != options[i] || &other < &options[i]);
    };
    if (std::any_of(options.begin(), options.begin() + static_cast<std::ptrdiff_t>(count), beats)) continue;
    CallCounts counts = {};
    for (Set rest = returned; rest != 0; rest &= rest - 1)
      ++counts[machine.spans()[static_cast<std::size_t>(std::countr_zero(rest))].thread];
    for (Set rest = options[i]; rest != 0; rest &= rest - 1)
      records_[first + static_cast<std::size_t>(std::countr_zero(rest))].after = counts;
    if (fails_some_order(machine, begun | options[i], returned)) return true;
  }
  return false;
}

bool RealTimeScreen::suspects(const Graph& graph, Machine& machine) {
  // It knows only of the scenario's threads, and of calls that have returned. Suspecting is always safe.
  const auto waits = [](const CallRecord& call) { return call.started && !call.returned; };
  if (machine.hosted() || std::ranges::any_of(machine.records(), waits)) return true;
  find_what_must_have_begun(graph, machine.spans());
  std::string key = machine.judge().key_of(machine.records());
  key.append(reinterpret_cast<const char*>(needs_.data()), needs_.size() * sizeof(Set));
  // Each case is judged once. The answer depends only on the history and on `needs_`, which make the key. A key that is
  // met again was cleared, since the explorer stops asking at its first suspicion.
  constexpr std::size_t most_remembered = 1U << 18U;
  if (cleared_.size() == most_remembered) cleared_.clear();
  if (!cleared_.insert(std::move(key)).second) return false;
  records_.assign(machine.records().begin(), machine.records().end());
  happened_.assign(needs_.size(), 0);
  const std::span<const CallSpan> spans = machine.spans();
  for (std::size_t b = 0; b < spans.size(); ++b) {
    CallCounts left = records_[machine.scenario().before.size() + b].after;
    for (std::size_t a = 0; a < spans.size(); ++a) {
      if (left[spans[a].thread] == 0) continue;
      --left[spans[a].thread];
      happened_[b] |= Set{1} << a;
    }
  }
  constexpr std::size_t most_choices = 600;
  choices_left_ = most_choices;
  return fails_some_order(machine, 0, 0);
}

}  // namespace adjusted::rc11::ADJUSTED_WIDTH
