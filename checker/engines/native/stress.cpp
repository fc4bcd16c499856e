// Starts the stress driver, and judges the histories and the sanitizer's reports that it prints.
#include "checker/engines/native/stress.hpp"

#include <sys/personality.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <sstream>

#include "checker/core/files.hpp"
#include "checker/core/text.hpp"
#include "checker/engines/native/wire.hpp"
#include "checker/history/read.hpp"
#include "checker/linearize/judgement.hpp"

namespace adjusted {
namespace {

using namespace native;

std::string plan_text(const AnySpec& spec, std::span<const StressScenario> scenarios) {
  std::ostringstream out;
  for (const auto& [scenario, rounds] : scenarios) {
    std::vector<Calls> parts = scenario.threads;
    parts.insert(parts.begin(), scenario.before);
    parts.push_back(scenario.after);
    Value::List encoded;
    for (const Calls& part : parts) {
      Value::List calls;
      for (const Invocation& call : part) calls.emplace_back(Value::List{spec.operations[call.op].name, call.args});
      const Thread roles = thread_info(spec, part, 0, 0);
      encoded.emplace_back(Value::List{roles.writes, roles.reads, std::move(calls)});
    }
    write_value(out, Value::List{rounds, std::move(encoded)});
  }
  return out.str();
}

Finished run_driver(const Target& target, const std::filesystem::path& program, const std::string& plan,
                    std::span<const std::string> suppressions, const Budget& budget) {
  const std::filesystem::path stem = program.parent_path() / std::to_string(getpid());
  const std::array<std::string, 2> files = {stem.string() + ".plan", stem.string() + ".suppressions"};
  const std::unique_ptr<const decltype(files), void (*)(const decltype(files)*)> cleanup(
      &files, [](const decltype(files)* names) {
        for (const std::string& name : *names) std::remove(name.c_str());
      });
  std::string rules;
  for (const std::string& pattern : suppressions) rules += "race:" + pattern + "\n";
  write_file(files[0], plan);
  write_file(files[1], rules);
  return run_job(budget, [&]() -> std::string {
    // Older ThreadSanitizers cannot cope with as much address randomisation as newer kernels use.
    personality(ADDR_NO_RANDOMIZE);
    setenv("TSAN_OPTIONS", fmt::format("halt_on_error=0 exitcode=0 color=never suppressions='{}'", files[1]).c_str(),
           1);
    become({program, target.subject.name, files[0]});
  });
}

std::string_view between(std::string_view text, std::string_view open, std::string_view close) {
  const std::size_t from = text.find(open);
  if (from == std::string_view::npos) return {};
  text.remove_prefix(from + open.size());
  return text.substr(0, text.find(close));
}

/// Judges one round from what the driver printed during it.
void judge_round(const Target& target, std::string_view printed, Budget budget, Stressed& result) {
  result.history = printed.find(kEndMark) == std::string_view::npos ? "" : between(printed, kHistoryMark, kEndMark);
  if (const std::string_view kind = between(printed, "WARNING: ThreadSanitizer: ", " (pid"); !kind.empty()) {
    const auto mentions = [&](std::string_view word) { return kind.find(word) != std::string_view::npos; };
    result.verdict = mentions("race")             ? Verdict::data_race
                     : mentions("use-after-free") ? Verdict::use_after_free
                     : mentions("deadlock")       ? Verdict::deadlock
                                                  : Verdict::crash;
    result.message = "ThreadSanitizer: " + std::string(kind);
    result.report = between(printed, "==================\n", "==================");
    return;
  }
  if (result.history.empty()) return;
  ReadOptions options;
  options.spec = target.spec;
  History history = read_history(result.history, "the recorded history", options, budget).history;
  std::vector<CallId> kept;
  bool overlaps = false;
  for (CallId id = 0; id < history.calls.size(); ++id) {
    const Call& call = history.calls[id];
    overlaps |= id > 0 && history.calls[id - 1].end > call.start;
    // A call that waits may have met a deadline.
    const bool may_fail =
        target.may_fail[call.op] || (target.spec.operations[call.op].waits && target.spec.operations[call.op].returns);
    if (!may_fail || (call.result != ValueId::nil && call.result != ValueId::no)) kept.push_back(id);
  }
  ++result.rounds;
  result.calls += history.calls.size();
  result.overlapping += overlaps ? 1 : 0;
  history = history.restricted(kept);
  constexpr double patience = 60;
  const Judgement judged = judge(target.spec, history, {}, budget.within(patience));
  result.verdict = judged.verdict;
  result.message = judged.message;
  if (judged.explanation) result.report = show(target.spec, history, *judged.explanation);
}

}  // namespace

Stressed stress(const Target& target, const std::filesystem::path& program, std::span<const StressScenario> scenarios,
                std::span<const std::string> suppressions, const Budget& budget) {
  const Finished driver = run_driver(target, program, plan_text(target.spec, scenarios), suppressions, budget);
  Stressed result;
  std::string_view last = driver.output;
  for (std::string_view rest = driver.output;
       rest.find(kRoundMark) != std::string_view::npos && result.verdict == Verdict::ok;) {
    rest.remove_prefix(rest.find(kRoundMark) + kRoundMark.size());
    last = rest.substr(0, rest.find(kRoundMark));
    result.scenario = parse_integer(last.substr(0, last.find('\n')));
    judge_round(target, last, budget, result);
  }
  if (result.verdict != Verdict::ok) return result;
  std::uint64_t planned = 0;
  for (const StressScenario& scenario : scenarios) planned += scenario.rounds;
  if (driver.succeeded() && result.rounds == planned) return result;
  result.history.clear();
  result.report = last.substr(result.scenario ? last.find('\n') + 1 : 0, 8'000);
  if (!result.scenario) refuse("the stress program does not start:\n{}", result.report);
  if (driver.signal == SIGALRM) {
    result.verdict = Verdict::undecided;
    result.message =
        fmt::format("a round did not end within {} s; verify can tell a deadlock from a slow call", kSecondsPerRound);
  } else {
    result.verdict = last.find("Assertion `") != std::string_view::npos ? Verdict::assertion : Verdict::crash;
    result.message =
        fmt::format("the program ended in mid-round ({})", driver.signal != 0 ? strsignal(driver.signal) : "it exited");
  }
  return result;
}

}  // namespace adjusted
