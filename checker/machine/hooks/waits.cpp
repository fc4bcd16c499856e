// Condition variables, futexes and semaphores. The waiters of the first two are bits in a word beside the object.
#include <fmt/core.h>
#include <linux/futex.h>
#include <semaphore.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <mutex>

#include "checker/machine/atomics.hpp"
#include "checker/machine/clocks.hpp"
#include "checker/machine/hooks/hook.hpp"
#include "checker/machine/hooks/locks.hpp"
#include "checker/machine/waits.hpp"

namespace adjusted {
namespace {

class Waiters {
 public:
  Waiters(Address object, MemoryOrder order, Address code) : object_(object), order_(order), caller_{code} {}

  void join() { update(OpKind::bit_or, own_bit(), "starts to wait on"); }
  void leave() { update(OpKind::bit_and, ~own_bit(), "stops waiting on"); }

  /// False if the deadline passed first.
  bool sleep(const timespec* deadline) {
    if (deadline != nullptr && (running<Threads>->region() == 0 || running<Atomics>->choose(2) == 1)) {
      leave();
      running<Clocks>->pass(nanoseconds_of(*deadline));
      return false;
    }
    const Trace::Remark remark(*running<Trace>, "looks for a notification on", object_);
    const AtomicOp op{.order = order_ == MemoryOrder::relaxed ? order_ : MemoryOrder::acquire,
                      .size = sizeof(Word),
                      .waits = true,
                      .address = object_,
                      .operand = own_bit()};
    while (running<Threads>->region() == 0 || op.blocks_on(running<Atomics>->perform_beside(op, caller_.code).read)) {
      running<Waits>->await_change(deadline != nullptr ? Wait::timed : Wait::signal, caller_.code);
    }
    return true;
  }

  int wake_all() { return count(update(OpKind::exchange, 0, "notifies")); }

  int wake_one() {
    for (Word waiting = update(OpKind::bit_or, 0, "notifies"); waiting != 0;) {
      for (unsigned skip = running<Atomics>->choose(static_cast<unsigned>(count(waiting))); skip > 0; --skip)
        waiting &= waiting - 1;
      const Word bit = waiting & -waiting;
      waiting = update(OpKind::bit_and, ~bit, "notifies");
      if ((waiting & bit) != 0) return 1;
    }
    return 0;
  }

 private:
  static int count(Word bits) {
    return std::popcount(static_cast<std::uint64_t>(bits)) + std::popcount(static_cast<std::uint64_t>(bits >> 64U));
  }
  Word own_bit() const { return Word{1} << running<Threads>->current() % 128U; }

  Word update(OpKind kind, Word operand, std::string_view what) {
    const Trace::Remark remark(*running<Trace>, what, object_);
    return running<Atomics>->perform_beside({.kind = kind, .order = order_, .size = sizeof(Word), .address = object_, .operand = operand}, caller_.code)
        .read;
  }

  Address object_;
  MemoryOrder order_;
  Caller caller_;
};

int wait(const pthread_cond_t* condition, pthread_mutex_t* mutex, const timespec* deadline, Address code) {
  const InHarness hook;
  if (!hook) return 0;
  Waiters waiters(address_of(condition), MemoryOrder::relaxed, code);
  // Once for each thread, a wait may end for no reason.
  const bool spurious = deadline == nullptr && running<Waits>->wakes_spuriously();
  if (!spurious) waiters.join();
  unlock_mutex(*mutex, code);
  const bool notified = spurious || waiters.sleep(deadline);
  lock_mutex(*mutex, {code});
  return notified ? 0 : ETIMEDOUT;
}

int notify(const pthread_cond_t* condition, bool all, Address code) {
  if (const InHarness hook; hook) {
    Waiters waiters(address_of(condition), MemoryOrder::relaxed, code);
    all ? waiters.wake_all() : waiters.wake_one();
  }
  return 0;
}

int failing_with(int error) {
  errno = error;
  return -1;
}

long futex(Address word, long operation, long value, const timespec* deadline, Address code) {
  Waiters waiters(word, MemoryOrder::acq_rel, code);
  const long command = static_cast<int>(operation) & FUTEX_CMD_MASK;
  if (command == FUTEX_WAKE || command == FUTEX_WAKE_BITSET)
    return static_cast<int>(value) == 1 ? waiters.wake_one() : waiters.wake_all();
  if (command != FUTEX_WAIT && command != FUTEX_WAIT_BITSET) {
    running<Execution>->fail(Verdict::error, fmt::format("futex operation {} is not supported", command),
                             {running<Trace>->step(code, "uses it")});
  }
  waiters.join();
  if (running<Atomics>->perform({.size = 4, .address = word}, {code}).read != static_cast<std::uint32_t>(value)) {
    waiters.leave();
    return failing_with(EAGAIN);
  }
  return waiters.sleep(deadline) ? 0 : failing_with(ETIMEDOUT);
}

int take_permit(const sem_t* semaphore, Caller caller, int error) {
  const InHarness hook;
  if (!hook) return 0;
  const AtomicOp op{.kind = OpKind::add_unless,
                    .order = MemoryOrder::acquire,
                    .size = 4,
                    .waits = error == 0,
                    .address = address_of(semaphore),
                    .operand = mask_of(4)};
  while (!running<Atomics>->perform(op, caller).written) {
    if (error != 0) return failing_with(error);
    running<Waits>->await_change(Wait::signal, caller.code);
  }
  return 0;
}

}  // namespace

ADJUSTED_WRAP(int, pthread_cond_wait)(pthread_cond_t* condition, pthread_mutex_t* mutex) {
  return wait(condition, mutex, nullptr, ADJUSTED_CODE);
}
ADJUSTED_WRAP(int, pthread_cond_timedwait)
(pthread_cond_t* condition, pthread_mutex_t* mutex, const timespec* deadline) {
  return wait(condition, mutex, deadline, ADJUSTED_CODE);
}
ADJUSTED_WRAP(int, pthread_cond_clockwait)
(pthread_cond_t* condition, pthread_mutex_t* mutex, clockid_t /*clock*/, const timespec* deadline) {
  return wait(condition, mutex, deadline, ADJUSTED_CODE);
}
ADJUSTED_WRAP(int, pthread_cond_signal)(pthread_cond_t* condition) { return notify(condition, false, ADJUSTED_CODE); }
ADJUSTED_WRAP(int, pthread_cond_broadcast)(pthread_cond_t* condition) { return notify(condition, true, ADJUSTED_CODE); }

// std::condition_variable, whose only member is a pthread_cond_t.
ADJUSTED_WRAP(void, _ZNSt18condition_variable4waitERSt11unique_lockISt5mutexE)
(pthread_cond_t* condition, std::unique_lock<std::mutex>& lock) {
  wait(condition, lock.mutex()->native_handle(), nullptr, ADJUSTED_CODE);
}
ADJUSTED_WRAP(void, _ZNSt18condition_variable10notify_oneEv)(pthread_cond_t* condition) {
  notify(condition, false, ADJUSTED_CODE);
}
ADJUSTED_WRAP(void, _ZNSt18condition_variable10notify_allEv)(pthread_cond_t* condition) {
  notify(condition, true, ADJUSTED_CODE);
}

// std::atomic's wait and notify, from checker/subject/shim.
ADJUSTED_HOOK void adjusted_wait_begin(const volatile void* object) {
  if (const InHarness hook; hook) Waiters(address_of(object), MemoryOrder::acq_rel, ADJUSTED_CODE).join();
}
ADJUSTED_HOOK void adjusted_wait_end(const volatile void* object, bool sleeps) {
  if (const InHarness hook; hook) {
    Waiters waiters(address_of(object), MemoryOrder::acq_rel, ADJUSTED_CODE);
    sleeps ? static_cast<void>(waiters.sleep(nullptr)) : waiters.leave();
  }
}
ADJUSTED_HOOK void adjusted_notify(const volatile void* object, bool all) {
  if (const InHarness hook; hook) {
    Waiters waiters(address_of(object), MemoryOrder::acq_rel, ADJUSTED_CODE);
    all ? waiters.wake_all() : waiters.wake_one();
  }
}

ADJUSTED_WRAP(int, sem_init)(sem_t* semaphore, int /*shared*/, unsigned permits) {
  std::memcpy(semaphore, &permits, sizeof(permits));
  return 0;
}
ADJUSTED_WRAP(int, sem_wait)(sem_t* semaphore) { return take_permit(semaphore, {ADJUSTED_CODE}, 0); }
ADJUSTED_WRAP(int, sem_trywait)(sem_t* semaphore) { return take_permit(semaphore, ADJUSTED_CALLER, EAGAIN); }
ADJUSTED_WRAP(int, sem_timedwait)(sem_t* semaphore, const timespec* /*deadline*/) {
  return take_permit(semaphore, ADJUSTED_CALLER, ETIMEDOUT);
}
ADJUSTED_WRAP(int, sem_post)(sem_t* semaphore) {
  if (const InHarness hook; hook) {
    running<Atomics>->perform(
        {.kind = OpKind::add, .order = MemoryOrder::release, .size = 4, .address = address_of(semaphore), .operand = 1},
        {ADJUSTED_CODE});
  }
  return 0;
}

ADJUSTED_WRAP(long, syscall)(long number, long a, long b, long c, long d, long e, long f) {
  const InHarness hook;
  if (!hook) return syscall(number, a, b, c, d, e, f);
  if (number == SYS_futex)
    return futex(static_cast<Address>(a), b, c, pointer_to<const timespec>(static_cast<Address>(d)), ADJUSTED_CODE);
  if (number != SYS_gettid) {
    running<Execution>->fail(Verdict::error, fmt::format("system call {} is not supported", number),
                             {running<Trace>->step(ADJUSTED_CODE, "makes it")});
  }
  running<Execution>->observations().threads_differ = true;
  return static_cast<long>(running<Threads>->region() + 1);
}

}  // namespace adjusted
