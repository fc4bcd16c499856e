// What every part of the machine needs of the execution in progress: its engine and settings, its cost, and a way to
// end it.
#pragma once

#include "checker/machine/debugger.hpp"
#include "checker/machine/observations.hpp"

namespace adjusted {

/// Why an execution stopped early.
enum class Stop : std::uint8_t {
  none,
  violation,
  discarded,  ///< Another execution covers it.
  restart     ///< The settings have changed, and the search must start again.
};

class Execution {
 public:
  Execution(Threads& threads, Settings settings) : threads_(threads), settings_(std::move(settings)) {}

  void begin(Engine& engine) {
    engine_ = &engine;
    stop_ = Stop::none;
    unseen_.reset();
  }
  Engine& engine() const { return *engine_; }
  Settings& settings() { return settings_; }
  const Settings& settings() const { return settings_; }
  Observations& observations() { return observations_; }

  /// Null but for a profile.
  Watcher* watcher() const { return watcher_; }
  void watch(Watcher* watcher) { watcher_ = watcher; }
  /// In a simulation no history is kept, and calls may be many and long.
  bool simulating() const { return simulating_; }
  void simulate_only() { simulating_ = true; }
  /// When a class is run as its own spec, its results are only recorded.
  bool recording() const { return recording_; }
  void record_only() { recording_ = true; }
  /// How many events a thread may have.
  std::uint64_t most_events() const { return most_events_; }
  void limit_events(std::uint64_t most) { most_events_ = most; }

  /// A repeatable measure of the effort of all executions so far, in plain accesses.
  std::uint64_t work() const { return work_; }
  void charge(std::uint64_t work) { work_ += work; }
  /// For an atomic step or a call, which shows that the thread is getting somewhere.
  void note_step() { work_at_last_step_ = work_; }
  std::uint64_t work_since_step() const { return work_ - work_at_last_step_; }

  /// Finding out that a loop is endless is no part of the search, and is not charged to it.
  void begin_probe() { work_at_probe_ = work_; }
  void refund_probe() { work_at_last_step_ = work_ = work_at_probe_; }

  /// Where code that may synchronise ran unseen in this execution, if any did. It may explain a race.
  const std::optional<Step>& unseen_synchronisation() const { return unseen_; }
  void note_unseen_synchronisation(Step where) { unseen_ = std::move(where); }

  Stop stopped() const { return stop_; }
  /// With its verdict, message and details.
  const Violation& violation() const { return violation_; }

  /// On the host: what looked like a violation is none.
  void acquit() { stop_ = Stop::none; }

  /// These end the execution. On a fiber they do not return.
  void stop(Stop why) {
    stop_ = why;
    threads_.fibers().switch_to(Fibers::kHost);
  }
  void fail(Verdict verdict, std::string message, std::vector<Step> details = {}, bool too_long = false) {
    violation_.verdict = verdict;
    violation_.message = std::move(message);
    violation_.details = std::move(details);
    violation_.too_long = too_long;
    if (debugger && !debugger->step) pause_for_debugger(violation_.message);
    stop(Stop::violation);
  }

 private:
  Threads& threads_;
  Settings settings_;
  Observations observations_;
  Engine* engine_ = nullptr;
  Watcher* watcher_ = nullptr;
  bool simulating_ = false;
  bool recording_ = false;
  std::uint64_t most_events_ = kMostEvents;
  std::uint64_t work_ = 0;
  std::uint64_t work_at_last_step_ = 0;
  std::uint64_t work_at_probe_ = 0;
  std::optional<Step> unseen_;
  Stop stop_ = Stop::none;
  Violation violation_;
};

}  // namespace adjusted
