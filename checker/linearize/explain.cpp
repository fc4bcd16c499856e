// Finds the longest legal prefix, a hint, and a small core of calls that fail for the same reason.
#include "checker/linearize/explain.hpp"

#include <absl/container/flat_hash_set.h>
#include <fmt/core.h>

#include <numeric>

#include "checker/core/literal.hpp"
#include "checker/core/text.hpp"
#include "checker/history/whole_calls.hpp"
#include "checker/linearize/minimise.hpp"

namespace adjusted {
namespace {

using Calls = std::vector<CallId>;

class Explainer {
 public:
  Explainer(const AnySpec& spec, const History& history, const Linearization& decision, Budget budget)
      : spec_(spec),
        history_(history),
        patience_(3 + static_cast<double>(history.calls.size()) / 200'000),
        budget_(budget.within(patience_)),
        scope_(decision.part) {
    result_.prefix = decision.order;
    result_.culprit = decision.culprit;
    if (!scope_.empty()) return;
    scope_.resize(history.calls.size());
    std::iota(scope_.begin(), scope_.end(), 0);
  }

  Explanation run(bool from_monitor) && {
    try {
      if (from_monitor && whole_read(spec_)) find_item_at_fault();
      if (from_monitor) search_for_prefix();
      replay_prefix();
      find_hint();
      if (history_.timed && result_.expected) find_core();
    } catch (const OutOfBudget&) {
      result_.cut_short = true;
    } catch (const std::bad_alloc&) {
      result_.cut_short = true;
    }
    return std::move(result_);
  }

 private:
  bool passes(const History& part) { return find_linearization(spec_, part, budget_).linearizable; }

  /// The value that a call adds, writes, takes or reads.
  ValueId subject_of(CallId id) const {
    const Call& call = history_.calls[id];
    return spec_.operations[call.op].parameters.empty() ? call.result : call.args[0];
  }

  /// Where values are distinct, a linearizable history stays so without all the calls on one of them. So a failing
  /// one can be cut down to the values that matter, by the monitor, before the search sees it.
  void keep_guilty_values() {
    const auto on_values = [&](const Calls& seeds, const Calls& among) {
      absl::flat_hash_set<ValueId> values;
      for (const CallId id : seeds) values.insert(subject_of(id));
      Calls kept;
      std::ranges::copy_if(among, std::back_inserter(kept), [&](CallId id) {
        if (subject_of(id) != ValueId::nil) return values.contains(subject_of(id));
        return history_.calls[id].pending() || std::ranges::binary_search(seeds, id);
      });
      return kept;
    };
    const auto at = std::ranges::lower_bound(scope_, result_.culprit) - scope_.begin();
    for (std::ptrdiff_t reach = 64;; reach *= 8) {
      Calls seeds(scope_.begin() + std::max<std::ptrdiff_t>(at - reach, 0),
                  scope_.begin() + std::min(at + reach, std::ssize(scope_)));
      const Calls near = on_values(seeds, scope_);
      if (passes(history_.restricted(near))) continue;
      minimise(
          seeds, [&](const Calls& rest) { return !passes(history_.restricted(on_values(rest, near))); },
          40 * seeds.size() + 1'000'000);
      scope_ = on_values(seeds, near);
      result_.prefix_is_partial = true;
      return;
    }
  }

  /// A read of a large set is of no help without the item that is wrong in it.
  void find_item_at_fault() {
    const Call& read = history_.calls[result_.culprit];
    Value::List items = history_.values->value(read.result).list();
    std::vector<bool> added(items.size());
    for (const CallId id : scope_) {
      const Call& call = history_.calls[id];
      if (call.op == read.op || call.start > read.end) continue;
      const auto at = std::lower_bound(items.begin(), items.end(), history_.values->value(call.args[0]));
      if (at != items.end() && *at == history_.values->value(call.args[0])) {
        added[static_cast<std::size_t>(at - items.begin())] = true;
      } else if (call.end < read.start && result_.hint.empty()) {
        result_.hint = fmt::format("it lacks the item of {}", describe(spec_, history_, id));
      }
    }
    if (const auto odd = std::find(added.begin(), added.end(), false); odd != added.end()) {
      result_.hint = fmt::format("it has {} once more than it was added",
                                 show(items[static_cast<std::size_t>(odd - added.begin())], 40));
    }
  }

  void search_for_prefix() {
    const bool has_values =
        spec_.family != Family::counter && spec_.family != Family::set && spec_.family != Family::mutex;
    if (has_values && scope_.size() > 24) keep_guilty_values();
    const Linearization searched = find_linearization(spec_, history_.restricted(scope_), budget_, Method::search);
    result_.culprit = scope_[searched.culprit];
    for (const CallId id : searched.order) result_.prefix.push_back(scope_[id]);
  }

  void replay_prefix() {
    const std::unique_ptr<AnyState> state = spec_.initial->clone();
    for (const CallId id : result_.prefix) {
      budget_.poll();
      apply(spec_, *state, history_.invocation(spec_, history_.calls[id]));
    }
    result_.state = show(*state);
    const Call& culprit = history_.calls[result_.culprit];
    const Value expected = apply(spec_, *state, history_.invocation(spec_, culprit));
    if (expected != history_.values->value(culprit.result)) result_.expected = expected;
  }

  void find_hint() {
    const auto spelling = [](const Value& value) {
      if (value.is(Value::Kind::string)) return value.string();
      return value.is(Value::Kind::real) ? fmt::format("{}", value.real()) : show(value);
    };
    const Call& culprit = history_.calls[result_.culprit];
    const bool has_arguments = !spec_.operations[culprit.op].parameters.empty();
    const Value got = history_.values->value(
        has_arguments && spec_.operations[culprit.op].returns_boolean ? culprit.args[0] : culprit.result);
    std::vector<Value> others = {result_.expected.value_or(got)};
    for (std::size_t i = result_.prefix.size(); i > 0 && others.size() < 1000; --i) {
      for (Value& arg : history_.invocation(spec_, history_.calls[result_.prefix[i - 1]]).args)
        others.push_back(std::move(arg));
    }
    const auto kind_of = [](const Value& value) {
      constexpr std::array kinds = {"nil", "a boolean", "an integer", "a real", "a string", "a list"};
      constexpr std::array literals = {"a set", "a map", "a character", "a tagged value", "an exact number"};
      const std::optional<Literal> literal = literal_kind(value);
      return std::string_view(literal ? literals.at(static_cast<std::size_t>(*literal))
                                      : kinds.at(static_cast<std::size_t>(value.kind())));
    };
    for (const Value& other : others) {
      if (kind_of(other) == kind_of(got) || spelling(without_literals(other)) != spelling(without_literals(got)))
        continue;
      result_.hint = fmt::format("{} is {} and {} is {}: values of different types are never equal", show(got, 40),
                                 kind_of(got), show(other, 40), kind_of(other));
      return;
    }
  }

  /// Whether these calls fail with the culprit's result and pass with the spec's. Calls that return after the culprit
  /// may be left out of an order, as they could in the history up to there.
  bool fails_for_the_same_reason(const Calls& calls) {
    History part = history_.restricted(calls);
    Call& culprit =
        part.calls[static_cast<std::size_t>(std::ranges::lower_bound(calls, result_.culprit) - calls.begin())];
    for (Call& call : part.calls) {
      if (call.end > culprit.end) call.end = kNever;
    }
    Budget brief = budget_.for_polls(steps_ + 8 * calls.size());
    try {
      if (find_linearization(spec_, part, brief).linearizable) return false;
      culprit.result = part.values->id(result_.expected.value_or(Value()));
      return find_linearization(spec_, part, brief).linearizable;
    } catch (const OutOfBudget&) {
      budget_.poll_now();
      result_.cut_short = true;
      return false;
    }
  }

  void find_core() {
    const Call& culprit = history_.calls[result_.culprit];
    std::erase_if(scope_, [&](CallId id) { return history_.calls[id].start > culprit.end; });
    // The call that supplied the culprit's value stays, or a stale value would look like one out of thin air.
    Calls fixed = {result_.culprit};
    const ValueId seen = spec_.operations[culprit.op].returns_boolean ? culprit.args[0] : culprit.result;
    const auto supplier = std::find_if(scope_.rbegin(), scope_.rend(), [&](CallId id) {
      const Call& call = history_.calls[id];
      const std::size_t arity = spec_.operations[call.op].parameters.size();
      return id != result_.culprit && arity > 0 && !spec_.operations[call.op].read_only &&
             call.args.at(std::min<std::size_t>(arity, 2) - 1) == seen;
    });
    if (supplier != scope_.rend()) fixed.push_back(*supplier);
    const auto with_fixed = [&](Calls calls) {
      for (const CallId id : fixed) {
        if (const auto at = std::ranges::lower_bound(calls, id); at == calls.end() || *at != id) calls.insert(at, id);
      }
      return calls;
    };
    const auto keeps = [&](const Calls& calls) {
      budget_.poll_now();
      Calls core = with_fixed(calls);
      if (!fails_for_the_same_reason(core)) return false;
      result_.core = std::move(core);
      return true;
    };
    // Subsets that are slow to judge are passed over at first, and get more steps once the others are used up.
    Calls core;
    if (spec_.family == Family::kv) {
      // Each read of a string pins the order of many appends, and the writes alone are far quicker to judge.
      std::ranges::copy_if(scope_, std::back_inserter(core),
                           [&](CallId id) { return !spec_.operations[history_.calls[id].op].read_only; });
      steps_ = 256;
      keeps(core);
    }
    for (steps_ = 256; steps_ == 256 || result_.cut_short; steps_ *= 8) {
      result_.cut_short = false;
      for (std::size_t length = 4; result_.core.empty() && length < 2 * scope_.size() + 4; length *= 2) {
        core.assign(scope_.end() - static_cast<std::ptrdiff_t>(std::min(length, scope_.size())), scope_.end());
        keeps(core);
      }
      if (result_.core.empty()) continue;
      result_.cut_short = false;
      minimise(core, keeps, 500'000);
    }
  }

  const AnySpec& spec_;
  const History& history_;
  /// The seconds that an explanation may take, as the verdict waits for it.
  double patience_;
  Budget budget_;
  /// How many a search of a subset may take.
  std::uint64_t steps_ = 0;
  Calls scope_;
  Explanation result_;
};

}  // namespace

Explanation explain(const AnySpec& spec, const History& history, const Linearization& decision, Budget budget) {
  return Explainer(spec, history, decision, budget).run(decision.method == Method::automatic);
}

}  // namespace adjusted
