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

/// Files are mostly written as the calls start or end, so no event is far from its place and insertion is linear. It
/// gives up once it has done as much as a general sort would.
template <std::totally_ordered Key>
void sort_events(std::vector<Key>& keys) {
  std::size_t moves = 0;
  for (std::size_t i = 1; i < keys.size(); ++i) {
    const Key key = keys[i];
    std::size_t at = i;
    for (; at > 0 && key < keys[at - 1]; --at) keys[at] = keys[at - 1];
    keys[at] = key;
    moves += i - at;
    if (moves > 16 * i + 1024) return boost::sort::pdqsort_branchless(keys.begin(), keys.end());
  }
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
  sort_events(keys);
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

void Timestamps::add(const Stamp& start) {
  add(0, kNoTime);
  set(whole_.size() - 2, start);
}

void Timestamps::set(std::size_t event, const Stamp& time) {
  if (clock_.value_or(time.clock) != time.clock) {
    constexpr std::array clocks = {"a number", "a date with no time zone", "a date with a time zone", "a time of day"};
    refuse("this time is {}, but an earlier one is {}", clocks.at(static_cast<std::size_t>(time.clock)),
           clocks.at(static_cast<std::size_t>(clock_.value_or(time.clock))));
  }
  constexpr Int half_a_day = 43'200;
  if (time.clock == Stamp::Clock::time_of_day && event > 0 && time.whole < kNoTime - 1 &&
      std::abs(time.whole - whole_[0]) > half_a_day)
    refuse("this time is over 12 hours from the first, so midnight may lie between them; add the dates");
  clock_ = time.clock;
  whole_[event] = time.whole;
  if (time.fraction == 0) return;
  fractions_.resize(whole_.size());
  fractions_[event] = time.fraction;
}

std::vector<Int> Timestamps::integers() && {
  if (fractions_.empty()) return std::move(whole_);
  fractions_.resize(whole_.size());
  std::vector<std::pair<std::pair<Int, Int>, std::size_t>> events;
  for (std::size_t event = 0; event < whole_.size(); ++event) {
    if (whole_[event] != kNoTime) events.push_back({{whole_[event], fractions_[event]}, event});
  }
  boost::sort::pdqsort(events.begin(), events.end());
  Int now = 0;
  for (std::size_t i = 0; i < events.size(); ++i) {
    now += i > 0 && events[i].first != events[i - 1].first ? 1 : 0;
    whole_[events[i].second] = now;
  }
  return std::move(whole_);
}

void apply_times(History& history, std::vector<Int> times, Ties ties, bool by_thread) {
  if (times.empty()) return;
  const std::vector<CallId> previous = by_thread ? thread_order(history, times) : std::vector<CallId>();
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
  if (previous.empty() && std::ranges::is_sorted(history.calls, {}, &Call::start)) return;
  const std::vector<CallId> moved = sort_by_start(history);
  for (CallId id = 0; id < previous.size(); ++id) {
    if (previous[id] == id || history.precedes(moved[previous[id]], moved[id])) continue;
    history.after.resize(history.calls.size());
    history.after[moved[id]].push_back(moved[previous[id]]);
  }
}

}  // namespace adjusted
