#include "checker/engines/violation.hpp"

namespace adjusted {

History history_of(const AnySpec& spec, const Scenario& scenario, std::span<const CallRecord> records,
                   const std::vector<bool>& may_fail) {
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
      const bool failed = record.returned && may_fail[call.op] && (record.result.is_nil() || record.result == false);
      if (record.started && !failed) made.push_back({number - 1, static_cast<std::uint32_t>(thread), &call});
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
  for (const Made& call : made) {
    const CallRecord& record = records[call.number];
    Call& added =
        history.calls.emplace_back(Call{.thread = call.thread, .op = call.call->op, .has_result = record.returned});
    history.set_arguments(added, call.call->args);
    added.result = spec.operations[added.op].returns ? history.values->id(record.result) : ValueId::nil;
    added.start = record.start;
    added.end = record.end;
    std::vector<CallId>& before = history.after.emplace_back();
    for (CallId id = 0; id < made.size(); ++id) {
      const Made& other = made[id];
      const bool sequential = other.thread == 0 || call.thread == 0;
      if (sequential ? other.number < call.number : (record.after >> (other.number - scenario.before.size()) & 1U) != 0)
        before.push_back(id);
    }
  }
  return history;
}

}  // namespace adjusted
