#include "bench/summary.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "checker/core/files.hpp"
#include "checker/core/process.hpp"
#include "checker/report/table.hpp"

namespace adjusted::bench {
namespace {

struct Spread {
  Measurement median;
  double least;
  double most;
};

Spread spread_of(std::vector<Measurement> runs) {
  std::ranges::sort(runs, {}, &Measurement::nanoseconds);
  return {runs[runs.size() / 2], runs.front().nanoseconds, runs.back().nanoseconds};
}

std::string time_of(const Measurement& m) {
  return (m.timed_out ? "> " : "") + (m.nanoseconds < 1e5 ? fmt::format("{:.2f} ns", m.nanoseconds)
                                                          : fmt::format("{:.1f} ms", m.nanoseconds / 1e6));
}

std::string memory_of(const Measurement& m) {
  if (!m.bytes) return "";
  return *m.bytes < 1e5 ? fmt::format("{:.0f} B/item", *m.bytes) : fmt::format("{:.0f} MB", *m.bytes / 1e6);
}

/// Bars of each implementation's time, grouped by number of threads.
void plot(const Results& results, const std::string& workload, const std::filesystem::path& folder) {
  std::string header;
  std::string rows;
  std::size_t columns = 0;
  for (const auto& [key, implementations] : results) {
    if (key.first != workload) continue;
    header = "threads";
    rows += std::to_string(key.second);
    for (const auto& [name, runs] : implementations) {
      header += fmt::format(" \"{}\"", name);
      rows += fmt::format(" {}", spread_of(runs).median.nanoseconds);
    }
    rows += "\n";
    columns = implementations.size() + 1;
  }
  std::string stem = workload;
  std::ranges::replace_if(
      stem, [](unsigned char c) { return std::isalnum(c) == 0; }, '_');
  const std::filesystem::path script = folder / (stem + ".gnuplot");
  write_file(
      script,
      fmt::format(
          "$data << END\n{}\n{}END\nset terminal svg size 560,320 background 'white' noenhanced\nset output '{}'\n"
          "set title '{}'\nset xlabel 'threads'\nset ylabel 'ns (lower is better)'\nset yrange [0:*]\nset key outside\n"
          "set style data histograms\nset style fill solid\nplot for [i=2:{}] $data using i:xtic(1) title "
          "columnheader\n",
          header, rows, (folder / (stem + ".svg")).string(), workload, columns));
  if (const Finished drawn = run_command({"gnuplot", script}); !drawn.succeeded())
    fmt::print(stderr, "no plot of {}: {}", workload, drawn.output);
}

}  // namespace

void summarise(const Results& results, const std::filesystem::path& folder, bool json) {
  std::vector<Row> rows = {
      {"benchmark", "threads", "implementation", "time", "ratio", "spread", "memory", "stalled cycles"}};
  std::string lines;
  for (const auto& [key, implementations] : results) {
    const auto& [workload, threads] = key;
    if (!implementations.contains(std::string(kOurs))) continue;
    const Spread ours = spread_of(implementations.at(std::string(kOurs)));
    const auto stalls = [](const Measurement& m) {
      return m.stalled_cycles ? fmt::format("{:.1f}", *m.stalled_cycles) : "n/a";
    };
    rows.push_back({workload, std::to_string(threads), std::string(kOurs), time_of(ours.median), "", "",
                    memory_of(ours.median), stalls(ours.median)});
    for (const auto& [peer, runs] : implementations) {
      if (peer == kOurs) continue;
      const Spread theirs = spread_of(runs);
      const double ratio = theirs.median.nanoseconds / ours.median.nanoseconds;
      const auto [low, high] = std::pair(theirs.least / ours.most, theirs.most / ours.least);
      rows.push_back({"", "", peer, time_of(theirs.median),
                      fmt::format("{}{:.2f}", theirs.median.timed_out ? "> " : "", ratio),
                      fmt::format("{:.2f}–{:.2f}", low, high), memory_of(theirs.median), stalls(theirs.median)});
      lines += nlohmann::ordered_json{{"benchmark", workload},
                                      {"threads", threads},
                                      {"peer", peer},
                                      {"is_limit", peer.starts_with("limit:")},
                                      {"ratio", ratio},
                                      {"low", low},
                                      {"high", high},
                                      {"ns", ours.median.nanoseconds},
                                      {"peer_ns", theirs.median.nanoseconds},
                                      {"peer_timed_out", theirs.median.timed_out}}
                   .dump() +
               "\n";
    }
    if (key == results.lower_bound({workload, 0})->first) plot(results, workload, folder);
  }
  const std::string text = table(rows, "", "lrlrrrrr");
  write_file(folder / "ratios.txt", text);
  write_file(folder / "ratios.jsonl", lines);
  fmt::print("{}", json ? lines : text);
}

}  // namespace adjusted::bench
