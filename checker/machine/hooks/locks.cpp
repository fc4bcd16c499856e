// Mutexes, shared mutexes and one-time initialisation, as atomic operations on the objects' own first words.
#include <fmt/core.h>
#include <pthread.h>
#include <threads.h>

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
constexpr Address kLockOfSharedPointers = 16;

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

/// Without the flags of robust, shared and priority-inheriting mutexes.
int type_of(const pthread_mutex_t& mutex) { return mutex.__data.__kind & 3; }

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

void check_alive(const int& marker, std::string_view what, Address code) {
  running<Memory>->check_standing(address_of(&marker), sizeof(marker), AccessKind::atomic_read, code);
  if (marker == kDestroyed)
    fail_at(code, Verdict::use_after_free, fmt::format("a {} is used after it was destroyed", what), "uses it");
}

int lock_mutex(pthread_mutex_t& mutex, Caller caller, const timespec* deadline) {
  running<Memory>->check_standing(address_of(&mutex), sizeof(int), AccessKind::atomic_write, caller.code);
  if (mutex.__data.__lock == owner_code() && type_of(mutex) == PTHREAD_MUTEX_RECURSIVE) {
    ++mutex.__data.__count;
    running<Loops>->soil();
    return 0;
  }
  if (mutex.__data.__lock == owner_code() && type_of(mutex) == PTHREAD_MUTEX_ERRORCHECK)
    return caller.frame != 0 ? EBUSY : EDEADLK;
  const int result =
      take(acquire(address_of(&mutex), OpKind::cas, 0, static_cast<Word>(owner_code())), Wait::mutex, caller, deadline);
  if (mutex.__data.__kind == kDestroyed) check_alive(mutex.__data.__kind, "mutex", caller.code);
  return result;
}

int unlock_mutex(pthread_mutex_t& mutex, Address code) {
  running<Memory>->check_standing(address_of(&mutex), sizeof(int), AccessKind::atomic_write, code);
  if (mutex.__data.__lock != owner_code()) {
    if (type_of(mutex) == PTHREAD_MUTEX_RECURSIVE || type_of(mutex) == PTHREAD_MUTEX_ERRORCHECK) return EPERM;
    fail_at(code, Verdict::assertion, "a mutex is unlocked by a thread that does not hold it", "unlocks it");
  }
  mutex.__data.__count == 0 ? release(address_of(&mutex), 0, code) : static_cast<void>(--mutex.__data.__count);
  return 0;
}

ADJUSTED_WRAP(int, pthread_mutex_init)(pthread_mutex_t* mutex, const pthread_mutexattr_t* attributes) {
  note_write(mutex, sizeof(*mutex), ADJUSTED_CODE);
  return pthread_mutex_init(mutex, attributes);
}

ADJUSTED_WRAP(int, pthread_mutex_destroy)(pthread_mutex_t* mutex) {
  note_write(mutex, sizeof(*mutex), ADJUSTED_CODE);
  if (mutex->__data.__lock != 0) return EBUSY;
  mutex->__data.__kind = kDestroyed;
  return 0;
}

ADJUSTED_WRAP(int, pthread_rwlock_init)(pthread_rwlock_t* lock) {
  note_write(lock, sizeof(*lock), ADJUSTED_CODE);
  *lock = {};
  return 0;
}
ADJUSTED_ALIAS(pthread_rwlock_destroy, pthread_rwlock_init);

ADJUSTED_WRAP(int, pthread_mutex_lock)(pthread_mutex_t* mutex) { return lock_hook(mutex, ADJUSTED_WAITER); }
ADJUSTED_WRAP(int, pthread_mutex_trylock)(pthread_mutex_t* mutex) { return lock_hook(mutex, ADJUSTED_CALLER); }
ADJUSTED_WRAP(int, pthread_mutex_timedlock)(pthread_mutex_t* mutex, const timespec* deadline) {
  return lock_hook(mutex, {ADJUSTED_CODE}, deadline);
}
ADJUSTED_WRAP(int, pthread_mutex_clocklock)(pthread_mutex_t* mutex, clockid_t /*clock*/, const timespec* deadline) {
  return lock_hook(mutex, {ADJUSTED_CODE}, deadline);
}
ADJUSTED_WRAP(int, pthread_mutex_unlock)(pthread_mutex_t* mutex) {
  const InHarness hook;
  return hook ? unlock_mutex(*mutex, ADJUSTED_CODE) : 0;
}

// C11's mutex is the same object. Its functions give 0 for success too, and thrd_busy when they find it held.
ADJUSTED_ALIAS(mtx_lock, pthread_mutex_lock);
ADJUSTED_ALIAS(mtx_unlock, pthread_mutex_unlock);
ADJUSTED_ALIAS(mtx_destroy, pthread_mutex_destroy);
ADJUSTED_WRAP(int, mtx_trylock)(pthread_mutex_t* mutex) {
  return lock_hook(mutex, ADJUSTED_CALLER) == 0 ? thrd_success : thrd_busy;
}
ADJUSTED_WRAP(int, mtx_timedlock)(pthread_mutex_t* mutex, const timespec* deadline) {
  return lock_hook(mutex, {ADJUSTED_CODE}, deadline) == 0 ? thrd_success : thrd_timedout;
}
ADJUSTED_WRAP(int, mtx_init)(mtx_t* mutex, int type) {
  note_write(mutex, sizeof(*mutex), ADJUSTED_CODE);
  return mtx_init(mutex, type);
}

// The free atomic functions on a shared_ptr take a lock of the library's while a std::_Sp_locker lives.
ADJUSTED_WRAP(void, _ZNSt10_Sp_lockerC1EPKv)() {
  const InHarness hook;
  AtomicOp op = acquire(kLockOfSharedPointers, OpKind::cas, 0, 1);
  op.waits = true;
  while (hook && !running<Atomics>->perform_beside(op, ADJUSTED_CODE).written)
    running<Waits>->await_change(Wait::lock, ADJUSTED_CODE);
}
ADJUSTED_ALIAS(_ZNSt10_Sp_lockerC1EPKvS1_, _ZNSt10_Sp_lockerC1EPKv);
ADJUSTED_WRAP(void, _ZNSt10_Sp_lockerD1Ev)() {
  if (const InHarness hook; hook)
    running<Atomics>->perform_beside(
        {.kind = OpKind::store, .order = MemoryOrder::release, .size = 4, .address = kLockOfSharedPointers},
        ADJUSTED_CODE);
}

#define ADJUSTED_RWLOCK(mode, shared)                                                                            \
  ADJUSTED_WRAP(int, pthread_rwlock_##mode)(pthread_rwlock_t * lock) {                                           \
    return lock_rw(address_of(lock), shared, ADJUSTED_WAITER);                                                   \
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
  note_write(lock, sizeof(*lock), ADJUSTED_CODE);
  *lock = 0;
  return 0;
}
ADJUSTED_ALIAS(pthread_spin_destroy, pthread_spin_init);
ADJUSTED_WRAP(int, pthread_spin_lock)(const pthread_spinlock_t* lock) {
  return lock_rw(address_of(lock), false, ADJUSTED_WAITER);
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

ADJUSTED_ALIAS(call_once, pthread_once);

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
