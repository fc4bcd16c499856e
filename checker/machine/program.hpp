// Runs a program, or one test of a GoogleTest file, from its static initialisers to its exit.
#pragma once

#include "checker/machine/lives.hpp"

namespace adjusted {

class Program {
 public:
  Program(const Target& target, Execution& execution, Threads& threads, const Trace& trace, Atomics& atomics,
          Lives& lives)
      : target_(target), execution_(execution), threads_(threads), trace_(trace), atomics_(atomics), lives_(lives) {}

  /// False for a subject.
  bool exists() const { return target_.is_program(); }
  void restart();
  /// The whole of the main thread.
  void run();
  /// Whether the process has ended. Threads that are left may have run for any time before that, so they go on.
  bool has_exited() const { return exited_; }

  void at_exit(std::function<void()> handler, Address code);
  [[noreturn]] void exit(int status, bool runs_handlers, Address code);

 private:
  /// The phase of Lives in which it was registered, and its place among those of that phase.
  using Ticket = std::pair<std::uint64_t, std::uint64_t>;

  int call_main();
  Ticket next_ticket(Address code);
  void end_process(int status, bool runs_handlers, Address code);

  const Target& target_;
  Execution& execution_;
  Threads& threads_;
  const Trace& trace_;
  Atomics& atomics_;
  Lives& lives_;
  std::map<Ticket, std::function<void()>> handlers_;
  std::uint64_t tickets_alone_ = 0;
  bool exited_ = false;
  std::vector<std::string> words_;
  std::vector<char*> argv_;
};

}  // namespace adjusted
