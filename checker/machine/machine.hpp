// Runs one scenario of a subject, again and again, under an Engine. This is all that an engine sees of the machine.
//
// The machine is what the engines share: threads, memory, locks, calls and every check but that of the memory model.
// Each of those is a part with its own header, and this class only starts and finishes their executions.
#pragma once

#include "checker/machine/allocator.hpp"
#include "checker/machine/client.hpp"
#include "checker/machine/clocks.hpp"
#include "checker/machine/foreign.hpp"
#include "checker/machine/output.hpp"
#include "checker/machine/program.hpp"

namespace adjusted {

/// The state of the subject and of the machine's parts while only the sequential thread has run.
struct Snapshot {
  Module::Snapshot memory;
  Threads::Saved threads;
  Allocator::Freed freed;
  Clocks::State clock;
};

/// Everything as some `before` calls left it.
struct Prefix {
  Calls calls;
  ThreadId threads = 0;
  bool reuse_addresses = false;
  Snapshot snapshot;
  Client::Saved client;
  Judge::Start judged;
};
/// The last few long ones, which the scenarios of one subject often share.
using Prefixes = std::deque<Prefix>;

/// The object is made and the `before` calls run once, and each execution starts from a snapshot of that. If the
/// subject starts threads, each execution does all of that itself.
class Machine {
 public:
  Machine(const Target& target, const Scenario& scenario, Settings settings, Prefixes* prefixes = nullptr);
  Machine(const Machine&) = delete;
  Machine& operator=(const Machine&) = delete;
  ~Machine();

  /// Before an exploration: makes room for the threads that the settings now call for.
  void arrange_threads();
  /// Starts an execution. False if the set-up itself went wrong.
  bool begin(Engine& engine);
  void run_thread(ThreadId thread);
  /// On the host, once no thread can move: runs the `after` calls and judges, or reports why threads are stuck.
  void finish();
  /// Whether the execution may be finished although some threads still go round their loops.
  bool is_at_rest();

  void reset_thread(ThreadId thread, std::function<void()> body) {
    threads_.fibers().reset(thread + 1U, std::move(body));
  }
  void switch_to(ThreadId thread) { threads_.fibers().switch_to(thread + 1U); }
  void switch_to_host() { threads_.fibers().switch_to(Fibers::kHost); }
  ThreadId current() const { return threads_.current(); }
  ThreadId threads() const { return threads_.count(); }
  /// If so, only thread 0 can run at first.
  bool hosted() const { return threads_.hosted(); }
  bool still_waiting(ThreadId thread) const { return waits_.still_waiting(thread); }
  /// How many of its last reads a blocked thread watches.
  std::size_t reads_watched(ThreadId thread) const { return waits_.reads_watched(thread); }
  FirstLaps& first_laps() { return loops_.first_laps(); }
  std::optional<std::size_t> current_call() const { return client_.current_call(); }
  Frames frames_at(CodeOffset code) const { return threads_.frames(threads_.region(), code); }

  Stop stopped() const { return execution_.stopped(); }
  Violation violation() const;
  /// These end the execution. On a fiber they do not return.
  void fail(Verdict verdict, std::string message) { execution_.fail(verdict, std::move(message)); }
  void stop(Stop why) { execution_.stop(why); }

  const Target& target() const { return target_; }
  const Scenario& scenario() const { return scenario_; }
  Settings& settings() { return execution_.settings(); }
  Observations& observations() { return execution_.observations(); }
  Judge& judge() { return judge_; }
  std::span<const CallRecord> records() const { return client_.records(); }
  std::span<const CallSpan> spans() const { return client_.spans(); }
  std::uint64_t work() const { return execution_.work() + judge_.work(); }
  /// Adds an engine's own effort.
  void charge(std::uint64_t work) { execution_.charge(work); }

  void trace(bool on);
  void use_names() { trace_.use_names(); }
  std::uint64_t most_events() const { return execution_.most_events(); }
  void limit_events(std::uint64_t most) { execution_.limit_events(most); }
  void record_only() { execution_.record_only(); }
  void watch(Watcher& watcher) { execution_.watch(&watcher); }
  void collect_sites() { atomics_.collect_sites(); }
  void simulate_only() { execution_.simulate_only(); }

 private:
  void run_sequentially(const std::function<void()>& body);
  void set_up();
  void host_object();
  bool main_is_over() const;
  void finish_with_threads_left();
  bool judge_history();
  void run_prefix();
  Snapshot snapshot() const;
  void restore(const Snapshot& snapshot);

  const Target& target_;
  const Scenario& scenario_;
  Threads threads_;
  Execution execution_;
  Trace trace_;
  Locations locations_;
  Waits waits_;
  Loops loops_;
  Memory memory_;
  Atomics atomics_;
  Allocator allocator_;
  Clocks clocks_;
  Foreign foreign_;
  Lives lives_;
  Program program_;
  Judge judge_;
  Client client_;
  std::optional<CapturedOutput> output_;
  Prefixes* prefixes_;
  /// As the set-up left it, and whether that was traced and reused addresses.
  std::optional<Snapshot> start_;
  std::pair<bool, bool> start_mode_;
};

}  // namespace adjusted
