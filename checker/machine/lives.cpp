// Finds places for threads, and orders their starts and ends through the engine.
#include "checker/machine/lives.hpp"

#include <fmt/core.h>

namespace adjusted {

void Lives::restart() {
  if (threads_.hosted() || all_.empty()) all_.assign(threads_.count() + 1U, {});
  phase_ = 0;
}

void Lives::fail_with_exception() {
  std::string thrown;
  try {
    throw;
  } catch (const std::exception& exception) {
    thrown = std::string(": ") + exception.what();
  } catch (...) {
    thrown = ", and it is no std::exception";
  }
  execution_.fail(Verdict::crash, std::string(kExceptionEscapes) + thrown);
}

void Lives::destroy_locals() {
  while (const std::function<void()> destructor = threads_.next_destructor()) run(destructor);
}

Region Lives::place_for_child(Address code) {
  Settings& settings = execution_.settings();
  if (!std::exchange(settings.hosted, true)) execution_.stop(Stop::restart);
  const Region first = threads_.region_of_client(threads_.clients());
  for (std::size_t place = 0; place < settings.parents.size(); ++place) {
    if (settings.parents[place] == threads_.current() && !all_[first + place].taken) return first + place;
  }
  if (threads_.count() == kMostThreadsAtOnce) {
    execution_.fail(
        Verdict::undecided,
        fmt::format("it has more than {} threads, the main one included, which is the limit; a thread counts "
                    "until the one that started it has joined it",
                    kMostThreadsAtOnce),
        {trace_.step(code, "starts one more")});
  }
  settings.parents.push_back(threads_.current());
  execution_.stop(Stop::restart);
  return 0;
}

AtomicOp Lives::announcement(Region thread, Moment moment) const {
  constexpr Address words = Address{1} << 62U;
  return {.kind = OpKind::store,
          .order = MemoryOrder::release,
          .size = 1,
          .harness = true,
          .address = words + (thread << 40U) + 2 * Address{all_[thread].generation} + static_cast<Address>(moment),
          .operand = 1};
}

void Lives::announce(Region thread, Moment moment, Address code) {
  atomics_.perform_beside(announcement(thread, moment), code);
}

/// An exchange that waits can read nothing but the announcement.
void Lives::observe(Region thread, Moment moment, Address code) {
  AtomicOp op = announcement(thread, moment);
  std::tie(op.kind, op.order, op.waits, op.expected) = std::tuple(OpKind::cas, MemoryOrder::acquire, true, 1);
  atomics_.perform_beside(op, code);
}

void Lives::start(Region thread, Job job, Address code) {
  if (threads_.sequential()) {
    threads_.leave_main_alone(false);
    ++phase_;
  }
  Life& life = all_[thread];
  life = {std::move(job), 0, life.generation + 1, true, true, threads_.region(), 0, {}, life.serials};
  all_[threads_.region()].running.set(thread);
  announce(thread, Moment::start, code);
  if (trace_.on() && !threads_.is_client(thread))
    trace_.add(code, "starts " + trace_.name_of_thread(thread), Step::Kind::memory);
  threads_.start(thread);
  execution_.engine().resume(static_cast<ThreadId>(thread - 1));
}

void Lives::serve() {
  const Region self = threads_.region();
  for (;; execution_.engine().suspend()) {
    if (threads_.finished(self)) continue;
    observe(self, Moment::start, 0);
    all_[self].result = all_[self].job();
    destroy_locals();
    announce(self, Moment::end, 0);
    threads_.finish();
    if (all_[self].joiner != 0) execution_.engine().resume(static_cast<ThreadId>(all_[self].joiner - 1));
  }
}

/// Once the ends of all other threads happen before the main one's next step, nothing so far can race with what comes,
/// and no older value can be read. So the engine's record of it is dropped.
Address Lives::join(Region thread, Address code) {
  Life& life = all_[thread];
  life.joinable = false;
  life.joiner = threads_.region();
  while (!threads_.finished(thread)) waits_.suspend(Wait::join, code, thread);
  observe(thread, Moment::end, code);
  if (trace_.on() && !threads_.is_client(thread))
    trace_.add(code, "joins " + trace_.name_of_thread(thread), Step::Kind::memory);
  if (life.parent == threads_.region()) life.taken = false;
  Places& running = all_[threads_.region()].running;
  running = (running | life.running).reset(thread);
  if (threads_.region() == Threads::kMain && running.none()) {
    locations_.clear();
    threads_.leave_main_alone(true);
    ++phase_;
  }
  return life.result;
}

void Lives::join_children() {
  for (Region thread = 1; thread < all_.size(); ++thread) {
    if (all_[thread].parent == threads_.region() && all_[thread].joinable) join(thread, 0);
  }
}

void Lives::halt(Wait why, Address code) {
  for (;;) waits_.suspend(why, code);
}

}  // namespace adjusted
