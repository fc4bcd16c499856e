// Turns the records of calls into a history.
#include "checker/machine/violation.hpp"

#include "checker/core/calls_so_far.hpp"

namespace adjusted {

History history_of(const Scenario& scenario, std::span<const CallRecord> records, const std::vector<bool>& may_fail) {
  struct Made {
    std::size_t number;
    std::uint32_t thread;
    const Invocation* call;
  };
  History history;
  history.timed = false;
  std::vector<Made> made;
  std::size_t number = 0;
  const auto add = [&](const Calls& calls, std::size_t thread) {
    for (const Invocation& call : calls) {
      const CallRecord& record = records[number++];
      if (record.started && !has_failed(call, record, may_fail))
        made.push_back({number - 1, static_cast<std::uint32_t>(thread), &call});
    }
  };
  history.threads = {"main"};
  add(scenario.before, 0);
  for (const Calls& calls : scenario.threads) {
    add(calls, history.threads.size());
    history.threads.push_back("thread " + std::to_string(history.threads.size()));
  }
  add(scenario.after, 0);
  std::ranges::sort(made, {}, [&](const Made& call) { return records[call.number].start; });
  // Each call lists only the last call of each thread that precedes it, and not even that if its own thread's
  // previous call does.
  std::vector<std::vector<CallId>> of_thread(history.threads.size());
  std::vector<std::size_t> first(history.threads.size() + 1, scenario.before.size());
  for (std::size_t thread = 1; thread < history.threads.size(); ++thread)
    first[thread + 1] = first[thread] + scenario.threads[thread - 1].size();
  std::vector<std::vector<std::size_t>> listed(of_thread.size(), std::vector<std::size_t>(of_thread.size()));
  // The real-time screen lets a call precede one that started before it in this execution.
  for (CallId id = 0; id < made.size(); ++id) of_thread[made[id].thread].push_back(id);
  for (const Made& call : made) {
    const CallRecord& record = records[call.number];
    Call& added =
        history.calls.emplace_back(Call{.thread = call.thread, .op = call.call->op, .has_result = record.returned});
    history.set_arguments(added, call.call->args);
    added.result = history.values->id(record.result);
    added.start = record.start;
    added.end = record.end;
    std::vector<CallId>& before = history.after.emplace_back();
    for (std::uint32_t other = 0; other < of_thread.size(); ++other) {
      const bool sequential = other == 0 || call.thread == 0 || other == call.thread;
      const std::size_t limit = sequential ? call.number : first[other] + record.after.at(other - 1);
      const auto count = static_cast<std::size_t>(
          std::ranges::lower_bound(of_thread[other], limit, {}, [&](CallId id) { return made[id].number; }) -
          of_thread[other].begin());
      if (count > std::exchange(listed[call.thread][other], count)) before.push_back(of_thread[other][count - 1]);
    }
  }
  return history;
}

bool follows_spec(const AnySpec& spec, AnyState& state, std::span<const Invocation> calls,
                  std::span<const CallRecord> records, const std::vector<bool>& may_fail) {
  const auto counts = [&](std::size_t i) { return records[i].returned && !has_failed(calls[i], records[i], may_fail); };
  if (spec.form == AnySpec::Form::own) {
    Calls made;
    for (std::size_t i = 0; i < calls.size(); ++i) {
      if (counts(i)) made.push_back(calls[i]);
    }
    static_cast<const CallsSoFar&>(state).look_ahead(made);
  }
  for (std::size_t i = 0; i < calls.size(); ++i) {
    if (!counts(i)) continue;
    const Value expected = spec.form == AnySpec::Form::branching
                               ? apply(spec, state, {calls[i].op, calls[i].args, 0, records[i].result})
                               : apply(spec, state, calls[i]);
    if (expected != records[i].result) return false;
  }
  return true;
}

bool follows_spec_from_start(const AnySpec& spec, AnyState& state, std::span<const Invocation> calls,
                             std::span<const CallRecord> records, const std::vector<bool>& may_fail) {
  if (spec.form != AnySpec::Form::own) return follows_spec(spec, state, calls, records, may_fail);
  for (std::size_t i = 0; i < calls.size(); ++i) {
    if (records[i].returned && !has_failed(calls[i], records[i], may_fail))
      static_cast<CallsSoFar&>(state).skip(calls[i]);
  }
  return true;
}

}  // namespace adjusted
