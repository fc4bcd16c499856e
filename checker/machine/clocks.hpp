// Time and chance, made repeatable.
#pragma once

#include "checker/machine/loops.hpp"

namespace adjusted {

class Clocks {
 public:
  static constexpr std::uint64_t kSecond = 1'000'000'000;
  struct State {
    std::uint64_t nanoseconds = kSecond;
    std::uint64_t draws = 0;
  };

  Clocks(Execution& execution, const Threads& threads, Loops& loops)
      : execution_(execution), threads_(threads), loops_(loops), all_(threads.count() + 1U) {}

  /// In nanoseconds. It is later than every reading that happens before it, and depends on nothing else, so it is the
  /// same however the engine orders the threads.
  std::uint64_t read();
  void sleep(std::uint64_t nanoseconds) { pass(own().state.nanoseconds + std::min(nanoseconds, kEndOfTime)); }
  void pass(std::uint64_t deadline) {
    own().state.nanoseconds = std::clamp(deadline, own().state.nanoseconds, kEndOfTime);
  }
  std::uint64_t draw();

  State save() const { return all_[0].state; }
  void restore(const State& saved);

 private:
  static constexpr std::uint64_t kEndOfTime = std::uint64_t{1} << 62U;
  struct Own {
    State state;
    /// Its readings, each with its place in the thread's order of events.
    std::vector<std::pair<std::uint32_t, std::uint64_t>> readings;
    /// The call that read it last, and how often that has.
    std::uint64_t call = 0;
    std::uint32_t reads_in_call = 0;
  };

  Own& own() { return all_[threads_.region()]; }
  void catch_up();

  Execution& execution_;
  const Threads& threads_;
  Loops& loops_;
  std::vector<Own> all_;
  bool warned_ = false;
};

}  // namespace adjusted
