// Forks children, gathers their output, and ends them when the budget runs out.
#include "checker/core/process.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstring>
#include <list>
#include <map>
#include <utility>

#include "checker/core/error.hpp"

namespace adjusted {
namespace {

/// In a child, the pipe to its parent.
int output_pipe = -1;

void write_all(int file, std::string_view text) {
  while (!text.empty()) {
    const ssize_t count = write(file, text.data(), text.size());
    if (count < 0 && errno != EINTR) return;
    if (count > 0) text.remove_prefix(static_cast<std::size_t>(count));
  }
}

class Child {
 public:
  Child(std::size_t index, const Job& job) : index_(index) {
    std::array<int, 2> ends{};
    std::fflush(nullptr);
    pid_ = pipe2(ends.data(), O_CLOEXEC) == 0 ? fork() : -1;
    if (pid_ < 0) refuse("cannot start a process: {}", std::strerror(errno));
    if (pid_ == 0) run(ends[1], job);
    close(ends[1]);
    pipe_ = ends[0];
  }
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child() {
    close(pipe_);
    if (pid_ == 0) return;
    kill(pid_, SIGKILL);
    waitpid(pid_, nullptr, 0);
  }

  std::size_t index() const { return index_; }
  int pipe() const { return pipe_; }
  int pid() const { return pid_; }

  /// Reads what is there. Gives the result once the child has ended.
  std::optional<Finished> read_some() {
    std::array<char, 1U << 16U> buffer;  // NOLINT(cppcoreguidelines-pro-type-member-init): read fills it.
    const ssize_t count = read(pipe_, buffer.data(), buffer.size());
    if (count > 0) output_.append(buffer.data(), static_cast<std::size_t>(count));
    if (count > 0 || (count < 0 && errno == EINTR)) return std::nullopt;
    int status = 0;
    waitpid(std::exchange(pid_, 0), &status, 0);
    return Finished{WIFEXITED(status) ? WEXITSTATUS(status) : 0, WIFSIGNALED(status) ? WTERMSIG(status) : 0,
                    std::move(output_)};
  }

 private:
  [[noreturn]] static void run(int pipe, const Job& job) noexcept {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    const rlimit no_core{0, 0};
    setrlimit(RLIMIT_CORE, &no_core);
    output_pipe = pipe;
    write_all(pipe, job());
    _exit(0);
  }

  std::size_t index_;
  pid_t pid_ = 0;
  int pipe_ = -1;
  std::string output_;
};

}  // namespace

void run_jobs(std::size_t count, unsigned width, const Budget& budget,
              const std::function<std::string(std::size_t)>& job,
              const std::function<bool(std::size_t, Finished)>& done, const std::function<void()>& tick) {
  std::list<Child> running;
  std::map<std::size_t, Finished> finished;
  for (std::size_t started = 0, delivered = 0; delivered < count;) {
    if (budget.expired()) budget.time_out();
    for (; started < count && running.size() < std::max(width, 1U); ++started) {
      running.emplace_back(started, [&] { return job(started); });
    }
    std::vector<pollfd> pipes;
    for (const Child& child : running) pipes.push_back({child.pipe(), POLLIN, 0});
    if (poll(pipes.data(), pipes.size(), 20) == 0) {
      std::uint64_t bytes = 0;
      for (const Child& child : running) bytes += resident_bytes(child.pid());
      if (bytes > budget.max_bytes()) budget.run_out_of_memory();
      if (tick) tick();
    }
    auto child = running.begin();
    for (const pollfd& pipe : pipes) {
      std::optional<Finished> result = pipe.revents != 0 ? child->read_some() : std::nullopt;
      const bool ended = result.has_value();
      if (ended) finished.emplace(child->index(), *std::move(result));
      child = ended ? running.erase(child) : std::next(child);
    }
    for (; finished.contains(delivered); ++delivered) {
      if (!done(delivered, std::move(finished.extract(delivered).mapped()))) return;
    }
  }
}

Finished run_job(const Budget& budget, const Job& job) {
  Finished result;
  const auto keep = [&](std::size_t /*index*/, Finished finished) {
    result = std::move(finished);
    return true;
  };
  run_jobs(
      1, 1, budget, [&](std::size_t /*index*/) { return job(); }, keep);
  return result;
}

void become(const Command& command) {
  dup2(output_pipe, STDOUT_FILENO);
  dup2(output_pipe, STDERR_FILENO);
  Command words = command;
  std::vector<char*> argv;
  for (std::string& word : words) argv.push_back(word.data());
  argv.push_back(nullptr);
  execvp(argv[0], argv.data());
  write_all(output_pipe, fmt::format("cannot run {}: {}\n", command[0], std::strerror(errno)));
  _exit(127);
}

Finished run_command(const Command& command, const Budget& budget) {
  return run_job(budget, [&]() -> std::string { become(command); });
}

unsigned available_cores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof(cores), &cores) == 0 ? static_cast<unsigned>(CPU_COUNT(&cores)) : 1;
}

}  // namespace adjusted
