// The search of Wing and Gong with its pruning rules, each of which is named and argued for beside its code.
//
// A configuration is the set of calls placed so far and the state that they leave. A call is enabled if every call that
// precedes it is placed. The search succeeds when all completed calls are placed, so it accepts only with a witness in
// hand, and a rule that dropped too much would show as a false violation. Each rule is therefore safe if, whenever it
// drops a witness, it keeps another. pruning_test.cpp has histories at the edge of each.
#include "checker/linearize/search.hpp"

#include <absl/container/flat_hash_set.h>

#include <numeric>

namespace adjusted {
namespace {

/// A doubly linked list of calls from which they are taken, and put back in reverse order.
class Chain {
 public:
  Chain(std::span<const CallId> calls, CallId end) : links_(end + 1, {end, end}), end_(end) {
    for (const CallId call : calls) {
      links_[call] = {links_[end].previous, end};
      put_back(call);
    }
  }
  CallId first() const { return links_[end_].next; }
  CallId next(CallId call) const { return links_[call].next; }
  void take(CallId call) { join(links_[call].previous, links_[call].next); }
  void put_back(CallId call) {
    join(links_[call].previous, call);
    join(call, links_[call].next);
  }

 private:
  struct Links {
    CallId previous;
    CallId next;
  };
  void join(CallId a, CallId b) {
    links_[a].next = b;
    links_[b].previous = a;
  }
  std::vector<Links> links_;
  CallId end_;
};

std::vector<CallId> completed_calls(const History& history, bool by_end) {
  std::vector<CallId> calls;
  if (by_end) {
    Time last = 0;
    for (const Call& call : history.calls) last = std::max(last, call.pending() ? 0 : call.end);
    if (last / 4 < history.calls.size()) {
      calls.assign(last + 1, kNever);
      for (CallId id = 0; id < history.calls.size(); ++id) {
        if (!history.calls[id].pending()) calls[history.calls[id].end] = id;
      }
      std::erase(calls, kNever);
      return calls;
    }
  }
  for (CallId id = 0; id < history.calls.size(); ++id) {
    if (!history.calls[id].pending()) calls.push_back(id);
  }
  if (by_end) std::ranges::sort(calls, {}, [&](CallId id) { return history.calls[id].end; });
  return calls;
}

/// A depth-first search over configurations. With `reuse`, a pending call may take effect any number of times.
template <Model M>
class Search {
 public:
  Search(M& model, const History& history, Budget& budget, bool reuse)
      : model_(model),
        history_(history),
        calls_(history.calls),
        budget_(budget),
        reuse_(reuse),
        end_(static_cast<CallId>(calls_.size())),
        by_start_(completed_calls(history, false), end_),
        by_end_(completed_calls(history, true), end_),
        placed_(calls_.size()) {
    // Pending observers are left out. A pending call need not take effect, and one that changes no state helps no
    // other.
    //
    // Pending twins go in order. Pending calls that behave alike form a group, of which only the first unused one is
    // tried. They have no response, so they differ only in how early they may be placed, and a witness stays one when
    // its members of a group are replaced by the earliest, in order. A call that History::after constrains differs in
    // more than that, and gets a group of its own.
    absl::flat_hash_map<Behaviour, std::size_t> groups;
    for (CallId id = 0; id < end_; ++id) {
      if (!calls_[id].pending() || model.observes(calls_[id])) continue;
      const bool constrained = !history.after.empty() && !history.after[id].empty();
      const std::size_t group =
          constrained ? pending_.size() : groups.try_emplace(behaviour(calls_[id]), pending_.size()).first->second;
      if (group == pending_.size()) pending_.emplace_back();
      pending_[group].calls.push_back(id);
    }
    stack_.reserve(calls_.size() + 1);
    stack_.push_back({.state = model.initial()});
  }

  bool has_pending() const { return !pending_.empty(); }
  Outcome furthest() const { return furthest_; }

  /// Gives nothing if `steps` did not suffice; it can then be called again.
  std::optional<Outcome> run(std::uint64_t steps) {
    for (; by_end_.first() != end_; --steps) {
      if (steps == 0) return std::nullopt;
      budget_.poll();
      if (advance()) continue;
      note_progress();
      if (stack_.size() == 1) return furthest_;
      retreat();
    }
    Outcome witness{true, {}};
    witness.order.reserve(stack_.size());
    for (std::size_t i = 1; i < stack_.size(); ++i) witness.order.push_back(stack_[i].call);
    return witness;
  }

 private:
  enum class Stage : std::uint8_t { observers, completed, pending, done };
  struct Frame {
    StateId state = 0;
    /// The call that led here.
    CallId call = 0;
    /// The end of the last completed call tried, or the next group of pending calls.
    std::uint32_t cursor = 0;
    Stage stage = Stage::observers;
  };
  struct Group {
    std::vector<CallId> calls;
    std::size_t used = 0;
  };
  /// A set of pending calls, as a path in a tree whose root, node 0, is the empty set.
  struct Spent {
    std::uint32_t parent;
    CallId call;
    std::uint32_t group;
  };
  /// A 128-bit hash of the completed calls that are placed and of the state. A collision could only prune: it could
  /// refute a linearizable history, and never accept another.
  using Key = std::pair<std::uint64_t, std::uint64_t>;
  using Memo = absl::flat_hash_map<Key, absl::InlinedVector<std::uint32_t, 2>>;

  /// The first response of a call that is not placed. Calls that start after it are not enabled.
  Time horizon() const { return calls_[by_end_.first()].end; }
  Key key(StateId state) const { return {hash_.first ^ mix(1, state), hash_.second ^ mix(2, state)}; }
  /// Whether the completed calls that are placed are exactly those that start before some moment.
  bool quiet() const { return by_start_.first() >= deepest_; }

  bool ready(CallId id) const {
    return history_.after.empty() || std::ranges::all_of(history_.after[id], [&](CallId c) { return placed_[c]; });
  }

  StateId step(StateId state, CallId id) { return model_.step(state, calls_[id], hash_.first ^ mix(3, id)); }

  /// Observers go first. An observer that is enabled and legal is placed at once, and nothing else is tried in its
  /// stead. Take any witness from here and move the observer to its front. That keeps the order of the calls, since the
  /// observer is enabled, and every result, since it changes the state neither here nor where it stood. It is not
  /// enough that a call leaves this state as it is: a write of the current value may be needed later, to restore it.
  ///
  /// TextModel::vanishes argues the same for an append that no read sees.
  bool best_placed_now(StateId state, CallId id) {
    if constexpr (std::same_as<M, TextModel>) {
      if (model_.vanishes(state, calls_[id])) return true;
    }
    return model_.observes(calls_[id]);
  }

  bool advance() {
    Frame& top = stack_.back();
    if (top.stage == Stage::observers) {
      top.stage = Stage::completed;
      for (CallId id = by_start_.first(); id != end_ && calls_[id].start < horizon(); id = by_start_.next(id)) {
        if (!best_placed_now(top.state, id) || !ready(id) || step(top.state, id) == kIllegal) continue;
        top.stage = Stage::done;
        return enter(id, top.state, 0);
      }
    }
    while (top.stage == Stage::completed) {
      const CallId id = next_completed(top.cursor);
      top.cursor = id == end_ ? 0 : calls_[id].end;
      if (id == end_) top.stage = Stage::pending;
      if (id != end_ && try_call(id, 0)) return true;
    }
    while (top.stage == Stage::pending && top.cursor < pending_.size()) {
      const std::uint32_t group = top.cursor++;
      const auto& [calls, used] = pending_[group];
      if (calls_[calls[0]].start > horizon()) break;
      if (used == calls.size() || calls_[calls[used]].start > horizon() || !ready(calls[used])) continue;
      if (try_call(calls[used], group)) return true;
    }
    return false;
  }

  /// The open call that returns first after `tried`, leaving out observers and all but the first of calls alike.
  ///
  /// Of completed twins, the first to return goes first. Let A and B be enabled and behave alike, and let A return
  /// first. In a witness that has B before A the two can change places: the results stay the same, and a call that must
  /// follow B must follow A too, so none stands between them. History::after can order a call after B alone, so the
  /// rule is off when there is any.
  CallId next_completed(Time tried) const {
    for (const Time limit = horizon();;) {
      CallId best = end_;
      for (CallId id = by_start_.first(); id != end_ && calls_[id].start < limit; id = by_start_.next(id)) {
        if (calls_[id].end > tried && (best == end_ || calls_[id].end < calls_[best].end)) best = id;
      }
      if (best == end_) return best;
      bool skip = model_.observes(calls_[best]) || !ready(best);
      if (tried != 0 && history_.after.empty()) {
        for (CallId id = by_start_.first(); !skip && id != end_ && calls_[id].start < limit; id = by_start_.next(id)) {
          skip = calls_[id].end <= tried && behaviour(calls_[id]) == behaviour(calls_[best]);
        }
      }
      if (!skip) return best;
      tried = calls_[best].end;
    }
  }

  /// A pending call must matter. It is not placed if it leaves the state as it is, and it is not followed by a call
  /// that would have been legal, and reached the same state, without it. In both cases a witness stays one when the
  /// pending call is taken out, so a witness with the fewest pending calls is never dropped.
  bool try_call(CallId id, std::uint32_t group) {
    const Frame& top = stack_.back();
    const StateId next = step(top.state, id);
    if (next == kIllegal || (calls_[id].pending() && next == top.state)) return false;
    const bool after_pending = stack_.size() > 1 && calls_[top.call].pending();
    if (after_pending && step(stack_[stack_.size() - 2].state, id) == next) return false;
    return enter(id, next, group);
  }

  bool enter(CallId id, StateId state, std::uint32_t group) {
    place(id, group);
    if (dominated(memo_, state) || (quiet() && dominated(cuts_, state))) {
      take_back(id);
      return false;
    }
    // The memo is dropped at quiet points. Forgetting a failure can only make the search repeat it. The failures at the
    // quiet points themselves stay in `cuts_`, where they stop most of the repeats.
    constexpr std::size_t roomy = 1U << 16U;
    if (memo_.size() > roomy && quiet() && by_start_.first() > furthest_cut_) {
      furthest_cut_ = by_start_.first();
      memo_ = {};
    }
    stack_.push_back({.state = state, .call = id});
    // This one is remembered before it has failed, so that a run of pending calls cannot come round to it again.
    // Whatever could follow the second visit could follow the first.
    if (calls_[id].pending()) remember(state);
    return true;
  }

  void retreat() {
    const Frame top = stack_.back();
    if (!calls_[top.call].pending()) remember(top.state);
    stack_.pop_back();
    unchanged_ = std::min(unchanged_, stack_.size() - 1);
    take_back(top.call);
  }

  void place(CallId id, std::uint32_t group) {
    if (calls_[id].pending()) {
      if (reuse_) return;
      ++pending_[group].used;
      spent_.push_back({now_spent_, id, group});
      now_spent_ = static_cast<std::uint32_t>(spent_.size() - 1);
    } else {
      by_start_.take(id);
      by_end_.take(id);
      toggle(id);
      depths_.push_back(std::exchange(deepest_, std::max(deepest_, id)));
    }
    placed_[id] = true;
  }

  void take_back(CallId id) {
    if (calls_[id].pending()) {
      if (reuse_) return;
      --pending_[spent_[now_spent_].group].used;
      now_spent_ = spent_[now_spent_].parent;
    } else {
      by_start_.put_back(id);
      by_end_.put_back(id);
      toggle(id);
      deepest_ = depths_.back();
      depths_.pop_back();
    }
    placed_[id] = false;
  }

  void toggle(CallId id) { hash_ = {hash_.first ^ mix(3, id), hash_.second ^ mix(4, id)}; }

  void remember(StateId state) {
    Memo& memo = quiet() ? cuts_ : memo_;
    guard_growth(memo, budget_);
    memo[key(state)].push_back(now_spent_);
  }

  /// A failure covers the configurations that have spent more. What can follow a configuration depends only on its
  /// state and on the calls that are left, so one that has failed is not tried again (Lowe, "Testing for
  /// Linearizability", 2017). Nor is one with the same state and completed calls that has spent those pending calls and
  /// others too: pending calls are optional, so whatever completes it would have completed the one that failed.
  bool dominated(const Memo& memo, StateId state) const {
    const auto found = memo.find(key(state));
    return found != memo.end() && std::ranges::any_of(found->second, [&](std::uint32_t node) {
             while (node != 0 && placed_[spent_[node].call]) node = spent_[node].parent;
             return node == 0;
           });
  }

  void note_progress() {
    CallId blocked = by_end_.first();
    while (!ready(blocked)) blocked = by_end_.next(blocked);
    const std::pair progress(calls_[blocked].end, depths_.size() + 1);
    if (progress <= progress_ || step(stack_.back().state, blocked) != kIllegal) return;
    progress_ = progress;
    furthest_.culprit = blocked;
    furthest_.order.resize(unchanged_);
    for (; unchanged_ + 1 < stack_.size(); ++unchanged_) furthest_.order.push_back(stack_[unchanged_ + 1].call);
  }

  M& model_;
  const History& history_;
  const std::vector<Call>& calls_;
  Budget& budget_;
  bool reuse_;
  CallId end_;
  Chain by_start_;
  Chain by_end_;
  std::vector<bool> placed_;
  std::vector<Group> pending_;
  std::vector<Spent> spent_ = {{0, 0, 0}};
  std::uint32_t now_spent_ = 0;
  Key hash_;
  /// The completed call that started last among those placed, and its earlier values.
  CallId deepest_ = 0;
  std::vector<CallId> depths_;
  CallId furthest_cut_ = 0;
  std::vector<Frame> stack_;
  Memo memo_;
  Memo cuts_;
  Outcome furthest_;
  std::pair<Time, std::size_t> progress_;
  /// How much of `furthest_.order` the stack still starts with.
  std::size_t unchanged_ = 0;
};

}  // namespace

/// Reuse only refutes. If the exact search is slow, another lets each pending call take effect any number of times. It
/// need not track which are spent, which spares it their subsets on a finite model. Every witness of the history is one
/// for it too, so its refusal stands. Its acceptance proves nothing, and the exact search then goes on.
template <Model M>
Outcome search(M& model, const History& history, Budget& budget) {
  constexpr std::uint64_t unlimited = std::numeric_limits<std::uint64_t>::max();
  Search<M> exact(model, history, budget, false);
  if (M::finite && exact.has_pending()) {
    if (std::optional<Outcome> outcome = exact.run(40 * history.calls.size())) return *std::move(outcome);
    const std::optional<Outcome> relaxed = Search<M>(model, history, budget, true).run(unlimited);
    if (relaxed && !relaxed->linearizable) {
      // Refuted; the exact search goes on for a while only to find a real prefix that gets as far.
      for (int round = 0;
           round < 50 && (exact.furthest().order.empty() || exact.furthest().culprit != relaxed->culprit); ++round) {
        if (exact.run(40 * history.calls.size())) break;
      }
      return exact.furthest();
    }
  }
  return exact.run(unlimited).value_or(Outcome());
}

template Outcome search(InternedModel&, const History&, Budget&);
template Outcome search(CellModel&, const History&, Budget&);
template Outcome search(TextModel&, const History&, Budget&);

}  // namespace adjusted
