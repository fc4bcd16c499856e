// The `check` command.
#include <malloc.h>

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
  // Each stage of a long check frees arrays that the next would otherwise have to fault in afresh.
  constexpr int largest_reused = 32 << 20;
  mallopt(M_MMAP_THRESHOLD, largest_reused);
  mallopt(M_TRIM_THRESHOLD, 2 * largest_reused);
  const JudgeOptions how{chosen_access(options), options.method, options.verify.jobs};
  return for_each_history(options, how, [&](const JudgedFile& file, const Budget& budget, Report& report) {
    const LoadedHistory& loaded = file.loaded;
    const History& history = loaded.history;
    const Judgement& judged = file.judged;
    const Census& counts = loaded.counts;
    report.fields = {{"spec", loaded.spec.name},
                     {"format", name_of(loaded.format)},
                     {"calls", history.calls.size()},
                     {"completed", counts.completed},
                     {"failed", counts.failed},
                     {"pending", counts.pending},
                     {"skipped_lines", counts.skipped_lines}};
    if (!file.cure.empty()) report.fields["holds_with"] = file.cure;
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
    report.summary += " (" + show(counts) + ")";
    try {
      if (options.output.html) report.html = html_section(report.name, loaded.spec, history, judged, {}, budget);
    } catch (const OutOfBudget& reason) {
      report.warnings.push_back(fmt::format("the page shows the verdict without the calls: {}", reason.what()));
    }
  });
}

}  // namespace adjusted
