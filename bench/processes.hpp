// Times whole processes.
#pragma once

#include "bench/harness.hpp"
#include "checker/core/process.hpp"
#include "checker/core/text.hpp"

namespace adjusted::bench {

/// `statuses` are those that are right; 3, undecided, makes the time a lower bound.
inline Measurement time_process(Command command, std::string_view statuses) {
  command.insert(command.begin(), {"/usr/bin/time", "--quiet", "--format=\n%M"});
  const auto began = std::chrono::steady_clock::now();
  const Finished finished = run_command(command);
  const std::chrono::duration<double, std::nano> taken = std::chrono::steady_clock::now() - began;
  expect(statuses.find(static_cast<char>('0' + finished.exit_code)) != std::string_view::npos, finished.output.c_str());
  const std::string_view output = trimmed(finished.output);
  return {taken.count(),
          1024.0 * static_cast<double>(parse_integer(output.substr(output.rfind('\n') + 1)).value_or(0)),
          {},
          finished.exit_code == 3};
}

inline void add_process(const std::string& workload, std::string_view implementation, int repetitions, Command command,
                        const Command& files, std::string_view statuses, unsigned threads = available_cores()) {
  command.insert(command.end(), files.begin(), files.end());
  add({workload, std::string(implementation), threads}, repetitions, [=] { return time_process(command, statuses); });
}

}  // namespace adjusted::bench
