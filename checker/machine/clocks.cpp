// Reads a thread's clock, and draws its random numbers.
#include "checker/machine/clocks.hpp"

namespace adjusted {

void Clocks::restore(const State& saved) {
  all_.resize(threads_.count() + 1U);
  for (Own& thread : all_) {
    thread.state = {saved.nanoseconds, &thread == all_.data() ? saved.draws : 0};
    thread.readings.clear();
    thread.reads_in_call = 0;
  }
}

void Clocks::catch_up() {
  for (ThreadId other = 0; other < threads_.count(); ++other) {
    const auto& readings = all_[other + 1U].readings;
    if (readings.empty() || other + 1U == threads_.region()) continue;
    const std::uint32_t seen = threads_.sequential() ? UINT32_MAX : execution_.engine().seen_of(other);
    const auto later = std::ranges::upper_bound(readings, seen, {}, &std::pair<std::uint32_t, std::uint64_t>::first);
    if (later != readings.begin()) pass(std::prev(later)->second);
  }
}

/// Time may jump, so it runs ever faster for a call that keeps looking, and a poll soon meets its deadline. Then it
/// slows down again, or a call that sets itself new deadlines would never get a try in.
std::uint64_t Clocks::read() {
  if (!std::exchange(warned_, true)) {
    execution_.observations().warnings.insert(
        "the subject reads a clock; it was given a repeatable one, so other timings are not explored");
  }
  loops_.advance();
  catch_up();
  Own& thread = own();
  if (thread.call != loops_.calls()) thread.reads_in_call = 0;
  thread.call = loops_.calls();
  constexpr std::uint32_t slow_reads = 3;
  constexpr std::uint32_t round = 18;
  constexpr std::uint32_t most_extra_doublings = 12;
  constexpr std::uint64_t microsecond = 1'000;
  const std::uint32_t in_round = thread.reads_in_call % round;
  const std::uint32_t extra = in_round == round - 1 ? std::min(thread.reads_in_call / round, most_extra_doublings) : 0;
  ++thread.reads_in_call;
  sleep(microsecond << (2 * (std::max(in_round, slow_reads) - slow_reads) + extra));
  if (!threads_.sequential()) {
    const std::uint32_t now = execution_.engine().now();
    if (!thread.readings.empty() && thread.readings.back().first == now) thread.readings.pop_back();
    thread.readings.emplace_back(now, thread.state.nanoseconds);
  }
  return thread.state.nanoseconds;
}

std::uint64_t Clocks::draw() {
  execution_.observations().warnings.insert(
      "the subject draws random numbers; each thread was given a repeatable sequence, so other draws are not explored");
  execution_.observations().threads_differ = true;
  loops_.advance();
  return mix(threads_.region(), ++own().state.draws);
}

}  // namespace adjusted
