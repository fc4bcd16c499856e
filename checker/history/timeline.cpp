// Ranks a file's timestamps, and keeps each thread's order where they tie.
#include "checker/history/timeline.hpp"

#include <boost/sort/pdqsort/pdqsort.hpp>

#include <numeric>

namespace adjusted {
namespace {

__extension__ using Wide = unsigned __int128;

/// Among events at one time: the ends that come first, calls of no duration, the starts, the ends that come last.
enum class Phase : std::uint8_t { early_end, instant, start, late_end };

Phase phase(const std::vector<Int>& times, std::size_t event, Ties ties) {
  const bool is_end = event % 2 == 1;
  if (ties == Ties::overlap) return is_end ? Phase::late_end : Phase::start;
  if (times[event] == times[event ^ 1U]) return Phase::instant;
  return is_end ? Phase::early_end : Phase::start;
}

/// Sorts events as integers of the form time | phase | is-end | call.
template <class Key>
  requires std::same_as<Key, std::uint64_t> || std::same_as<Key, Wide>
void rank(History& history, std::vector<Int>& times, Ties ties, Int origin, unsigned call_bits) {
  std::vector<Key> keys;
  keys.reserve(times.size());
  for (std::size_t event = 0; event < times.size(); ++event) {
    if (times[event] == kNoTime) continue;
    const Key time = static_cast<std::uint64_t>(times[event]) - static_cast<std::uint64_t>(origin);
    keys.push_back(((time << 2U | static_cast<Key>(phase(times, event, ties))) << 1U | event % 2) << call_bits |
                   event / 2);
  }
  times = std::vector<Int>();
  boost::sort::pdqsort_branchless(keys.begin(), keys.end());
  Time now = 0;
  for (const Key key : keys) {
    Call& call = history.calls[static_cast<std::size_t>(key & ((Key{1} << call_bits) - 1))];
    ((key >> call_bits & 1U) != 0 ? call.end : call.start) = now++;
  }
}

/// For each call, the call that its thread completed just before; itself if there is none.
std::vector<CallId> thread_order(const History& history, const std::vector<Int>& times) {
  std::vector<std::vector<CallId>> by_thread(history.threads.size());
  for (CallId id = 0; id < history.calls.size(); ++id) by_thread[history.calls[id].thread].push_back(id);
  const auto interval = [&](std::size_t id) { return std::pair(times[2 * id], times[2 * id + 1]); };
  std::vector<CallId> previous(history.calls.size());
  std::iota(previous.begin(), previous.end(), 0);
  for (std::vector<CallId>& calls : by_thread) {
    if (!std::ranges::is_sorted(calls, {}, interval)) std::ranges::stable_sort(calls, {}, interval);
    std::optional<CallId> last;
    for (const CallId id : calls) {
      if (last && interval(*last).second > interval(id).first) {
        throw SyntaxError({history.calls[id].line, 0},
                          fmt::format("{} starts a call while its call on line {} is still open",
                                      history.threads[history.calls[id].thread], history.calls[*last].line));
      }
      previous[id] = last.value_or(id);
      if (interval(id).second != kNoTime) last = id;
    }
  }
  return previous;
}

/// Sorts the calls by start, in place, and returns where each went.
std::vector<CallId> sort_by_start(History& history) {
  std::vector<CallId> target(history.calls.size());
  {
    std::vector<CallId> starts_before(2 * history.calls.size() + 1);
    for (const Call& call : history.calls) starts_before[call.start + 1] = 1;
    std::partial_sum(starts_before.begin(), starts_before.end(), starts_before.begin());
    for (CallId id = 0; id < target.size(); ++id) target[id] = starts_before[history.calls[id].start];
  }
  std::vector<CallId> moves = target;
  for (CallId id = 0; id < moves.size(); ++id) {
    while (moves[id] != id) {
      const CallId to = moves[id];
      std::swap(history.calls[id], history.calls[to]);
      if (!history.objects.empty()) std::swap(history.objects[id], history.objects[to]);
      std::swap(moves[id], moves[to]);
    }
  }
  return target;
}

}  // namespace

void apply_times(History& history, std::vector<Int> times, Ties ties) {
  if (times.empty()) return;
  const std::vector<CallId> previous = history.threads.empty() ? std::vector<CallId>() : thread_order(history, times);
  Int first = kNoTime;
  Int last = std::numeric_limits<Int>::min();
  for (const Int time : times) {
    first = std::min(first, time);
    if (time != kNoTime) last = std::max(last, time);
  }
  const auto bits = [](std::uint64_t number) { return static_cast<unsigned>(std::bit_width(number)); };
  const unsigned call_bits = bits(history.calls.size());
  if (bits(static_cast<std::uint64_t>(last) - static_cast<std::uint64_t>(first)) + 3 + call_bits <= 64) {
    rank<std::uint64_t>(history, times, ties, first, call_bits);
  } else {
    rank<Wide>(history, times, ties, first, call_bits);
  }
  const std::vector<CallId> moved = sort_by_start(history);
  for (CallId id = 0; id < previous.size(); ++id) {
    if (previous[id] == id || history.precedes(moved[previous[id]], moved[id])) continue;
    history.after.resize(history.calls.size());
    history.after[moved[id]].push_back(moved[previous[id]]);
  }
}

}  // namespace adjusted
