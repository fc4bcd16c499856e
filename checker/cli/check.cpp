// The `check` command.
#include "checker/cli/specs.hpp"
#include "checker/core/text.hpp"
#include "checker/report/html.hpp"

namespace adjusted {
namespace {

Json calls_as_json(const LoadedHistory& loaded, std::span<const CallId> calls) {
  Json list = Json::array();
  for (const CallId id : calls) {
    const Call& call = loaded.history.calls[id];
    list.push_back(
        {{"line", call.line}, {"call", show(loaded.spec, loaded.history, call, 200)}, {"pending", call.pending()}});
  }
  return list;
}

}  // namespace

int run_check(const Options& options) {
  const JudgeOptions how{chosen_access(options), options.method, options.verify.jobs};
  return for_each_history(options, [&](const LoadedHistory& loaded, const Budget& budget, Report& report) {
    const History& history = loaded.history;
    const Judgement judged = judge(loaded.spec, history, how, budget);
    report.verdict = judged.verdict;
    report.summary = report.message = judged.message;
    report.fields = {{"spec", loaded.spec.name}, {"format", name_of(loaded.format)}, {"calls", history.calls.size()}};
    if (judged.verdict == Verdict::ok || judged.explanation)
      report.fields["method"] = judged.method == Method::automatic ? "monitor" : name_of(judged.method);
    if (judged.culprit) report.fields["line"] = history.calls[*judged.culprit].line;
    if (judged.explanation) {
      report.body = show(loaded.spec, history, *judged.explanation);
      report.fields["core"] = calls_as_json(loaded, judged.explanation->core);
    }
    if (judged.verdict == Verdict::ok) {
      report.summary = fmt::format("{}, linearizable as {}", counted(history.calls.size(), "call"), loaded.spec.name);
      if (options.witness && options.output.json) report.fields["witness"] = calls_as_json(loaded, judged.witness);
      if (options.witness && !options.output.json) report.body = show_witness(loaded.spec, history, judged.witness);
    }
    if (options.output.html) report.html = html_section(report.name, loaded.spec, history, judged);
  });
}

}  // namespace adjusted
