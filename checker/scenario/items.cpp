// Probes a spec with a call or two of each operation.
#include "checker/scenario/items.hpp"

#include "checker/core/calls_so_far.hpp"

namespace adjusted {

void SpecRun::apply(const Invocation& call) {
  const Operation& operation = spec_->operations[call.op];
  // Each result of a class that is its own spec costs a run, so here its calls are taken to succeed.
  const bool is_own = spec_->form == AnySpec::Form::own;
  if (is_own) static_cast<CallsSoFar&>(*state_).skip(call);
  const Value result = is_own ? Value(true) : adjusted::apply(*spec_, *state_, call);
  if (operation.read_only || result == false || state_->items()) return;
  if (call.args.empty() || find_operation(*spec_, "remove") == call.op) {
    if (!result.is_nil() && guess_ > 0) --guess_;
  } else {
    ++guess_;
  }
}

Effects::Effects(const AnySpec& spec, const Operations& callable) {
  const auto change_from = [&](SpecRun run, std::uint16_t op) {
    const std::size_t before = run.items();
    run.apply(invocations_of(spec, op, 1).front());
    return run.items() <=> before;
  };
  SpecRun filled(spec);
  for (const std::uint16_t op : callable) {
    if (spec.operations[op].read_only) {
      reads.push_back(op);
    } else if (std::is_gt(change_from(SpecRun(spec), op))) {
      if (adds.empty()) filled.apply(invocations_of(spec, op, 1).front());
      adds.push_back(op);
    }
  }
  for (const std::uint16_t op : callable) {
    if (spec.operations[op].read_only || std::ranges::count(adds, op) > 0) continue;
    (std::is_lt(change_from(filled, op)) ? takes : changes).push_back(op);
  }
}

/// Two bounds hold, and the lower is given. One leaves out the threads' takes. The other counts a take with no argument
/// that cannot fail: it lowers the count unless the object is empty, and since it was last empty, or since the start,
/// each thread has added at most its greatest surplus.
std::size_t most_items_in(const AnySpec& spec, const Effects& effects, const std::vector<bool>& may_fail,
                          const Scenario& scenario) {
  SpecRun run(spec);
  std::size_t most = run.items();
  const auto in_turn = [&](const Calls& calls) {
    for (const Invocation& call : calls) {
      run.apply(call);
      most = std::max(most, run.items());
    }
  };
  in_turn(scenario.before);
  if (scenario.threads.size() == 1 && std::ranges::count(may_fail, true) == 0) {
    in_turn(scenario.threads[0]);
    return most;
  }
  auto since_start = static_cast<Int>(run.items());
  Int since_empty = 0;
  bool one_at_a_time = true;
  for (const Calls& thread : scenario.threads) {
    Int surplus = 0;
    Int lowest = 0;
    Int highest = 0;
    Int rise = 0;
    for (const Invocation& call : thread) {
      const std::size_t before = run.items();
      if (std::ranges::count(effects.takes, call.op) == 0) run.apply(call);
      one_at_a_time &= run.items() <= before + 1;
      if (std::ranges::count(effects.adds, call.op) > 0) ++surplus;
      if (std::ranges::count(effects.takes, call.op) > 0 && call.args.empty() && !may_fail[call.op]) --surplus;
      lowest = std::min(lowest, surplus);
      highest = std::max(highest, surplus);
      rise = std::max(rise, surplus - lowest);
    }
    since_start += highest;
    since_empty += rise;
  }
  const auto by_surplus = static_cast<std::size_t>(std::max(since_start, since_empty));
  return std::max(most, one_at_a_time ? std::min(run.items(), by_surplus) : run.items());
}

}  // namespace adjusted
