// The exact engine beside GenMC, on twelve clients of seven structures.
#include <fmt/core.h>

#include <set>

#include "bench/processes.hpp"
#include "checker/core/files.hpp"

namespace adjusted::bench {
namespace {

struct Client {
  std::string name;
  std::string structure;
  /// Each thread's calls.
  std::vector<std::vector<std::string>> threads;
};

/// A thread for each call: first those that add, with one value or with distinct ones, and then those that take.
Client one_call_each(const std::string& structure, const std::string& add, int adds, bool distinct,
                     const std::string& take, int takes) {
  Client client{fmt::format("{}/{}+{}", lower_case(structure), adds, takes), structure, {}};
  for (int i = 1; i <= adds; ++i) client.threads.push_back({fmt::format("{}({})", add, distinct ? i : 1)});
  client.threads.resize(client.threads.size() + static_cast<std::size_t>(takes), {take + "()"});
  return client;
}

std::vector<Client> clients() {
  Client deque = one_call_each("DEQUE", "", 0, false, "steal", 5);
  deque.threads.insert(deque.threads.begin(), {"push(1)", "push(2)", "push(3)", "pop()", "pop()", "pop()"});
  return {{"msq/2x2+2", "MSQ", {{"offer(1)", "offer(2)"}, {"offer(3)", "offer(4)"}, {"poll()", "poll()"}}},
          one_call_each("MSQ", "offer", 3, false, "poll", 3),
          one_call_each("MSQ", "offer", 4, false, "poll", 3),
          one_call_each("MSQ", "offer", 4, false, "poll", 4),
          deque,
          one_call_each("TREIBER", "push", 3, true, "pop", 3),
          one_call_each("TREIBER", "push", 4, true, "pop", 3),
          one_call_each("LIST", "add", 5, true, "", 0),
          one_call_each("LIST", "add", 6, true, "", 0),
          one_call_each("TTAS", "push", 3, true, "pop", 3),
          one_call_each("TICKET", "push", 4, true, "pop", 4),
          one_call_each("MUTEX", "push", 4, true, "pop", 4)};
}

std::string scenario_of(const Client& client) {
  std::string text;
  for (const std::vector<std::string>& calls : client.threads) {
    for (const std::string& call : calls) text += (text.empty() ? "" : &call == calls.data() ? " | " : "; ") + call;
  }
  return text;
}

/// The same client as a C program, whose equal threads are declared to be symmetric.
std::string program_of(const Client& client) {
  std::string text = fmt::format("#define {}\n#include <genmc.h>\n#include \"structures.h\"\nS s;\n", client.structure);
  std::string starts;
  for (std::size_t thread = 0, body = 0; thread < client.threads.size(); ++thread) {
    if (thread > 0 && client.threads[thread] == client.threads[thread - 1]) {
      starts += fmt::format("  t = __VERIFIER_spawn_symmetric(thread{}, 0, t);\n", body);
      continue;
    }
    starts += fmt::format("  t = __VERIFIER_spawn(thread{}, 0);\n", body = thread);
    text += fmt::format("void* thread{}(void* none) {{\n", body);
    for (const std::string& call : client.threads[thread]) {
      const bool by_owner = call == "pop()" && client.structure == "DEQUE";
      text += call.ends_with("()") ? (by_owner ? "  own(&s);\n" : "  take(&s);\n")
                                   : fmt::format("  put(&s, {};\n", call.substr(call.find('(') + 1));
    }
    text += "  return 0;\n}\n";
  }
  return text + "int main(void) {\n  __VERIFIER_thread_t t;\n  init(&s);\n" + starts + "  return 0;\n}\n";
}

}  // namespace

void add_engines(const Settings& settings) {
  const std::filesystem::path folder = std::filesystem::path(ADJUSTED_SOURCE_DIR) / "bench/subjects";
  const std::string subject = folder / "structures.cpp";
  for (const Client& client : clients()) {
    const bool is_long = client.name.starts_with("msq/4");
    if (settings.quick && is_long) continue;
    const std::string workload = "explore/" + client.name;
    const int repetitions = is_long || settings.quick ? 1 : 3;
    const Command picked = {"--", "-D" + client.structure};
    expect(run_command({ADJUSTED_TOOL, "build", subject, picked[0], picked[1]}).succeeded(), "the structure compiles");
    for (const unsigned jobs : std::set<unsigned>(settings.thread_counts.begin(), settings.thread_counts.end())) {
      add_process(workload, kOurs, repetitions,
                  {ADJUSTED_TOOL, "verify", subject, "--engine", "rc11", "--order", "happens-before", "--jobs",
                   std::to_string(jobs), "--scenario", scenario_of(client)},
                  picked, "0", jobs);
    }
    if (settings.genmc.empty()) continue;
    std::string name = client.name;
    std::ranges::replace(name, '/', '-');
    write_file(settings.out / (name + ".c"), program_of(client));
    add_process(workload, "genmc", repetitions, {"sh", "-c", "exec " + settings.genmc + " \"$@\"", "sh"},
                {"--rc11", "--disable-estimation", "--disable-mm-detector", "--", "-I" + folder.string(),
                 settings.out / (name + ".c")},
                "0", 1);
  }
}

}  // namespace adjusted::bench
