// Condition variables, futexes, semaphores and the other system calls that have a model.
#include <fmt/core.h>
#include <linux/futex.h>
#include <linux/membarrier.h>
#include <semaphore.h>
#include <sys/syscall.h>
#include <threads.h>
#include <unistd.h>

#include <cstring>
#include <mutex>

#include "checker/machine/atomics.hpp"
#include "checker/machine/clocks.hpp"
#include "checker/machine/foreign.hpp"
#include "checker/machine/hooks/hook.hpp"
#include "checker/machine/hooks/locks.hpp"
#include "checker/machine/hooks/waiters.hpp"

namespace adjusted {
namespace {

using Deadline = std::optional<std::uint64_t>;

/// The second word of a condition variable or a semaphore.
int& marker_of(Address object) { return *pointer_to<int>(object + sizeof(int)); }

/// Starting to wait is an access, and so is notifying. Being woken is none: POSIX lets the object be destroyed by then.
void use(const pthread_cond_t* condition, Address code) {
  const Trace::Remark remark(*running<Trace>, "uses", address_of(condition));
  running<Atomics>->perform({.order = MemoryOrder::relaxed, .size = sizeof(int), .address = address_of(condition)},
                            {code});
  check_alive(marker_of(address_of(condition)), "condition variable", code);
}

int initialise(Address object, std::size_t size, int marker, Address code) {
  note_access(object, size, AccessKind::write, code);
  std::memset(pointer_to<std::byte>(object), 0, size);
  marker_of(object) = marker;
  return 0;
}

int wait(const pthread_cond_t* condition, pthread_mutex_t* mutex, Deadline deadline, Caller caller) {
  const InHarness hook;
  if (!hook) return 0;
  Waiters waiters(address_of(condition), caller.code);
  const bool spurious = running<Waits>->wakes_spuriously();
  use(condition, caller.code);
  if (!spurious) waiters.join();
  if (const int error = unlock_mutex(*mutex, caller.code)) return error;
  const bool notified = spurious || waiters.sleep(deadline);
  lock_mutex(*mutex, caller);
  return notified ? 0 : ETIMEDOUT;
}

int notify(const pthread_cond_t* condition, bool all, Address code) {
  if (const InHarness hook; hook) {
    Waiters waiters(address_of(condition), code);
    use(condition, code);
    all ? waiters.wake_all() : waiters.wake_one();
  }
  return 0;
}

int failing_with(int error) {
  errno = error;
  return -1;
}

/// Gives 0, or the error.
int wait_on_futex(Address word, std::uint32_t value, Deadline deadline, Address code) {
  if (running<Waits>->wakes_spuriously()) return 0;
  Waiters waiters(word, code);
  const Waiters::Note note = waiters.join();
  if (running<Atomics>->perform({.order = MemoryOrder::relaxed, .size = 4, .address = word}, {code}).read != value) {
    waiters.leave();
    return EAGAIN;
  }
  return waiters.sleep(deadline, note) ? 0 : ETIMEDOUT;
}

long futex(Address word, long operation, long value, const timespec* time, Address code) {
  const long command = static_cast<int>(operation) & FUTEX_CMD_MASK;
  if (command == FUTEX_WAKE || command == FUTEX_WAKE_BITSET)
    return static_cast<int>(value) == 1 ? Waiters(word, code).look(sizeof(int)).wake_one()
                                        : Waiters(word, code).look(sizeof(int)).wake_all();
  if (command != FUTEX_WAIT && command != FUTEX_WAIT_BITSET)
    fail_at(code, Verdict::undecided, fmt::format("the engines have no model of futex operation {}", command),
            "is used");
  Deadline deadline;
  if (time != nullptr) deadline = nanoseconds_of(*time) + (command == FUTEX_WAIT ? running<Clocks>->read() : 0);
  const int error = wait_on_futex(word, static_cast<std::uint32_t>(value), deadline, code);
  return error == 0 ? 0 : failing_with(error);
}

/// The threads that it interrupts are taken to be at their signal fences, which from now on are real ones.
long membarrier(long command, Address code) {
  constexpr long barriers = MEMBARRIER_CMD_GLOBAL | MEMBARRIER_CMD_GLOBAL_EXPEDITED | MEMBARRIER_CMD_PRIVATE_EXPEDITED;
  if (static_cast<int>(command) == MEMBARRIER_CMD_QUERY)
    return barriers | MEMBARRIER_CMD_REGISTER_GLOBAL_EXPEDITED | MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED;
  if ((command & barriers) == 0 || running<Threads>->sequential()) return 0;
  if (!std::exchange(running<Execution>->settings().asymmetric_fences, true)) running<Execution>->stop(Stop::restart);
  running<Atomics>->fence(MemoryOrder::seq_cst, {code});
  return 0;
}

int take_permit(const sem_t* semaphore, Caller caller, int error, const timespec* deadline = nullptr) {
  const InHarness hook;
  if (!hook) return 0;
  check_alive(marker_of(address_of(semaphore)), "semaphore", caller.code);
  const AtomicOp op{.kind = OpKind::add_unless,
                    .order = MemoryOrder::acquire,
                    .size = 4,
                    .waits = error == 0,
                    .address = address_of(semaphore),
                    .operand = mask_of(4)};
  while (!running<Atomics>->perform(op, caller).written) {
    if (deadline != nullptr) running<Clocks>->pass(nanoseconds_of(*deadline));
    if (error != 0) return failing_with(error);
    running<Waits>->await_change(Wait::signal, caller.code);
  }
  return 0;
}

}  // namespace

ADJUSTED_WRAP(int, pthread_cond_init)(pthread_cond_t* condition) {
  return initialise(address_of(condition), sizeof(*condition), 0, ADJUSTED_CODE);
}
ADJUSTED_WRAP(int, pthread_cond_destroy)(pthread_cond_t* condition) {
  return initialise(address_of(condition), sizeof(*condition), kDestroyed, ADJUSTED_CODE);
}
ADJUSTED_WRAP(int, pthread_cond_wait)(pthread_cond_t* condition, pthread_mutex_t* mutex) {
  return wait(condition, mutex, std::nullopt, ADJUSTED_WAITER);
}
ADJUSTED_WRAP(int, pthread_cond_timedwait)
(pthread_cond_t* condition, pthread_mutex_t* mutex, const timespec* deadline) {
  return wait(condition, mutex, nanoseconds_of(*deadline), ADJUSTED_WAITER);
}
ADJUSTED_WRAP(int, pthread_cond_clockwait)
(pthread_cond_t* condition, pthread_mutex_t* mutex, clockid_t /*clock*/, const timespec* deadline) {
  return wait(condition, mutex, nanoseconds_of(*deadline), ADJUSTED_WAITER);
}
ADJUSTED_WRAP(int, pthread_cond_signal)(pthread_cond_t* condition) { return notify(condition, false, ADJUSTED_CODE); }
ADJUSTED_WRAP(int, pthread_cond_broadcast)(pthread_cond_t* condition) { return notify(condition, true, ADJUSTED_CODE); }

// C11's condition variable is a pthread_cond_t, and so is the only member of std::condition_variable.
ADJUSTED_ALIAS(cnd_init, pthread_cond_init);
ADJUSTED_ALIAS(cnd_destroy, pthread_cond_destroy);
ADJUSTED_ALIAS(cnd_wait, pthread_cond_wait);
ADJUSTED_WRAP(int, cnd_timedwait)(pthread_cond_t* condition, pthread_mutex_t* mutex, const timespec* deadline) {
  return wait(condition, mutex, nanoseconds_of(*deadline), ADJUSTED_WAITER) == 0 ? thrd_success : thrd_timedout;
}
ADJUSTED_ALIAS(cnd_signal, pthread_cond_signal);
ADJUSTED_ALIAS(cnd_broadcast, pthread_cond_broadcast);
ADJUSTED_ALIAS(_ZNSt18condition_variableC1Ev, pthread_cond_init);
ADJUSTED_ALIAS(_ZNSt18condition_variableC2Ev, pthread_cond_init);
ADJUSTED_ALIAS(_ZNSt18condition_variableD1Ev, pthread_cond_destroy);
ADJUSTED_ALIAS(_ZNSt18condition_variableD2Ev, pthread_cond_destroy);
ADJUSTED_ALIAS(_ZNSt18condition_variable10notify_oneEv, pthread_cond_signal);
ADJUSTED_ALIAS(_ZNSt18condition_variable10notify_allEv, pthread_cond_broadcast);
ADJUSTED_WRAP(void, _ZNSt18condition_variable4waitERSt11unique_lockISt5mutexE)
(pthread_cond_t* condition, std::unique_lock<std::mutex>& lock) {
  wait(condition, lock.mutex()->native_handle(), std::nullopt, ADJUSTED_WAITER);
}

ADJUSTED_WRAP(void, _ZSt25notify_all_at_thread_exitRSt18condition_variableSt11unique_lockISt5mutexE)
(pthread_cond_t* condition, std::unique_lock<std::mutex>& lock) {
  const InHarness hook;
  if (!hook) return;
  std::vector<std::function<void()>>& destructors = running<Threads>->locals().destructors;
  destructors.emplace(destructors.begin(), [condition, mutex = lock.release(), code = ADJUSTED_CODE] {
    notify(condition, true, code);
    const InHarness again;
    unlock_mutex(*mutex->native_handle(), code);
  });
}

// What a std::future waits and wakes with. The first gives false if the deadline has passed.
ADJUSTED_WRAP(
    bool,
    _ZNSt28__atomic_futex_unsigned_base19_M_futex_wait_untilEPjjbNSt6chrono8durationIlSt5ratioILl1ELl1EEEENS2_IlS3_ILl1ELl1000000000EEEE)
(Address /*self*/, Address word, unsigned value, bool timed, time_t seconds, long nanoseconds) {
  const InHarness hook;
  return !hook || wait_on_futex(word, value, timed ? Deadline(nanoseconds_of({seconds, nanoseconds})) : std::nullopt,
                                ADJUSTED_CODE) != ETIMEDOUT;
}
ADJUSTED_ALIAS(
    _ZNSt28__atomic_futex_unsigned_base26_M_futex_wait_until_steadyEPjjbNSt6chrono8durationIlSt5ratioILl1ELl1EEEENS2_IlS3_ILl1ELl1000000000EEEE,
    _ZNSt28__atomic_futex_unsigned_base19_M_futex_wait_untilEPjjbNSt6chrono8durationIlSt5ratioILl1ELl1EEEENS2_IlS3_ILl1ELl1000000000EEEE);
ADJUSTED_WRAP(void, _ZNSt28__atomic_futex_unsigned_base19_M_futex_notify_allEPj)(Address word) {
  if (const InHarness hook; hook) Waiters(word, ADJUSTED_CODE).wake_all();
}

// std::atomic's wait and notify, from checker/subject/shim.
ADJUSTED_HOOK unsigned adjusted_wait_begin(Address object) {
  const InHarness hook;
  return hook ? Waiters(object, ADJUSTED_CODE).join() : 0;
}
ADJUSTED_HOOK void adjusted_wait_end(Address object, unsigned note, bool sleeps) {
  if (const InHarness hook; hook) {
    Waiters waiters(object, ADJUSTED_CODE);
    sleeps ? static_cast<void>(waiters.sleep(std::nullopt, static_cast<Waiters::Note>(note))) : waiters.leave();
  }
}
ADJUSTED_HOOK void adjusted_notify(Address object, std::size_t size, bool all, bool uses_object) {
  if (const InHarness hook; hook) {
    Waiters waiters(object, ADJUSTED_CODE);
    waiters.look(size);
    all ? waiters.wake_all() : waiters.wake_one();
    if (uses_object) running<Memory>->check_standing(object, 1, AccessKind::atomic_write, ADJUSTED_CODE);
  }
}

ADJUSTED_WRAP(int, sem_init)(sem_t* semaphore, int /*shared*/, unsigned permits) {
  initialise(address_of(semaphore), sizeof(*semaphore), 0, ADJUSTED_CODE);
  std::memcpy(semaphore, &permits, sizeof(permits));
  return 0;
}
ADJUSTED_WRAP(int, sem_destroy)(sem_t* semaphore) {
  return initialise(address_of(semaphore), sizeof(*semaphore), kDestroyed, ADJUSTED_CODE);
}
ADJUSTED_WRAP(int, sem_wait)(sem_t* semaphore) { return take_permit(semaphore, ADJUSTED_WAITER, 0); }
ADJUSTED_WRAP(int, sem_trywait)(sem_t* semaphore) { return take_permit(semaphore, ADJUSTED_CALLER, EAGAIN); }
ADJUSTED_WRAP(int, sem_timedwait)(sem_t* semaphore, const timespec* deadline) {
  return take_permit(semaphore, ADJUSTED_CALLER, ETIMEDOUT, deadline);
}
ADJUSTED_WRAP(int, sem_clockwait)(sem_t* semaphore, clockid_t /*clock*/, const timespec* deadline) {
  return take_permit(semaphore, ADJUSTED_CALLER, ETIMEDOUT, deadline);
}
ADJUSTED_WRAP(int, sem_post)(sem_t* semaphore) {
  if (const InHarness hook; hook) {
    check_alive(marker_of(address_of(semaphore)), "semaphore", ADJUSTED_CODE);
    running<Atomics>->perform(
        {.kind = OpKind::add, .order = MemoryOrder::release, .size = 4, .address = address_of(semaphore), .operand = 1},
        {ADJUSTED_CODE});
  }
  return 0;
}
ADJUSTED_WRAP(int, sem_getvalue)(sem_t* semaphore, int* permits) {
  note_write(permits, sizeof(*permits), ADJUSTED_CODE);
  const InHarness hook;
  if (!hook) return sem_getvalue(semaphore, permits);
  *permits = static_cast<int>(running<Atomics>->perform({.order = MemoryOrder::relaxed, .size = 4, .address = address_of(semaphore)}, ADJUSTED_CALLER).read);
  return 0;
}

ADJUSTED_WRAP(long, syscall)(long number, long a, long b, long c, long d, long e, long f) {
  if (const InHarness hook; hook) {
    if (number == SYS_futex)
      return futex(static_cast<Address>(a), b, c, pointer_to<const timespec>(static_cast<Address>(d)), ADJUSTED_CODE);
    if (number == SYS_membarrier) return membarrier(a, ADJUSTED_CODE);
    if (number == SYS_sched_yield) return 0;
    if (number == SYS_gettid) {
      running<Execution>->observations().threads_differ = true;
      return static_cast<long>(running<Threads>->number_of(running<Threads>->region()) + 1);
    }
    running<Foreign>->admit_unseen(
        "syscall", fmt::format("makes system call {}, which the engines have no model of;", number), ADJUSTED_CODE);
  }
  return syscall(number, a, b, c, d, e, f);
}

}  // namespace adjusted
