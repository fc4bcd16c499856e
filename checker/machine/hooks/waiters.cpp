// Joins, sleeps and wakes through the engine.
#include "checker/machine/hooks/waiters.hpp"

#include "checker/machine/atomics.hpp"
#include "checker/machine/clocks.hpp"
#include "checker/machine/running.hpp"

namespace adjusted {
namespace {

constexpr unsigned kWaiterBits = 112;
constexpr Word kAllWaiters = (Word{1} << kWaiterBits) - 1;

int count_waiters(Word bits) {
  bits &= kAllWaiters;
  return std::popcount(static_cast<std::uint64_t>(bits)) + std::popcount(static_cast<std::uint64_t>(bits >> 64U));
}

Word own_bit() { return Word{1} << running<Threads>->current() % kWaiterBits; }

}  // namespace

Word Waiters::update(OpKind kind, Word operand, std::string_view what) {
  const Trace::Remark remark(*running<Trace>, what, object_);
  return running<Atomics>->perform_beside({.kind = kind, .order = MemoryOrder::relaxed, .size = sizeof(Word), .address = object_, .operand = operand}, code_).read;
}

/// A notifier that has not touched the object leaves a note that matches no value.
Word Waiters::own_note() const {
  return Word{running<Atomics>->digest_of_last_access(object_).value_or(1)} << kWaiterBits;
}

Waiters::Note Waiters::join() {
  return static_cast<Note>(update(OpKind::bit_or, own_bit(), "starts to wait on") >> kWaiterBits);
}

void Waiters::leave() { update(OpKind::bit_and, ~own_bit(), "stops waiting on"); }

bool Waiters::sleep(std::optional<std::uint64_t> deadline, Note note) {
  Waits& waits = *running<Waits>;
  const bool alone = running<Threads>->sequential();
  const Waits::Reading value = waits.last_read();
  // A loop of timed waits would branch for ever. Once it repeats itself, which makes the search bounded, it polls.
  if (deadline && (alone || running<Loops>->is_repeating() || running<Atomics>->choose(2) == 1)) {
    leave();
    running<Clocks>->pass(*deadline);
    return false;
  }
  waits.doubt(note != 0 && note != digest_of(value.second) ? std::optional(value) : std::nullopt);
  const Trace::Remark remark(*running<Trace>, "looks for a notification on", object_);
  const AtomicOp op{
      .order = MemoryOrder::relaxed, .size = sizeof(Word), .waits = true, .address = object_, .operand = own_bit()};
  while (alone || op.blocks_on(running<Atomics>->perform_beside(op, code_).read))
    waits.await_change(deadline ? Wait::timed : Wait::signal, code_);
  waits.doubt(std::nullopt);
  return true;
}

Waiters& Waiters::look(std::size_t size) {
  if (!running<Threads>->sequential() && !running<Atomics>->digest_of_last_access(object_))
    running<Atomics>->perform(
        {.order = MemoryOrder::relaxed, .size = static_cast<std::uint8_t>(size), .address = object_}, {code_});
  return *this;
}

int Waiters::wake_all() { return count_waiters(update(OpKind::exchange, own_note(), "notifies")); }

int Waiters::wake_one() {
  // A note of all ones matches no value either.
  Word waiting = update(OpKind::bit_or, ~kAllWaiters, "notifies");
  if (running<Atomics>->digest_of_last_access(object_))
    waiting = update(OpKind::bit_and, own_note() | kAllWaiters, "notifies");
  while ((waiting &= kAllWaiters) != 0) {
    for (unsigned skip = running<Atomics>->choose(static_cast<unsigned>(count_waiters(waiting))); skip > 0; --skip)
      waiting &= waiting - 1;
    const Word bit = waiting & -waiting;
    waiting = update(OpKind::bit_and, ~bit, "notifies");
    if ((waiting & bit) != 0) return 1;
  }
  return 0;
}

}  // namespace adjusted
