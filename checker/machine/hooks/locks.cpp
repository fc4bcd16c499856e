// Mutexes, shared mutexes and one-time initialisation, as atomic operations on the objects' own first words.
#include <pthread.h>

#include <mutex>

#include "checker/machine/atomics.hpp"
#include "checker/machine/clocks.hpp"
#include "checker/machine/hooks/hook.hpp"
#include "checker/machine/hooks/locks.hpp"
#include "checker/machine/loops.hpp"
#include "checker/machine/waits.hpp"

namespace adjusted {
namespace {

constexpr Word kWriter = 0xFFFFFFFF;

AtomicOp acquire(Address lock, OpKind kind, Word expected, Word operand) {
  return {.kind = kind,
          .order = MemoryOrder::acquire,
          .size = 4,
          .address = lock,
          .operand = operand,
          .expected = expected};
}

void release(Address lock, Word value, Address code) {
  const Trace::Remark remark(*running<Trace>, "unlocks", lock);
  running<Atomics>->perform(
      {.kind = OpKind::store, .order = MemoryOrder::release, .size = 4, .address = lock, .operand = value}, {code});
}

/// A caller with a frame is only trying. One with a deadline may give up instead of waiting.
int take(AtomicOp op, Wait why, Caller caller, const timespec* deadline = nullptr) {
  const Trace::Remark remark(*running<Trace>, caller.frame != 0 ? "tries to lock" : "locks", op.address);
  op.waits = caller.frame == 0 && deadline == nullptr;
  while (!running<Atomics>->perform(op, caller).written) {
    if (caller.frame != 0) return EBUSY;
    if (deadline != nullptr) {
      running<Clocks>->pass(nanoseconds_of(*deadline));
      return ETIMEDOUT;
    }
    running<Waits>->await_change(why, caller.code);
  }
  return 0;
}

int owner_code() { return static_cast<int>(running<Threads>->region() + 1); }

int lock_rw(Address lock, bool shared, Caller caller, const timespec* deadline = nullptr) {
  const InHarness hook;
  if (!hook) return 0;
  return take(shared ? acquire(lock, OpKind::add_unless, kWriter, 1) : acquire(lock, OpKind::cas, 0, kWriter),
              Wait::lock, caller, deadline);
}

int lock_hook(pthread_mutex_t* mutex, Caller caller, const timespec* deadline = nullptr) {
  const InHarness hook;
  return hook ? lock_mutex(*mutex, caller, deadline) : 0;
}

}  // namespace

int lock_mutex(pthread_mutex_t& mutex, Caller caller, const timespec* deadline) {
  if (mutex.__data.__kind == PTHREAD_MUTEX_RECURSIVE && mutex.__data.__lock == owner_code()) {
    ++mutex.__data.__count;
    running<Loops>->progress();
    return 0;
  }
  return take(acquire(address_of(&mutex), OpKind::cas, 0, static_cast<Word>(owner_code())), Wait::mutex, caller,
              deadline);
}

void unlock_mutex(pthread_mutex_t& mutex, Address code) {
  if (mutex.__data.__lock != owner_code()) {
    running<Execution>->fail(Verdict::assertion, "a mutex is unlocked by a thread that does not hold it",
                             {running<Trace>->step(code, "unlocks it")});
  }
  if (mutex.__data.__count == 0) return release(address_of(&mutex), 0, code);
  --mutex.__data.__count;
}

ADJUSTED_WRAP(int, pthread_mutex_lock)(pthread_mutex_t* mutex) { return lock_hook(mutex, {ADJUSTED_CODE}); }
ADJUSTED_WRAP(int, pthread_mutex_trylock)(pthread_mutex_t* mutex) { return lock_hook(mutex, ADJUSTED_CALLER); }
ADJUSTED_WRAP(int, pthread_mutex_timedlock)(pthread_mutex_t* mutex, const timespec* deadline) {
  return lock_hook(mutex, {ADJUSTED_CODE}, deadline);
}
ADJUSTED_WRAP(int, pthread_mutex_clocklock)(pthread_mutex_t* mutex, clockid_t /*clock*/, const timespec* deadline) {
  return lock_hook(mutex, {ADJUSTED_CODE}, deadline);
}
ADJUSTED_WRAP(int, pthread_mutex_unlock)(pthread_mutex_t* mutex) {
  if (const InHarness hook; hook) unlock_mutex(*mutex, ADJUSTED_CODE);
  return 0;
}

#define ADJUSTED_RWLOCK(mode, shared)                                                                            \
  ADJUSTED_WRAP(int, pthread_rwlock_##mode)(pthread_rwlock_t * lock) {                                           \
    return lock_rw(address_of(lock), shared, {ADJUSTED_CODE});                                                   \
  }                                                                                                              \
  ADJUSTED_WRAP(int, pthread_rwlock_try##mode)(pthread_rwlock_t * lock) {                                        \
    return lock_rw(address_of(lock), shared, ADJUSTED_CALLER);                                                   \
  }                                                                                                              \
  ADJUSTED_WRAP(int, pthread_rwlock_timed##mode)(pthread_rwlock_t * lock, const timespec* deadline) {            \
    return lock_rw(address_of(lock), shared, {ADJUSTED_CODE}, deadline);                                         \
  }                                                                                                              \
  ADJUSTED_WRAP(int, pthread_rwlock_clock##mode)(pthread_rwlock_t * lock, clockid_t, const timespec* deadline) { \
    return lock_rw(address_of(lock), shared, {ADJUSTED_CODE}, deadline);                                         \
  }

ADJUSTED_RWLOCK(rdlock, true)
ADJUSTED_RWLOCK(wrlock, false)

ADJUSTED_WRAP(int, pthread_rwlock_unlock)(pthread_rwlock_t* lock) {
  const InHarness hook;
  if (!hook) return 0;
  const Trace::Remark remark(*running<Trace>, "unlocks", address_of(lock));
  const Word held = lock->__data.__readers == kWriter ? kWriter : 1;
  running<Atomics>->perform({.kind = OpKind::subtract,
                             .order = MemoryOrder::release,
                             .size = 4,
                             .address = address_of(lock),
                             .operand = held},
                            {ADJUSTED_CODE});
  return 0;
}

ADJUSTED_WRAP(int, pthread_spin_init)(pthread_spinlock_t* lock, int /*shared*/) {
  *lock = 0;
  return 0;
}
ADJUSTED_WRAP(int, pthread_spin_lock)(const pthread_spinlock_t* lock) {
  return lock_rw(address_of(lock), false, {ADJUSTED_CODE});
}
ADJUSTED_WRAP(int, pthread_spin_trylock)(const pthread_spinlock_t* lock) {
  return lock_rw(address_of(lock), false, ADJUSTED_CALLER);
}
ADJUSTED_WRAP(int, pthread_spin_unlock)(const pthread_spinlock_t* lock) {
  if (const InHarness hook; hook) release(address_of(lock), 0, ADJUSTED_CODE);
  return 0;
}

ADJUSTED_WRAP(int, pthread_once)(pthread_once_t* once, void (*initialise)()) {
  constexpr Word under_way = 1;
  constexpr Word done = 2;
  const InHarness hook;
  if (!hook) return pthread_once(once, initialise);
  // std::call_once passes its function in thread-local variables of the library's, which all fibers share.
  const auto function = std::pair(std::__once_callable, std::__once_call);
  const Caller caller{ADJUSTED_CODE};
  AtomicOp claim = acquire(address_of(once), OpKind::cas, 0, under_way);
  claim.failure_order = MemoryOrder::acquire;
  for (Effect effect; !(effect = running<Atomics>->perform(claim, caller)).written;
       running<Waits>->await_change(Wait::lock, caller.code)) {
    if (effect.read == done) return 0;
  }
  std::tie(std::__once_callable, std::__once_call) = function;
  try {
    run_subject(initialise);
  } catch (...) {
    release(address_of(once), 0, caller.code);
    throw;
  }
  release(address_of(once), done, caller.code);
  return 0;
}

// A guard's first byte says that the static is initialised; its second word serves as the lock.

ADJUSTED_WRAP(int, __cxa_guard_acquire)(const std::uint8_t* guard) {
  const InHarness hook;
  if (!hook) return *guard == 0 ? 1 : 0;
  const Address lock = address_of(guard) + 4;
  take(acquire(lock, OpKind::cas, 0, static_cast<Word>(owner_code())), Wait::mutex, {ADJUSTED_CODE});
  if (*guard == 0) return 1;
  release(lock, 0, ADJUSTED_CODE);
  return 0;
}

ADJUSTED_WRAP(void, __cxa_guard_release)(std::uint8_t* guard) {
  const InHarness hook;
  if (!hook) {
    *guard = 1;
    return;
  }
  running<Atomics>->perform(
      {.kind = OpKind::store, .order = MemoryOrder::release, .size = 1, .address = address_of(guard), .operand = 1},
      {ADJUSTED_CODE});
  release(address_of(guard) + 4, 0, ADJUSTED_CODE);
}

ADJUSTED_WRAP(void, __cxa_guard_abort)(const std::uint8_t* guard) {
  if (const InHarness hook; hook) release(address_of(guard) + 4, 0, ADJUSTED_CODE);
}

}  // namespace adjusted
