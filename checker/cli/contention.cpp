// The `contention` command.
#include "checker/engines/contention/contention.hpp"

#include "checker/cli/subjects.hpp"
#include "checker/core/text.hpp"
#include "checker/machine/crashes.hpp"
#include "checker/report/table.hpp"
#include "checker/report/verification.hpp"

namespace adjusted {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(ContentionCounts, calls, conflicts, update_conflicts, transfers, false_sharing)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(HotCode, frames, transfers, false_sharing)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Contention, operations, hot, failure)

namespace {

struct Workload {
  std::string name;
  std::vector<std::uint16_t> operations;
};

/// Each operation alone, and all of them mixed.
std::vector<Workload> workloads_of(const Target& target) {
  const std::vector<std::uint16_t> bound = bound_operations(target);
  std::vector<Workload> workloads;
  workloads.reserve(bound.size() + 1);
  for (const std::uint16_t op : bound) workloads.push_back({"only " + target.spec.operations[op].name, {op}});
  if (bound.size() > 1) workloads.push_back({"mixed", bound});
  return workloads;
}

std::optional<Contention> simulate(const Target& target, const Workload& workload, std::size_t threads,
                                   const Options& options, const Budget& budget) {
  const std::size_t warm_up = options.calls / 4;
  Scenario scenario = Generator(target, workload.operations)
                          .long_run(threads, threads * (options.calls + warm_up), options.verify.seed);
  if (std::ranges::count_if(scenario.threads, [](const Calls& calls) { return !calls.empty(); }) < 2)
    return std::nullopt;
  if (target.spec.operations[workload.operations[0]].read_only && workload.operations.size() == 1) {
    for (const Calls& calls : Generator(target).long_run(threads, 8 * threads, options.verify.seed).threads) {
      scenario.before.insert(scenario.before.end(), calls.begin(), calls.end());
    }
  }
  const Finished child = run_job(budget, [&] {
    isolate_subject(target.module);
    return nlohmann::json(simulate_contention(target, scenario, warm_up, options.verify.seed))
        .dump(-1, ' ', true, Json::error_handler_t::replace);
  });
  if (!child.succeeded()) refuse("the subject ends the simulation's process");
  const auto result = nlohmann::json::parse(child.output).get<Contention>();
  if (!result.failure.empty())
    refuse("the simulation of {} on {} stops: {}", workload.name, counted(threads, "thread"), result.failure);
  return result;
}

void contention(const Target& target, Symbols& symbols, const Options& options, Report& report) {
  const Budget budget = options.budget();
  std::vector<Row> rows = {
      {"workload", "threads", "operation", "calls", "conflicts", "update conflicts", "transfers", "false sharing"}};
  std::map<std::string, std::pair<std::uint64_t, std::uint64_t>> lines;
  report.fields = {{"simulation", true}, {"rows", Json::array()}, {"hottest", Json::array()}};
  for (const Workload& workload : workloads_of(target)) {
    for (const std::size_t threads : options.thread_counts) {
      const std::optional<Contention> result = simulate(target, workload, threads, options, budget);
      for (std::size_t op = 0; result && op < result->operations.size(); ++op) {
        const ContentionCounts& counts = result->operations[op];
        if (counts.calls == 0) continue;
        Row& row = rows.emplace_back(
            Row{workload.name, std::to_string(threads), target.spec.operations[op].name, grouped(counts.calls)});
        Json& item = report.fields["rows"].emplace_back(
            Json{{"workload", row[0]}, {"threads", threads}, {"operation", row[2]}, {"calls", counts.calls}});
        for (const auto& [name, count] : {std::pair{"conflicts", counts.conflicts},
                                          {"update_conflicts", counts.update_conflicts},
                                          {"transfers", counts.transfers},
                                          {"false_sharing", counts.false_sharing}}) {
          item[name] = static_cast<double>(count) / static_cast<double>(counts.calls);
          row.push_back(fmt::format("{:.2f}", item[name].get<double>()));
        }
      }
      if (!result) continue;
      for (const HotCode& hot : result->hot) {
        auto& [transfers, false_sharing] = lines[symbols.user_line(hot.frames)];
        transfers += hot.transfers;
        false_sharing += hot.false_sharing;
      }
    }
  }
  std::vector<std::pair<std::string, std::pair<std::uint64_t, std::uint64_t>>> hottest(lines.begin(), lines.end());
  std::ranges::stable_sort(hottest, std::greater(), [](const auto& line) { return line.second; });
  hottest.resize(std::min<std::size_t>(hottest.size(), 5));
  std::vector<Row> hot_rows = {{"hottest lines, over all rows", "transfers", "false sharing"}};
  for (const auto& [place, counts] : hottest) {
    hot_rows.push_back({place, grouped(counts.first), grouped(counts.second)});
    report.fields["hottest"].push_back(
        {{"place", place}, {"transfers", counts.first}, {"false_sharing", counts.second}});
  }
  report.summary = fmt::format("({}) a simulation, not a measurement; figures are per call", object_of(target));
  report.body = table(rows, "  ", "lrlrrrrr") + (hottest.empty() ? "" : "\n" + table(hot_rows, "  ", "lrr"));
}

}  // namespace

int run_contention(const Options& options) {
  Reporter reporter(options.output);
  for_each_subject(
      options, select_subjects(options, {"library"}), reporter,
      [&](const Target& target, Symbols& symbols, Report& report) {
        if (target.is_program() || is_wary(target.spec))
          refuse("contention simulates subjects whose calls neither wait nor have preconditions, and {} is none",
                 report.name);
        contention(target, symbols, options, report);
      });
  return reporter.finish();
}

}  // namespace adjusted
