// Blocks threads, and tells a deadlock from an execution that another one covers.
#include "checker/machine/waits.hpp"

#include <fmt/core.h>

#include "checker/core/text.hpp"

namespace adjusted {

void Waits::restart() {
  all_.resize(threads_.count() + 1U);
  for (State& thread : all_) {
    thread.wait.reset();
    thread.doubted.reset();
    thread.woke_spuriously = false;
  }
}

void Waits::await_change(Wait why, Address code) {
  if (threads_.sequential())
    execution_.fail(Verdict::deadlock, "a call waits, with no other thread running", {trace_.step(code, "waits here")});
  await_change_of({&own().last_read, 1}, why, code);
}

void Waits::await_change_of(std::span<const Reading> readings, Wait why, Address code) {
  State& thread = own();
  thread.watches.assign(readings.begin(), readings.end());
  thread.wait = why;
  thread.waits_at = code;
  Settings& settings = execution_.settings();
  const bool must_progress = settings.progress && (threads_.clients() == 0 || threads_.is_client(threads_.region()));
  if (must_progress && why != Wait::timed && still_waiting(threads_.current())) {
    if (why == Wait::counting_spin && settings.patience < Settings::kGreatPatience) {
      settings.patience = Settings::kGreatPatience;
      execution_.stop(Stop::restart);
    }
    execution_.fail(Verdict::livelock, "not lock-free: a call cannot finish while the other threads are frozen",
                    {describe(threads_.region())});
  }
  execution_.engine().block();
  thread.wait.reset();
}

void Waits::suspend(Wait why, Address code, Region other) {
  State& thread = own();
  thread.watches.clear();
  if (trace_.on()) trace_.note_position(code);
  std::tie(thread.wait, thread.waits_at, thread.joins) = std::tie(why, code, other);
  execution_.engine().suspend();
  thread.wait.reset();
}

bool Waits::still_waiting(ThreadId thread) const {
  return std::ranges::all_of(all_[thread + 1U].watches,
                             [](const Reading& watch) { return watch.first->latest == watch.second; });
}

bool Waits::is_stuck(ThreadId thread) const {
  const State& state = all_[thread + 1U];
  const bool read_too_early = state.doubted && state.doubted->first->latest != state.doubted->second;
  return state.wait && state.wait != Wait::timed && state.wait != Wait::assumption && still_waiting(thread) &&
         !read_too_early;
}

bool Waits::wakes_spuriously() {
  if (threads_.sequential() || own().woke_spuriously) return false;
  execution_.engine().turn(false);
  return own().woke_spuriously = execution_.engine().choose(2) == 1;
}

void Waits::report_stuck() {
  std::vector<Step> details;
  bool spins = false;
  bool counts = false;
  for (ThreadId thread = 0; thread < threads_.count(); ++thread) {
    const State& state = all_[thread + 1U];
    if (threads_.finished(thread + 1U)) continue;
    spins |= state.wait == Wait::spin || state.wait == Wait::counting_spin;
    counts |= state.wait == Wait::counting_spin;
  }
  if (counts && execution_.settings().patience < Settings::kGreatPatience) {
    execution_.settings().patience = Settings::kGreatPatience;
    return execution_.stop(Stop::restart);
  }
  for (Region thread = 1; thread < all_.size(); ++thread) {
    const bool awaits_client = all_[thread].wait == Wait::join && threads_.is_client(all_[thread].joins);
    if (!threads_.finished(thread) && !awaits_client) details.push_back(describe(thread));
  }
  if (counts) {
    return execution_.fail(Verdict::undecided,
                           fmt::format("a loop that counts its laps has not ended after {} of them, and no thread is "
                                       "left to change what it reads; "
                                       "it probably waits for ever, but never comes back to the same state",
                                       grouped(Settings::kGreatPatience)),
                           std::move(details));
  }
  if (spins)
    return execution_.fail(Verdict::livelock, "a thread spins on values that no thread will change",
                           std::move(details));
  execution_.fail(Verdict::deadlock, "every thread that has not finished is blocked", std::move(details));
}

Step Waits::describe(Region thread) const {
  const State& state = all_[thread];
  if (state.wait == Wait::join)
    return trace_.step_with_stack(thread, state.waits_at, "waits to join " + trace_.name_of_thread(state.joins));
  if (!state.wait || state.watches.empty()) return trace_.step_with_stack(thread, 0, "goes round a loop");
  const auto& [location, value] = state.watches.front();
  const std::string name = trace_.name_of_address(location->address);
  std::string text =
      fmt::format("spins while {} is {}", name, trace_.name_of_value(value, location->size, location->address));
  if (state.wait == Wait::signal) text = fmt::format("waits for a notification on {}", name);
  if (state.wait == Wait::barrier) text = "waits at a barrier";
  if (state.wait == Wait::lock) text = fmt::format("waits for the lock {}", name);
  if (state.wait == Wait::mutex) {
    text =
        fmt::format("waits for the mutex {}, held by {}", name, trace_.name_of_thread(static_cast<Region>(value - 1)));
  }
  return trace_.step_with_stack(thread, state.waits_at, std::move(text));
}

}  // namespace adjusted
