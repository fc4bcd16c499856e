// Tries every order of the calls, depth first, and remembers the configurations that it has met.
#include "checker/linearize/wing_gong.hpp"

#include <absl/container/node_hash_map.h>

namespace adjusted {
namespace {

class PlainSearch {
 public:
  PlainSearch(const AnySpec& spec, const History& history)
      : spec_(spec), history_(history), placed_(history.calls.size()) {
    for (const Call& call : history.calls) {
      invocations_.push_back(history.invocation(spec, call));
      if (!call.pending()) ++left_;
    }
  }

  Outcome run(Budget& budget, const std::function<bool(const AnyState&)>& may_end_in) {
    std::vector<Frame> stack = {{spec_.initial.get(), enabled()}};
    while (left_ > 0 || (may_end_in && !may_end_in(*stack.back().state))) {
      budget.poll();
      Frame& top = stack.back();
      if (top.next == 0 && !top.candidates.empty()) note_progress(top.candidates);
      if (top.next < top.candidates.size()) {
        const CallId call = top.candidates[top.next++];
        if (const AnyState* state = place(*top.state, call)) stack.push_back({state, enabled()});
      } else if (order_.empty()) {
        return furthest_;
      } else {
        stack.pop_back();
        take_back();
      }
    }
    return {true, order_};
  }

 private:
  struct Frame {
    const AnyState* state;
    std::vector<CallId> candidates;
    std::size_t next = 0;
  };

  /// The calls whose predecessors are all placed, the one that returned first in front.
  std::vector<CallId> enabled() const {
    std::vector<CallId> calls;
    Time horizon = kNever;
    for (CallId id = 0; id < placed_.size() && history_.calls[id].start < horizon; ++id) {
      if (placed_[id]) continue;
      if (history_.timed) horizon = std::min(horizon, history_.calls[id].end);
      const auto is_placed = [&](CallId earlier) { return placed_[earlier]; };
      if (history_.after.empty() || std::ranges::all_of(history_.after[id], is_placed)) calls.push_back(id);
    }
    std::ranges::stable_sort(calls, {}, [&](CallId id) { return history_.calls[id].end; });
    return calls;
  }

  /// Places a call and gives the new state, unless the spec disagrees or this configuration was met before.
  const AnyState* place(const AnyState& from, CallId id) {
    const Call& call = history_.calls[id];
    std::unique_ptr<AnyState> state = from.clone();
    const Value result = apply(spec_, *state, invocations_[id]);
    if (call.has_result ? result != history_.values->value(call.result) : result == kWaits) return nullptr;
    placed_[id] = true;
    auto& seen = memo_[{placed_, state->hash().value_or(0)}];
    if (std::ranges::any_of(seen, [&](const auto& known) { return known->equals(*state); })) {
      placed_[id] = false;
      return nullptr;
    }
    order_.push_back(id);
    if (!call.pending()) --left_;
    return seen.emplace_back(std::move(state)).get();
  }

  void take_back() {
    placed_[order_.back()] = false;
    if (!history_.calls[order_.back()].pending()) ++left_;
    order_.pop_back();
  }

  void note_progress(const std::vector<CallId>& candidates) {
    const std::pair progress(history_.timed ? history_.calls[candidates.front()].end : 0,
                             history_.calls.size() - left_ + 1);
    if (progress <= progress_) return;
    progress_ = progress;
    furthest_ = {false, order_, candidates.front()};
  }

  const AnySpec& spec_;
  const History& history_;
  std::vector<Invocation> invocations_;
  std::vector<bool> placed_;
  std::vector<CallId> order_;
  std::size_t left_ = 0;
  absl::node_hash_map<std::pair<std::vector<bool>, std::uint64_t>, std::vector<std::unique_ptr<AnyState>>> memo_;
  std::pair<Time, std::size_t> progress_;
  Outcome furthest_;
};

}  // namespace

Outcome wing_gong(const AnySpec& spec, const History& history, Budget& budget,
                  const std::function<bool(const AnyState&)>& may_end_in) {
  return PlainSearch(spec, history).run(budget, may_end_in);
}

}  // namespace adjusted
