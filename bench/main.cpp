#include <fmt/core.h>
#include <malloc.h>

#include <CLI/CLI.hpp>

#include "bench/harness.hpp"
#include "bench/summary.hpp"
#include "checker/core/process.hpp"

namespace adjusted::bench {
namespace {

Results results;

/// Google Benchmark writes its JSON file itself; this only shows progress.
class Progress final : public benchmark::BenchmarkReporter {
  bool ReportContext(const Context& /*context*/) override { return true; }
  void ReportRuns(const std::vector<Run>& runs) override {
    if (runs[0].run_type == Run::RT_Iteration && isatty(STDERR_FILENO) != 0)
      fmt::print(stderr, "{}\n", runs[0].run_name.function_name);
  }
};

int run(int argc, char** argv) {
  Settings settings;
  settings.histories = std::filesystem::path(ADJUSTED_SOURCE_DIR) / "../shared/histories";
  std::vector<std::string> suites = {"objects", "retwis"};
  std::string filter = ".";
  bool json = false;
  std::optional<int> repetitions;
  CLI::App app("Times Adjusted beside its peers. A ratio above 1 means that Adjusted is faster.", "./run bench");
  app.add_flag("--quick", settings.quick, "Fewer sizes and repetitions");
  app.add_flag("--json", json, "One line for each benchmark, number of threads and peer");
  app.add_option("--suite", suites, "objects, retwis, checker or engines (the first two)")
      ->check(CLI::IsMember({"objects", "retwis", "checker", "engines"}));
  app.add_option("--filter", filter, "Only benchmarks whose names match this regular expression");
  app.add_option("--threads", settings.thread_counts, "Numbers of threads (1, 2, 4 … all cores)")
      ->check(CLI::Range(1, 4096))
      ->delimiter(',');
  app.add_option("--repetitions", repetitions, "Of each of the objects' benchmarks (5, or 3 with --quick)")
      ->check(CLI::Range(1, 1000));
  app.add_option("--out", settings.out, "The folder for JSON, tables and plots (bench-results)");
  app.add_option("--histories", settings.histories, "The folder with etcd/, kv/ and knossos/");
  app.add_option("--porcupine", settings.porcupine, "A command that takes files of etcd/ or kv/");
  app.add_option("--fastlin", settings.fastlin, "A command that takes a file in fastlin's format");
  app.add_option("--genmc", settings.genmc, "A command that runs GenMC");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& problem) {
    return app.exit(problem) == 0 ? 0 : 2;
  }
  if (settings.thread_counts.empty()) {
    for (unsigned threads = 1; threads < available_cores(); threads *= 2) settings.thread_counts.push_back(threads);
    settings.thread_counts.push_back(available_cores());
  }
  if (settings.quick) std::tie(settings.seconds, settings.repetitions) = std::pair(0.06, 3);
  settings.repetitions = repetitions.value_or(settings.repetitions);
  std::filesystem::create_directories(settings.out);
  const std::multimap<std::string, void (*)(const Settings&)> parts = {
      {"objects", add_small_objects}, {"objects", add_hash_maps}, {"objects", add_ordered_maps},
      {"retwis", add_retwis},         {"checker", add_checker},   {"engines", add_engines}};
  for (const auto& [suite, add_part] : parts) {
    if (std::ranges::count(suites, suite) > 0) add_part(settings);
  }
  std::vector<std::string> words = {argv[0], "--benchmark_enable_random_interleaving=true",
                                    "--benchmark_filter=" + filter,
                                    "--benchmark_out=" + (settings.out / "google-benchmark.json").string()};
  std::vector<char*> pointers;
  pointers.reserve(words.size());
  for (std::string& word : words) pointers.push_back(word.data());
  int count = static_cast<int>(pointers.size());
  benchmark::Initialize(&count, pointers.data());
  Progress progress;
  if (benchmark::RunSpecifiedBenchmarks(&progress) == 0) return 2;
  summarise(results, settings.out, json);
  return 0;
}

}  // namespace

void add(const Case& which, int repetitions, std::function<Measurement()> run) {
  const auto body = [which, run = std::move(run)](benchmark::State& state) {
    for ([[maybe_unused]] auto once : state) {
      const Measurement& measured = results[{which.workload, which.threads}][which.implementation].emplace_back(run());
      state.SetIterationTime(measured.nanoseconds * 1e-9);
      if (measured.bytes) state.counters["bytes"] = *measured.bytes;
      if (measured.stalled_cycles) state.counters["stalled_cycles"] = *measured.stalled_cycles;
    }
  };
  const std::string name = fmt::format("{}/threads:{}/{}", which.workload, which.threads, which.implementation);
  benchmark::RegisterBenchmark(name.c_str(), body)->UseManualTime()->Iterations(1)->Repetitions(repetitions);
}

void add_sweep(const Settings& settings, const std::string& workload, std::string_view implementation,
               const std::function<Measurement(unsigned, double)>& run) {
  for (const unsigned threads : settings.thread_counts) {
    add({workload, std::string(implementation), threads}, settings.repetitions,
        [=] { return run(threads, settings.seconds); });
  }
}

double bytes_in_use() { return static_cast<double>(mallinfo2().uordblks + mallinfo2().hblkhd); }

}  // namespace adjusted::bench

int main(int argc, char** argv) {
  try {
    return adjusted::bench::run(argc, argv);
  } catch (const std::exception& problem) {
    std::fprintf(stderr, "%s\n", problem.what());
    return 2;
  }
}
