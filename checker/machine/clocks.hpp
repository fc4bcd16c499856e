// Time and chance, made repeatable.
#pragma once

#include "checker/machine/loops.hpp"

namespace adjusted {

class Clocks {
 public:
  static constexpr std::uint64_t kSecond = 1'000'000'000;
  struct State {
    std::uint64_t nanoseconds = 0;
    std::uint64_t draws = 0;
  };

  Clocks(Execution& execution, const Threads& threads, Loops& loops)
      : execution_(execution), threads_(threads), loops_(loops), all_(threads.count() + 1U) {}

  /// In nanoseconds. Each thread has a clock of its own, which gains a millisecond whenever it is read.
  std::uint64_t read();
  void sleep(std::uint64_t nanoseconds) { own().nanoseconds += nanoseconds; }
  void pass(std::uint64_t deadline) { own().nanoseconds = std::max(own().nanoseconds, deadline); }
  std::uint64_t draw();

  State save() const { return all_[0]; }
  void restore(const State& saved) {
    std::ranges::fill(all_, State());
    all_[0] = saved;
  }

 private:
  State& own() { return all_[threads_.region()]; }

  Execution& execution_;
  const Threads& threads_;
  Loops& loops_;
  std::vector<State> all_;
};

}  // namespace adjusted
