// Peels values off the bottom. A value must be on the stack from the end of its push to the start of its pop. It can
// be the bottom one if its push and its pop each contain a gap in which no remaining value must be on the stack.
//
// Being stuck is a refutation. A witness stays one when all the calls on a value are taken out. Among the remaining
// values, the one that it pushes first is pushed and popped with none of the others on the stack, so that one could be
// peeled. Peeling only frees gaps, so it does not matter which candidate goes first. A value whose push and pop overlap
// is set aside at the start: the two can stand side by side in any witness of the rest.
#include "checker/linearize/monitors/container.hpp"

namespace adjusted {
namespace {

/// How many values must be on the stack in each gap. Reports each gap once, when its count reaches zero.
class Cover {
 public:
  explicit Cover(const std::vector<std::int32_t>& counts) : size_(std::bit_ceil(counts.size())), tree_(2 * size_) {
    std::fill(std::ranges::copy(counts, tree_.begin() + static_cast<std::ptrdiff_t>(size_)).out, tree_.end(),
              kReported);
    for (std::size_t node = size_ - 1; node > 0; --node) pull(node);
  }

  void uncover(Time from, Time to) {
    for (std::size_t low = from + size_, high = to + size_; low < high; low /= 2, high /= 2) {
      if (low % 2 == 1) --tree_[low++];
      if (high % 2 == 1) --tree_[--high];
    }
    for (std::size_t low = (from + size_) / 2, high = (to - 1 + size_) / 2; low > 0; low /= 2, high /= 2) {
      pull(low);
      if (high != low) pull(high);
    }
  }

  template <std::invocable<Time> Report>
  void report_free(const Report& report, std::size_t node = 1, std::int32_t above = 0) {
    if (above + tree_[node] > 0) return;
    if (node >= size_) {
      tree_[node] += kReported;
      return report(static_cast<Time>(node - size_));
    }
    report_free(report, 2 * node, above + tree_[node]);
    report_free(report, 2 * node + 1, above + tree_[node]);
    pull(node);
  }

 private:
  static constexpr std::int32_t kReported = 1 << 30;

  /// A node holds the least count below it, less that of its parent.
  void pull(std::size_t node) {
    const std::int32_t least = std::min(tree_[2 * node], tree_[2 * node + 1]);
    tree_[2 * node] -= least;
    tree_[2 * node + 1] -= least;
    tree_[node] += least;
  }

  std::size_t size_;
  std::vector<std::int32_t> tree_;
};

/// Calls that wait for a free gap, each of which is handed out once.
class WaitingCalls {
 public:
  struct Interval {
    Time start;
    Time end;
    std::uint32_t value;
  };

  WaitingCalls(const std::vector<Interval>& intervals, Time gaps)
      : begun_(gaps + 1), size_(std::bit_ceil(intervals.size())), ends_(2 * size_), values_(size_) {
    for (const Interval& interval : intervals) ++begun_[interval.start + 1];
    for (Time gap = 1; gap <= gaps; ++gap) begun_[gap] += begun_[gap - 1];
    for (const Interval& interval : intervals) {
      values_[begun_[interval.start]] = interval.value;
      ends_[size_ + begun_[interval.start]++] = interval.end;
    }
    for (std::size_t node = size_ - 1; node > 0; --node) ends_[node] = std::max(ends_[2 * node], ends_[2 * node + 1]);
  }

  template <std::invocable<std::uint32_t> Visit>
  void take_containing(Time gap, const Visit& visit) {
    if (begun_[gap] == 0) return;
    // Climbs from the last interval that has begun, and looks into each subtree to its left.
    std::size_t node = size_ + begun_[gap] - 1;
    bool changed = take_all(node, gap, visit);
    for (; node > 1; node /= 2) {
      if (node % 2 == 1) changed |= take_all(node - 1, gap, visit);
      if (changed) ends_[node / 2] = std::max(ends_[node], ends_[node ^ 1U]);
    }
  }

 private:
  template <std::invocable<std::uint32_t> Visit>
  bool take_all(std::size_t node, Time gap, const Visit& visit) {
    if (ends_[node] <= gap) return false;
    if (node >= size_) {
      visit(values_[node - size_]);
    } else {
      take_all(2 * node, gap, visit);
      take_all(2 * node + 1, gap, visit);
    }
    ends_[node] = node >= size_ ? 0 : std::max(ends_[2 * node], ends_[2 * node + 1]);
    return true;
  }

  /// For each gap, how many intervals start in or before it.
  std::vector<std::uint32_t> begun_;
  std::size_t size_;
  std::vector<Time> ends_;
  std::vector<std::uint32_t> values_;
};

/// The gaps that are free so far.
class FreeGaps {
 public:
  explicit FreeGaps(Time gaps) : bits_(gaps / 64 + 1) {}
  void add(Time gap) { bits_[gap / 64] |= std::uint64_t{1} << gap % 64; }

  Time first_from(Time gap) const {
    std::uint64_t word = bits_[gap / 64] >> gap % 64;
    while (word == 0) word = bits_[(gap = (gap | 63U) + 1) / 64];
    return gap + static_cast<Time>(std::countr_zero(word));
  }
  Time last_until(Time gap) const {
    std::uint64_t word = bits_[gap / 64] << (63 - gap % 64);
    while (word == 0) word = bits_[(gap = (gap & ~63U) - 1) / 64];
    return gap - static_cast<Time>(std::countl_zero(word));
  }

 private:
  std::vector<std::uint64_t> bits_;
};

}  // namespace

Outcome monitor_stack(const Lives& lives) {
  // Within a gap: pops from the top down, then calls that leave the stack as it is, then pushes from the bottom up.
  const auto pushes = static_cast<std::int64_t>(2 * lives.values.size() + 2);
  std::vector<Point> points;
  points.reserve(lives.history.calls.size());
  const std::vector<Time> empty_gaps = lives.empty_gaps();
  for (std::size_t i = 0; i < empty_gaps.size(); ++i) {
    if (empty_gaps[i] == kNever) return {false, {}, lives.empties[i]};
    points.push_back({empty_gaps[i], 0, lives.empties[i]});
  }
  std::vector<std::int32_t> counts(lives.gaps());
  std::vector<WaitingCalls::Interval> intervals;
  std::vector<std::uint8_t> calls_waiting(lives.values.size());
  for (std::uint32_t i = 0; i < lives.values.size(); ++i) {
    const Lives::Life& life = lives.values[i];
    if (lives.take_start(life) < lives.add_end(life)) {
      points.push_back({lives.take_start(life), 2 * std::int64_t{i} + 1, life.add});
      points.push_back({lives.take_start(life), 2 * std::int64_t{i} + 2, life.take});
      continue;
    }
    ++counts[lives.add_end(life)];
    --counts[lives.take_start(life)];
    intervals.push_back({lives.add_start(life), lives.add_end(life), i});
    intervals.push_back({lives.take_start(life), lives.take_end(life), i});
    calls_waiting[i] = 2;
  }
  for (std::size_t gap = 1; gap < counts.size(); ++gap) counts[gap] += counts[gap - 1];
  Cover cover(std::exchange(counts, {}));
  WaitingCalls waiting(std::exchange(intervals, {}), lives.gaps());
  FreeGaps free(lives.gaps());
  std::vector<std::uint32_t> bottoms;
  for (std::int64_t depth = 1;; ++depth) {
    cover.report_free([&](Time gap) {
      free.add(gap);
      waiting.take_containing(gap, [&](std::uint32_t value) {
        if (--calls_waiting[value] == 0) bottoms.push_back(value);
      });
    });
    if (bottoms.empty()) break;
    const Lives::Life& life = lives.values[bottoms.back()];
    bottoms.pop_back();
    points.push_back({free.last_until(lives.add_end(life) - 1), pushes + depth, life.add});
    points.push_back({free.first_from(lives.take_start(life)), -depth, life.take});
    cover.uncover(lives.add_end(life), lives.take_start(life));
  }
  // Blame the stuck value that must stay for the longest: whatever is wrong happens at one of its ends.
  std::optional<Lives::Life> stuck;
  const auto stay = [&](const Lives::Life& life) { return lives.take_start(life) - lives.add_end(life); };
  for (std::size_t i = 0; i < lives.values.size(); ++i) {
    if (calls_waiting[i] > 0 && (!stuck || stay(lives.values[i]) > stay(*stuck))) stuck = lives.values[i];
  }
  if (stuck) return {false, {}, stuck->take == kNever ? stuck->add : stuck->take};
  return witness_from(std::move(points));
}

}  // namespace adjusted
