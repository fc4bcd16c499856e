// The history checker, as whole processes.
#include <fmt/core.h>

#include "bench/processes.hpp"
#include "checker/core/files.hpp"
#include "checker/core/process.hpp"
#include "checker/core/text.hpp"
#include "testing/histories.hpp"

namespace adjusted::bench {
namespace {

namespace fs = std::filesystem;

/// Ours, the plain search as the baseline, and a peer if there is one.
void add_files(const Settings& settings, const std::string& workload, const std::string& spec, const Command& files,
               std::string_view status, std::string_view peer = {}, const std::string& peer_command = {}) {
  add_process(workload, kOurs, settings.repetitions, {ADJUSTED_TOOL, "check", "--spec", spec}, files, status);
  add_process(workload, "wing-gong", 1,
              {ADJUSTED_TOOL, "check", "--spec", spec, "--method", "wing-gong", "--timeout", "2", "--max-memory", "4G"},
              files, status == "0" ? "03" : "13");
  if (!peer_command.empty())
    add_process(workload, peer, settings.repetitions, {"sh", "-c", "exec " + peer_command + " \"$@\"", "sh"}, files,
                "01");
}

/// Containers are written in fastlin's format, the rest as CSV.
fs::path generate(const fs::path& folder, const std::string& name, const AnySpec& spec,
                  const testing::HistoryShape& shape) {
  std::mt19937_64 random(1);
  const History history = testing::random_history(spec, shape, random);
  const bool container = spec.family == Family::queue || spec.family == Family::stack;
  std::string text = container ? fmt::format("# {}\n", name) : "process,f,value,result,start,end\n";
  for (const Call& call : history.calls) {
    const Value::List args = history.invocation(spec, call).args;
    const Value result = history.values->value(call.result);
    const std::string& f = spec.operations[call.op].name;
    if (container) {
      const std::string method = spec.family == Family::stack ? f : call.op == 0 ? "enq" : "deq";
      text += fmt::format("{} {} {} {}\n", method,
                          call.op == 0      ? show(args[0])
                          : result.is_nil() ? "-1"
                                            : show(result),
                          call.start, call.end);
    } else {
      text +=
          fmt::format("{},{},{},{},{},{}\n", call.thread, f,
                      args.empty() ? "" : show(args.size() == 1 ? args[0] : args), show(result), call.start, call.end);
    }
  }
  fs::path file = folder / fmt::format("{}-{}.txt", name, shape.calls);
  write_file(file, text);
  return file;
}

Command files_in(const fs::path& folder) {
  Command files;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(folder)) {
    if (entry.is_regular_file()) files.push_back(entry.path());
  }
  return files;
}

}  // namespace

void add_checker(const Settings& settings) {
  if (fs::exists(settings.histories)) {
    add_files(settings, "check/etcd", "cas-register", files_in(settings.histories / "etcd"), "1", "porcupine",
              settings.porcupine);
    add_files(settings, "check/kv", "kv", files_in(settings.histories / "kv"), "1", "porcupine", settings.porcupine);
    add_files(settings, "check/knossos", "cas-register", files_in(settings.histories / "knossos/cas-register"), "1");
  }
  const std::size_t most = settings.quick ? 100'000 : 1'000'000;
  for (const auto& [name, spec] : {std::pair{"queue", "Q1"}, {"stack", "stack"}}) {
    const fs::path file = generate(settings.out, name, find_spec(spec), {most, 8, 2, true, 0, {0, 1}});
    add_files(settings, fmt::format("check/{}/{}", name, most), spec, {file}, "0", "fastlin", settings.fastlin);
  }
  for (const std::size_t calls : {most / 10, most}) {
    const auto add_generated = [&](const std::string& name, const char* spec, const testing::HistoryShape& shape) {
      add_files(settings, fmt::format("check/{}/{}", name, calls), spec,
                {generate(settings.out, name, find_spec(spec), shape)}, "0");
    };
    add_generated("register", "cas-register", {calls, 8, 5, false, 0, {}});
    add_generated("map", "M1", {calls, 8, 100, true, 0, {}});
    add_generated("counter", "C3", {calls, 8, 2, false, 0, {0, 2}});
  }
}

}  // namespace adjusted::bench
