// Runs jobs and commands in child processes.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "checker/core/budget.hpp"

namespace adjusted {

/// How a child process ended, and what it wrote.
struct Finished {
  int exit_code = 0;
  /// The signal that ended it, or 0.
  int signal = 0;
  std::string output;

  bool succeeded() const { return exit_code == 0 && signal == 0; }
};

/// Runs in a forked child. What it returns is the child's output.
using Job = std::function<std::string()>;

/// Runs `job(0)` … `job(count - 1)`, each in a child of its own and `width` at a time, and hands their results to
/// `done` in that order, until it returns false. Ends the children and throws OutOfBudget if the budget runs out, so
/// that even a child that hangs meets it. `tick` is called while no child has anything to say.
void run_jobs(std::size_t count, unsigned width, const Budget& budget,
              const std::function<std::string(std::size_t)>& job,
              const std::function<bool(std::size_t, Finished)>& done, const std::function<void()>& tick = {});

Finished run_job(const Budget& budget, const Job& job);

using Command = std::vector<std::string>;

/// For a job: becomes `command`, whose standard output and error are the job's output.
[[noreturn]] void become(const Command& command);

Finished run_command(const Command& command, const Budget& budget = Budget());

/// The number of processors that this process may use.
unsigned available_cores();

}  // namespace adjusted
