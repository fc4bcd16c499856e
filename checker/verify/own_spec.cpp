// The process that answers, and the messages to it.
//
// The class has its memory at fixed addresses, where an execution may be under way when a result is needed. Hence the
// second process.
#include "checker/verify/own_spec.hpp"

#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

#include "checker/core/calls_so_far.hpp"
#include "checker/core/error.hpp"
#include "checker/engines/rc11/explorer.hpp"
#include "checker/engines/relacy/engine.hpp"
#include "checker/machine/crashes.hpp"
#include "checker/verify/json.hpp"

namespace adjusted {
namespace {

bool send_message(int socket, const Json& message) {
  const std::vector<std::uint8_t> body = Json::to_msgpack(message);
  const auto size = std::bit_cast<std::array<std::uint8_t, sizeof(std::size_t)>>(body.size());
  std::vector<std::uint8_t> whole(size.begin(), size.end());
  whole.insert(whole.end(), body.begin(), body.end());
  for (std::span<const std::uint8_t> rest = whole; !rest.empty();) {
    const ssize_t sent = send(socket, rest.data(), rest.size(), MSG_NOSIGNAL);
    if (sent < 0 && errno != EINTR) return false;
    rest = rest.subspan(static_cast<std::size_t>(std::max<ssize_t>(sent, 0)));
  }
  return true;
}

bool fill_from(int socket, std::span<std::uint8_t> bytes) {
  while (!bytes.empty()) {
    const ssize_t got = read(socket, bytes.data(), bytes.size());
    if (got == 0 || (got < 0 && errno != EINTR)) return false;
    bytes = bytes.subspan(static_cast<std::size_t>(std::max<ssize_t>(got, 0)));
  }
  return true;
}

std::optional<Json> receive_message(int socket) {
  std::array<std::uint8_t, sizeof(std::size_t)> size = {};
  if (!fill_from(socket, size)) return std::nullopt;
  std::vector<std::uint8_t> body(std::bit_cast<std::size_t>(size));
  return fill_from(socket, body) ? std::optional(Json::from_msgpack(body)) : std::nullopt;
}

class Answerer {
 public:
  explicit Answerer(const Target& target, Settings settings) : target_(target), settings_(std::move(settings)) {}

  /// If the class has threads of its own, this is one of their executions that ends, or nothing if none was found.
  std::vector<Value> results_of(const Json& question) {
    if (!question[0].is_null()) question[0].get_to(scenario_.before);
    question[1].get_to(scenario_.after);
    Machine machine(target_, scenario_, settings_, &prefixes_);
    machine.record_only();
    Exploration exploration;
    exploration.most_executions = 1;
    exploration.most_events = kMostEventsSampled;
    exploration.strategy = Strategy::random;
    constexpr std::uint64_t most_tries = 2'000;
    exploration.samples = most_tries;
    ExplorationResult explored;
    do {
      explored = (machine.settings().hosted ? explore_relacy : explore_rc11)(machine, exploration);
    } while (explored.end == ExplorationResult::End::restart);
    settings_ = machine.settings();
    if (explored.executions == 0) return {};
    const Verdict verdict = machine.violation().verdict;
    const bool waits = verdict == Verdict::deadlock || verdict == Verdict::livelock || verdict == Verdict::undecided;
    std::vector<Value> results;
    for (const CallRecord& call : machine.records().last(scenario_.after.size()))
      results.push_back(call.returned ? call.result : waits ? kWaits : "nothing, since the class fails on one thread");
    return results;
  }

 private:
  const Target& target_;
  Settings settings_;
  Scenario scenario_;
  Prefixes prefixes_;
};

class Connection {
 public:
  Connection(const Target& target, const Settings& settings) {
    std::array<int, 2> ends = {};
    child_ = socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) == 0 ? fork() : -1;
    if (child_ < 0)
      refuse("cannot start a process to run {} as its own spec: {}", target.subject.name, std::strerror(errno));
    if (child_ == 0) serve(target, settings, ends[1]);
    close(ends[1]);
    socket_ = ends[0];
  }
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  ~Connection() {
    close(socket_);
    if (getpid() != owner_) return;
    kill(child_, SIGKILL);
    waitpid(child_, nullptr, 0);
  }

  std::vector<Value> ask(const Calls* before, const Calls& calls) const {
    const Json question = Json::array({before == nullptr ? Json() : Json(*before), calls});
    const std::optional<Json> answer = send_message(socket_, question) ? receive_message(socket_) : std::nullopt;
    if (!answer) refuse("the process that runs the class as its own spec has ended");
    if (answer->empty())
      throw OutOfBudget("the class did not get through its calls on one thread, where it is its own spec");
    return answer->get<std::vector<Value>>();
  }

 private:
  [[noreturn]] static void serve(const Target& target, const Settings& settings, int socket) noexcept {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    // A job is over when its pipe has no writer left, so this process must not keep one.
    constexpr int kept = 3;
    dup2(socket, kept);
    closefrom(kept + 1);
    isolate_subject(target.module);
    Answerer answerer(target, settings);
    while (const std::optional<Json> question = receive_message(kept))
      send_message(kept, answerer.results_of(*question));
    _exit(0);
  }

  pid_t owner_ = getpid();
  pid_t child_ = 0;
  int socket_ = -1;
};

}  // namespace

void start_own_spec(const Target& target, const Settings& settings) {
  if (target.spec.form != AnySpec::Form::own) return;
  Settings plain;
  plain.trusted = settings.trusted;
  plain.suppressed = settings.suppressed;
  static_cast<const CallsSoFar&>(*target.spec.initial)
      .answer_with([connection = std::make_shared<Connection>(target, plain)](const Calls* before, const Calls& calls) {
        return connection->ask(before, calls);
      });
}

}  // namespace adjusted
