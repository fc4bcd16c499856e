// Mutexes, shared mutexes and one-time initialisation, as atomic operations on the objects' own first words.
#include <pthread.h>

#include <mutex>

#include "checker/machine/hooks/hook.hpp"
#include "checker/machine/hooks/locks.hpp"

namespace adjusted {
namespace {

using Wait = Machine::Wait;

constexpr Word kWriter = 0xFFFFFFFF;

AtomicOp acquire(Address lock, OpKind kind, Word expected, Word operand) {
  return {.kind = kind,
          .order = MemoryOrder::acquire,
          .size = 4,
          .address = lock,
          .operand = operand,
          .expected = expected};
}

void release(Machine& machine, Address lock, Word value, Address code) {
  const Machine::Remark remark(machine, "unlocks", lock);
  machine.atomic({.kind = OpKind::store, .order = MemoryOrder::release, .size = 4, .address = lock, .operand = value},
                 {code});
}

/// A caller with a frame is only trying. One with a deadline may give up instead of waiting.
int take(Machine& machine, AtomicOp op, Wait why, Caller caller, const timespec* deadline = nullptr) {
  const Machine::Remark remark(machine, caller.frame != 0 ? "tries to lock" : "locks", op.address);
  op.waits = caller.frame == 0 && deadline == nullptr;
  while (!machine.atomic(op, caller).written) {
    if (caller.frame != 0) return EBUSY;
    if (deadline != nullptr) {
      pass_deadline(machine, *deadline);
      return ETIMEDOUT;
    }
    machine.await_change(why, caller);
  }
  return 0;
}

int owner_code(const Machine& machine) { return static_cast<int>(machine.region() + 1); }

int lock_rw(Address lock, bool shared, Caller caller, const timespec* deadline = nullptr) {
  const InHarness machine;
  if (!machine) return 0;
  return take(*machine, shared ? acquire(lock, OpKind::add_unless, kWriter, 1) : acquire(lock, OpKind::cas, 0, kWriter),
              Wait::lock, caller, deadline);
}

int lock_hook(pthread_mutex_t* mutex, Caller caller, const timespec* deadline = nullptr) {
  const InHarness machine;
  return machine ? lock_mutex(*machine, *mutex, caller, deadline) : 0;
}

}  // namespace

int lock_mutex(Machine& machine, pthread_mutex_t& mutex, Caller caller, const timespec* deadline) {
  if (mutex.__data.__kind == PTHREAD_MUTEX_RECURSIVE && mutex.__data.__lock == owner_code(machine)) {
    ++mutex.__data.__count;
    machine.self().spin.progress();
    return 0;
  }
  return take(machine, acquire(address_of(&mutex), OpKind::cas, 0, static_cast<Word>(owner_code(machine))), Wait::mutex,
              caller, deadline);
}

void unlock_mutex(Machine& machine, pthread_mutex_t& mutex, Address code) {
  if (mutex.__data.__lock != owner_code(machine)) {
    machine.fail(Verdict::assertion, "a mutex is unlocked by a thread that does not hold it",
                 {machine.step(code, "unlocks it")});
  }
  if (mutex.__data.__count == 0) return release(machine, address_of(&mutex), 0, code);
  --mutex.__data.__count;
}

ADJUSTED_HOOK int __wrap_pthread_mutex_lock(pthread_mutex_t* mutex) { return lock_hook(mutex, {ADJUSTED_CODE}); }
ADJUSTED_HOOK int __wrap_pthread_mutex_trylock(pthread_mutex_t* mutex) { return lock_hook(mutex, ADJUSTED_CALLER); }
ADJUSTED_HOOK int __wrap_pthread_mutex_timedlock(pthread_mutex_t* mutex, const timespec* deadline) {
  return lock_hook(mutex, {ADJUSTED_CODE}, deadline);
}
ADJUSTED_HOOK int __wrap_pthread_mutex_clocklock(pthread_mutex_t* mutex, clockid_t /*clock*/,
                                                 const timespec* deadline) {
  return lock_hook(mutex, {ADJUSTED_CODE}, deadline);
}
ADJUSTED_HOOK int __wrap_pthread_mutex_unlock(pthread_mutex_t* mutex) {
  if (const InHarness machine; machine) unlock_mutex(*machine, *mutex, ADJUSTED_CODE);
  return 0;
}

#define ADJUSTED_RWLOCK(mode, shared)                                                                                \
  ADJUSTED_HOOK int __wrap_pthread_rwlock_##mode(pthread_rwlock_t* lock) {                                           \
    return lock_rw(address_of(lock), shared, {ADJUSTED_CODE});                                                       \
  }                                                                                                                  \
  ADJUSTED_HOOK int __wrap_pthread_rwlock_try##mode(pthread_rwlock_t* lock) {                                        \
    return lock_rw(address_of(lock), shared, ADJUSTED_CALLER);                                                       \
  }                                                                                                                  \
  ADJUSTED_HOOK int __wrap_pthread_rwlock_timed##mode(pthread_rwlock_t* lock, const timespec* deadline) {            \
    return lock_rw(address_of(lock), shared, {ADJUSTED_CODE}, deadline);                                             \
  }                                                                                                                  \
  ADJUSTED_HOOK int __wrap_pthread_rwlock_clock##mode(pthread_rwlock_t* lock, clockid_t, const timespec* deadline) { \
    return lock_rw(address_of(lock), shared, {ADJUSTED_CODE}, deadline);                                             \
  }

ADJUSTED_RWLOCK(rdlock, true)
ADJUSTED_RWLOCK(wrlock, false)

ADJUSTED_HOOK int __wrap_pthread_rwlock_unlock(pthread_rwlock_t* lock) {
  const InHarness machine;
  if (!machine) return 0;
  const Machine::Remark remark(*machine, "unlocks", address_of(lock));
  const Word held = lock->__data.__readers == kWriter ? kWriter : 1;
  machine->atomic({.kind = OpKind::subtract,
                   .order = MemoryOrder::release,
                   .size = 4,
                   .address = address_of(lock),
                   .operand = held},
                  {ADJUSTED_CODE});
  return 0;
}

ADJUSTED_HOOK int __wrap_pthread_spin_init(pthread_spinlock_t* lock, int /*shared*/) {
  *lock = 0;
  return 0;
}
ADJUSTED_HOOK int __wrap_pthread_spin_lock(const pthread_spinlock_t* lock) {
  return lock_rw(address_of(lock), false, {ADJUSTED_CODE});
}
ADJUSTED_HOOK int __wrap_pthread_spin_trylock(const pthread_spinlock_t* lock) {
  return lock_rw(address_of(lock), false, ADJUSTED_CALLER);
}
ADJUSTED_HOOK int __wrap_pthread_spin_unlock(const pthread_spinlock_t* lock) {
  if (const InHarness machine; machine) release(*machine, address_of(lock), 0, ADJUSTED_CODE);
  return 0;
}

ADJUSTED_HOOK int __wrap_pthread_once(pthread_once_t* once, void (*initialise)()) {
  constexpr Word running = 1;
  constexpr Word done = 2;
  const InHarness machine;
  if (!machine) return pthread_once(once, initialise);
  // std::call_once passes its function in thread-local variables of the library's, which all fibers share.
  const auto function = std::pair(std::__once_callable, std::__once_call);
  const Caller caller{ADJUSTED_CODE};
  AtomicOp claim = acquire(address_of(once), OpKind::cas, 0, running);
  claim.failure_order = MemoryOrder::acquire;
  for (Effect effect; !(effect = machine->atomic(claim, caller)).written; machine->await_change(Wait::lock, caller)) {
    if (effect.read == done) return 0;
  }
  std::tie(std::__once_callable, std::__once_call) = function;
  try {
    machine->resume_subject(initialise);
  } catch (...) {
    release(*machine, address_of(once), 0, caller.code);
    throw;
  }
  release(*machine, address_of(once), done, caller.code);
  return 0;
}

// A guard's first byte says that the static is initialised; its second word serves as the lock.

ADJUSTED_HOOK int __wrap___cxa_guard_acquire(const std::uint8_t* guard) {
  const InHarness machine;
  if (!machine) return *guard == 0 ? 1 : 0;
  const Address lock = address_of(guard) + 4;
  take(*machine, acquire(lock, OpKind::cas, 0, static_cast<Word>(owner_code(*machine))), Wait::mutex, {ADJUSTED_CODE});
  if (*guard == 0) return 1;
  release(*machine, lock, 0, ADJUSTED_CODE);
  return 0;
}

ADJUSTED_HOOK void __wrap___cxa_guard_release(std::uint8_t* guard) {
  const InHarness machine;
  if (!machine) {
    *guard = 1;
    return;
  }
  machine->atomic(
      {.kind = OpKind::store, .order = MemoryOrder::release, .size = 1, .address = address_of(guard), .operand = 1},
      {ADJUSTED_CODE});
  release(*machine, address_of(guard) + 4, 0, ADJUSTED_CODE);
}

ADJUSTED_HOOK void __wrap___cxa_guard_abort(const std::uint8_t* guard) {
  if (const InHarness machine; machine) release(*machine, address_of(guard) + 4, 0, ADJUSTED_CODE);
}

}  // namespace adjusted
