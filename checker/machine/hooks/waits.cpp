// Condition variables, futexes and semaphores. The waiters of the first two are bits in a word beside the object.
#include <fmt/core.h>
#include <linux/futex.h>
#include <semaphore.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <mutex>

#include "checker/machine/hooks/hook.hpp"
#include "checker/machine/hooks/locks.hpp"

namespace adjusted {
namespace {

using Wait = Machine::Wait;

class Waiters {
 public:
  Waiters(Machine& machine, Address object, MemoryOrder order, Address code)
      : machine_(machine), object_(object), order_(order), caller_{code} {}

  void join() { update(OpKind::bit_or, own_bit(), "starts to wait on"); }
  void leave() { update(OpKind::bit_and, ~own_bit(), "stops waiting on"); }

  /// False if the deadline passed first.
  bool sleep(const timespec* deadline) {
    if (deadline != nullptr && (machine_.region() == 0 || machine_.choose(2) == 1)) {
      leave();
      pass_deadline(machine_, *deadline);
      return false;
    }
    const Machine::Remark remark(machine_, "looks for a notification on", object_);
    const AtomicOp op{.order = order_ == MemoryOrder::relaxed ? order_ : MemoryOrder::acquire,
                      .size = sizeof(Word),
                      .waits = true,
                      .address = object_,
                      .operand = own_bit()};
    while (machine_.region() == 0 || op.blocks_on(machine_.atomic_beside(op, caller_).read)) {
      machine_.await_change(deadline != nullptr ? Wait::timed : Wait::signal, caller_);
    }
    return true;
  }

  int wake_all() { return count(update(OpKind::exchange, 0, "notifies")); }

  int wake_one() {
    for (Word waiting = update(OpKind::bit_or, 0, "notifies"); waiting != 0;) {
      for (unsigned skip = machine_.choose(static_cast<unsigned>(count(waiting))); skip > 0; --skip)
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
  Word own_bit() const { return Word{1} << machine_.current() % 128U; }

  Word update(OpKind kind, Word operand, std::string_view what) {
    const Machine::Remark remark(machine_, what, object_);
    return machine_
        .atomic_beside({.kind = kind, .order = order_, .size = sizeof(Word), .address = object_, .operand = operand},
                       caller_)
        .read;
  }

  Machine& machine_;
  Address object_;
  MemoryOrder order_;
  Caller caller_;
};

int wait(const pthread_cond_t* condition, pthread_mutex_t* mutex, const timespec* deadline, Address code) {
  const InHarness machine;
  if (!machine) return 0;
  Waiters waiters(*machine, address_of(condition), MemoryOrder::relaxed, code);
  // Once for each thread, a wait may end for no reason.
  const bool spurious = deadline == nullptr && !machine->self().woke_spuriously && machine->choose(2) == 1;
  machine->self().woke_spuriously |= spurious;
  if (!spurious) waiters.join();
  unlock_mutex(*machine, *mutex, code);
  const bool notified = spurious || waiters.sleep(deadline);
  lock_mutex(*machine, *mutex, {code});
  return notified ? 0 : ETIMEDOUT;
}

int notify(const pthread_cond_t* condition, bool all, Address code) {
  if (const InHarness machine; machine) {
    Waiters waiters(*machine, address_of(condition), MemoryOrder::relaxed, code);
    all ? waiters.wake_all() : waiters.wake_one();
  }
  return 0;
}

int failing_with(int error) {
  errno = error;
  return -1;
}

long futex(Machine& machine, Address word, long operation, long value, const timespec* deadline, Address code) {
  Waiters waiters(machine, word, MemoryOrder::acq_rel, code);
  const long command = static_cast<int>(operation) & FUTEX_CMD_MASK;
  if (command == FUTEX_WAKE || command == FUTEX_WAKE_BITSET)
    return static_cast<int>(value) == 1 ? waiters.wake_one() : waiters.wake_all();
  if (command != FUTEX_WAIT && command != FUTEX_WAIT_BITSET) {
    machine.fail(Verdict::error, fmt::format("futex operation {} is not supported", command),
                 {machine.step(code, "uses it")});
  }
  waiters.join();
  if (machine.atomic({.size = 4, .address = word}, {code}).read != static_cast<std::uint32_t>(value)) {
    waiters.leave();
    return failing_with(EAGAIN);
  }
  return waiters.sleep(deadline) ? 0 : failing_with(ETIMEDOUT);
}

int take_permit(const sem_t* semaphore, Caller caller, int error) {
  const InHarness machine;
  if (!machine) return 0;
  const AtomicOp op{.kind = OpKind::add_unless,
                    .order = MemoryOrder::acquire,
                    .size = 4,
                    .waits = error == 0,
                    .address = address_of(semaphore),
                    .operand = mask_of(4)};
  while (!machine->atomic(op, caller).written) {
    if (error != 0) return failing_with(error);
    machine->await_change(Wait::signal, caller);
  }
  return 0;
}

}  // namespace

ADJUSTED_HOOK int __wrap_pthread_cond_wait(pthread_cond_t* condition, pthread_mutex_t* mutex) {
  return wait(condition, mutex, nullptr, ADJUSTED_CODE);
}
ADJUSTED_HOOK int __wrap_pthread_cond_timedwait(pthread_cond_t* condition, pthread_mutex_t* mutex,
                                                const timespec* deadline) {
  return wait(condition, mutex, deadline, ADJUSTED_CODE);
}
ADJUSTED_HOOK int __wrap_pthread_cond_clockwait(pthread_cond_t* condition, pthread_mutex_t* mutex, clockid_t /*clock*/,
                                                const timespec* deadline) {
  return wait(condition, mutex, deadline, ADJUSTED_CODE);
}
ADJUSTED_HOOK int __wrap_pthread_cond_signal(pthread_cond_t* condition) {
  return notify(condition, false, ADJUSTED_CODE);
}
ADJUSTED_HOOK int __wrap_pthread_cond_broadcast(pthread_cond_t* condition) {
  return notify(condition, true, ADJUSTED_CODE);
}

// std::condition_variable, whose only member is a pthread_cond_t.
ADJUSTED_HOOK void __wrap__ZNSt18condition_variable4waitERSt11unique_lockISt5mutexE(
    pthread_cond_t* condition, std::unique_lock<std::mutex>& lock) {
  wait(condition, lock.mutex()->native_handle(), nullptr, ADJUSTED_CODE);
}
ADJUSTED_HOOK void __wrap__ZNSt18condition_variable10notify_oneEv(pthread_cond_t* condition) {
  notify(condition, false, ADJUSTED_CODE);
}
ADJUSTED_HOOK void __wrap__ZNSt18condition_variable10notify_allEv(pthread_cond_t* condition) {
  notify(condition, true, ADJUSTED_CODE);
}

// std::atomic's wait and notify, from checker/subject/shim.
ADJUSTED_HOOK void adjusted_wait_begin(const volatile void* object) {
  if (const InHarness machine; machine)
    Waiters(*machine, address_of(object), MemoryOrder::acq_rel, ADJUSTED_CODE).join();
}
ADJUSTED_HOOK void adjusted_wait_end(const volatile void* object, bool sleeps) {
  if (const InHarness machine; machine) {
    Waiters waiters(*machine, address_of(object), MemoryOrder::acq_rel, ADJUSTED_CODE);
    sleeps ? static_cast<void>(waiters.sleep(nullptr)) : waiters.leave();
  }
}
ADJUSTED_HOOK void adjusted_notify(const volatile void* object, bool all) {
  if (const InHarness machine; machine) {
    Waiters waiters(*machine, address_of(object), MemoryOrder::acq_rel, ADJUSTED_CODE);
    all ? waiters.wake_all() : waiters.wake_one();
  }
}

ADJUSTED_HOOK int __wrap_sem_init(sem_t* semaphore, int /*shared*/, unsigned permits) {
  std::memcpy(semaphore, &permits, sizeof(permits));
  return 0;
}
ADJUSTED_HOOK int __wrap_sem_wait(sem_t* semaphore) { return take_permit(semaphore, {ADJUSTED_CODE}, 0); }
ADJUSTED_HOOK int __wrap_sem_trywait(sem_t* semaphore) { return take_permit(semaphore, ADJUSTED_CALLER, EAGAIN); }
ADJUSTED_HOOK int __wrap_sem_timedwait(sem_t* semaphore, const timespec* /*deadline*/) {
  return take_permit(semaphore, ADJUSTED_CALLER, ETIMEDOUT);
}
ADJUSTED_HOOK int __wrap_sem_post(sem_t* semaphore) {
  if (const InHarness machine; machine) {
    machine->atomic(
        {.kind = OpKind::add, .order = MemoryOrder::release, .size = 4, .address = address_of(semaphore), .operand = 1},
        {ADJUSTED_CODE});
  }
  return 0;
}

ADJUSTED_HOOK long __wrap_syscall(long number, long a, long b, long c, long d, long e, long f) {
  const InHarness machine;
  if (!machine) return syscall(number, a, b, c, d, e, f);
  if (number == SYS_futex)
    return futex(*machine, static_cast<Address>(a), b, c, pointer_to<const timespec>(static_cast<Address>(d)),
                 ADJUSTED_CODE);
  if (number != SYS_gettid) {
    machine->fail(Verdict::error, fmt::format("system call {} is not supported", number),
                  {machine->step(ADJUSTED_CODE, "makes it")});
  }
  machine->observations().threads_differ = true;
  return static_cast<long>(machine->region() + 1);
}

}  // namespace adjusted
