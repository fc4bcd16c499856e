// Runs the queue lazily. A value goes in when its offer must, behind every open offer whose poll ends before its own
// begins; it comes out when its poll must, or when the queue has to be empty.
//
// With distinct values a queue's history can fail in only four ways (Henzinger, Sezgin and Vafeiadis, "Aspect-Oriented
// Linearizability Proofs", 2013): a value is polled that was not offered, or is polled twice, or overtakes one that was
// offered before it, or a poll finds the queue empty when it never can be. monitor_container finds the first two, and
// Lives::empty_gaps the last. The sweep makes no overtaking of its own: it puts a value ahead of the one whose offer is
// returning only if their polls force that order, and leaves every other offer open for as long as it can.
#include "checker/linearize/monitors/container.hpp"
#include "checker/linearize/monitors/sweep.hpp"

namespace adjusted {
namespace {

class LazyQueue {
 public:
  explicit LazyQueue(const Lives& lives)
      : lives_(lives), life_of_(lives.history.calls.size(), kNever), witness_(lives.history) {
    for (std::uint32_t i = 0; i < lives.values.size(); ++i) {
      life_of_[lives.values[i].add] = i;
      if (lives.values[i].take != kNever) life_of_[lives.values[i].take] = i;
    }
  }

  Outcome run() && {
    gaps_ = lives_.empty_gaps();
    if (const auto full = std::ranges::find(gaps_, kNever); full != gaps_.end()) {
      return {false, {}, lives_.empties[static_cast<std::size_t>(full - gaps_.begin())]};
    }
    const std::optional<CallId> stuck = sweep(
        lives_.history, [&](CallId id) { start(id); }, [&](CallId id) { return end(id); });
    return std::move(witness_).finish(stuck);
  }

 private:
  void start(CallId id) {
    pass_time(lives_.history.calls[id].start);
    if (life_of_[id] == kNever || lives_.values[life_of_[id]].add != id) return;
    open_.emplace(lives_.take_end(lives_.values[life_of_[id]]), life_of_[id]);
  }

  bool end(CallId id) {
    pass_time(lives_.history.calls[id].end);
    if (witness_.has(id)) return true;
    if (life_of_[id] == kNever) return false;
    const Lives::Life& life = lives_.values[life_of_[id]];
    if (!witness_.has(life.add)) enqueue(life_of_[id]);
    while (!witness_.has(id) && dequeue()) {
    }
    return witness_.has(id);
  }

  /// Places the empty polls whose gaps lie before `now`.
  void pass_time(Time now) {
    now_ = now;
    for (; next_empty_ < gaps_.size() && gaps_[next_empty_] < now; ++next_empty_) {
      while (dequeue()) {
      }
      if (queue_.empty()) witness_.place(lives_.empties[next_empty_]);
    }
  }

  void enqueue(std::uint32_t value) {
    const auto put = [&](std::uint32_t which) {
      if (witness_.has(lives_.values[which].add)) return;
      witness_.place(lives_.values[which].add);
      queue_.push_back(which);
    };
    for (; !open_.empty() && open_.top().first <= lives_.take_start(lives_.values[value]); open_.pop())
      put(open_.top().second);
    put(value);
  }

  bool dequeue() {
    if (queue_.empty() || lives_.take_start(lives_.values[queue_.front()]) >= now_) return false;
    witness_.place(lives_.values[queue_.front()].take);
    queue_.pop_front();
    return true;
  }

  const Lives& lives_;
  std::vector<std::uint32_t> life_of_;
  Witness witness_;
  std::vector<Time> gaps_;
  std::size_t next_empty_ = 0;
  Deadlines open_;
  std::deque<std::uint32_t> queue_;
  Time now_ = 0;
};

}  // namespace

Outcome monitor_queue(const Lives& lives) { return LazyQueue(lives).run(); }

}  // namespace adjusted
