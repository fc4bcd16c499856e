// Starting, joining and ending threads, as POSIX, C11 and the C++ library do it.
#include <pthread.h>
#include <threads.h>
#include <unistd.h>

#include <cstdio>
#include <thread>

#include "checker/machine/hooks/hook.hpp"
#include "checker/machine/lives.hpp"

namespace adjusted {
namespace {

[[noreturn]] void refuse_to_start(Verdict verdict, const char* message, Address code) {
  if (const InHarness hook; hook) fail_at(code, verdict, message, "starts it");
  std::fprintf(stderr, "%s\n", message);
  _exit(2);
}

/// Writes the new thread's handle before it starts, as the C library does. `body` is the subject's code.
template <std::invocable Body>
Region spawn(pthread_t& handle, Body body, Address code) {
  if (!subject_is_running)
    refuse_to_start(Verdict::error,
                    "a static initialiser or a spec starts a thread; start it in the object's constructor", code);
  if (running<Execution>->simulating())
    refuse_to_start(Verdict::error, "contention cannot simulate a subject that starts threads", code);
  note_write(&handle, sizeof(handle), code);
  const InHarness hook;
  const Region thread = running<Lives>->place_for_child(code);
  handle = (running<Threads>->number_of(thread) + 1) * kThreadHandleStep;
  const auto job = [body] {
    Address result = 0;
    const std::optional<Address> exited = running<Lives>->run([&] { result = body(); });
    return exited.value_or(result);
  };
  running<Lives>->start(thread, job, code);
  return thread;
}

/// A place is numbered one more than its thread, and so is a handle.
Region joinable_thread(pthread_t handle, Address code) {
  const Region thread = handle / kThreadHandleStep;
  if (handle % kThreadHandleStep != 0 || !running<Lives>->is_joinable(thread) || running<Threads>->is_client(thread))
    fail_at(code, Verdict::assertion,
            "a thread is joined or detached that was never started, or already was joined or detached", "is here");
  return thread;
}

/// Nothing if the thread is the current one.
std::optional<Address> join(pthread_t handle, Address code) {
  const InHarness hook;
  if (!hook || handle == running<Threads>->region() * kThreadHandleStep) return std::nullopt;
  return running<Lives>->join(joinable_thread(handle, code), code);
}

int detach(pthread_t handle, Address code) {
  if (const InHarness hook; hook) running<Lives>->detach(joinable_thread(handle, code));
  return 0;
}

/// A std::thread is its handle, or 0 if it has none.
pthread_t handle_of_joinable(const pthread_t& thread, Address code) {
  note_write(&thread, sizeof(thread), code);
  if (thread == 0) throw std::system_error(std::make_error_code(std::errc::invalid_argument));
  return thread;
}

/// The layout of a pthread_barrier_t here.
struct Barrier {
  std::uint64_t arrivals;
  std::uint64_t count;
  std::uint64_t serial;
};
static_assert(sizeof(Barrier) <= sizeof(pthread_barrier_t));

}  // namespace

// The linker reaches this through a stub: see checker/subject/build.cpp.
ADJUSTED_INTERCEPT(pthread_create);
ADJUSTED_HOOK int adjusted_pthread_create(pthread_t* handle, const pthread_attr_t* attributes, Address (*body)(Address),
                                          Address argument) {
  int state = PTHREAD_CREATE_JOINABLE;
  if (attributes != nullptr) pthread_attr_getdetachstate(attributes, &state);
  const Region thread = spawn(
      *handle, [=] { return body(argument); }, ADJUSTED_CODE);
  if (state == PTHREAD_CREATE_DETACHED) running<Lives>->detach(thread);
  return 0;
}
ADJUSTED_WRAP(int, thrd_create)(pthread_t* handle, int (*body)(Address), Address argument) {
  spawn(
      *handle, [=] { return static_cast<Address>(body(argument)); }, ADJUSTED_CODE);
  return 0;
}
ADJUSTED_WRAP(void, _ZNSt6thread15_M_start_threadESt10unique_ptrINS_6_StateESt14default_deleteIS1_EEPFvvE)
(pthread_t& thread, std::unique_ptr<std::thread::_State>& owner) {
  const auto body = [state = owner.release()] {
    state->_M_run();
    delete state;
    return Address{0};
  };
  spawn(thread, body, ADJUSTED_CODE);
}

ADJUSTED_WRAP(int, pthread_join)(pthread_t handle, Address* result) {
  const std::optional<Address> value = join(handle, ADJUSTED_CODE);
  if (!value) return EDEADLK;
  if (result == nullptr) return 0;
  note_write(result, sizeof(*result), ADJUSTED_CODE);
  *result = *value;
  return 0;
}
ADJUSTED_WRAP(int, thrd_join)(pthread_t handle, int* result) {
  const std::optional<Address> value = join(handle, ADJUSTED_CODE);
  if (!value) return thrd_error;
  if (result == nullptr) return 0;
  note_write(result, sizeof(*result), ADJUSTED_CODE);
  *result = static_cast<int>(*value);
  return 0;
}
ADJUSTED_WRAP(void, _ZNSt6thread4joinEv)(pthread_t& thread) {
  note_read(&thread, sizeof(thread), ADJUSTED_CODE);
  if (thread != 0 && !join(thread, ADJUSTED_CODE))
    throw std::system_error(std::make_error_code(std::errc::resource_deadlock_would_occur));
  handle_of_joinable(thread, ADJUSTED_CODE);
  thread = 0;
}

ADJUSTED_WRAP(int, pthread_detach)(pthread_t handle) { return detach(handle, ADJUSTED_CODE); }
ADJUSTED_ALIAS(thrd_detach, pthread_detach);
ADJUSTED_WRAP(void, _ZNSt6thread6detachEv)(pthread_t& thread) {
  detach(handle_of_joinable(thread, ADJUSTED_CODE), ADJUSTED_CODE);
  thread = 0;
}

ADJUSTED_WRAP(void, pthread_exit)(Address result) { throw ThreadExit{result}; }
ADJUSTED_ALIAS(thrd_exit, pthread_exit);

/// What pthread_cleanup_push leaves to run, where the compiler does not inline it.
ADJUSTED_WRAP(void, __pthread_cleanup_routine)(const __pthread_cleanup_frame* frame) {
  if (frame->__do_it != 0) frame->__cancel_routine(frame->__cancel_arg);
}

ADJUSTED_WRAP(int, fork)() {
  refuse_to_start(Verdict::error, "the subject starts a process, which the engines cannot schedule", ADJUSTED_CODE);
}

/// A pool of one thread for each processor would make the verdict depend on the machine.
ADJUSTED_WRAP(unsigned, _ZNSt6thread20hardware_concurrencyEv)() {
  const InHarness hook;
  if (!hook || !running<Threads>->hosted()) return std::thread::hardware_concurrency();
  running<Execution>->observations().warnings.insert("hardware_concurrency() was answered with 2");
  return 2;
}

// Names, priorities and processors rule out no execution.
ADJUSTED_WRAP(int, pthread_setname_np)() { return 0; }
ADJUSTED_ALIAS(pthread_setaffinity_np, pthread_setname_np);
ADJUSTED_ALIAS(sched_setaffinity, pthread_setname_np);
ADJUSTED_ALIAS(pthread_setschedparam, pthread_setname_np);
ADJUSTED_ALIAS(pthread_sigmask, pthread_setname_np);

ADJUSTED_WRAP(int, pthread_barrier_init)
(Barrier* barrier, const pthread_barrierattr_t* /*attributes*/, unsigned count) {
  if (count == 0) return EINVAL;
  note_write(barrier, sizeof(*barrier), ADJUSTED_CODE);
  const InHarness hook;
  *barrier = {0, count, hook ? running<Lives>->serial() : address_of(barrier)};
  return 0;
}
ADJUSTED_WRAP(int, pthread_barrier_destroy)(Barrier* barrier) {
  note_write(barrier, sizeof(*barrier), ADJUSTED_CODE);
  barrier->count = 0;
  return 0;
}

/// Each round opens a word of its own beside the barrier, which may be destroyed as soon as any thread has passed.
ADJUSTED_WRAP(int, pthread_barrier_wait)(Barrier* barrier) {
  const Address code = ADJUSTED_CODE;
  note_read(&barrier->count, 2 * sizeof(std::uint64_t), code);
  const InHarness hook;
  if (!hook) return 0;
  const Barrier was = *barrier;
  if (was.count == 0)
    fail_at(code, Verdict::assertion, "a barrier is used that is not initialised, or was destroyed", "uses it");
  const Trace::Remark remark(*running<Trace>, "waits at the barrier", address_of(barrier));
  const auto ticket = static_cast<std::uint64_t>(running<Atomics>->perform(
      {.kind = OpKind::add, .order = MemoryOrder::acq_rel, .size = 8, .address = address_of(barrier), .operand = 1}, {code}).read);
  AtomicOp gate{.order = MemoryOrder::acquire,
                .size = 1,
                .harness = true,
                .address = mix(was.serial, ticket / was.count) | Address{1} << 63U};
  if ((ticket + 1) % was.count == 0) {
    std::tie(gate.kind, gate.order, gate.operand) = std::tuple(OpKind::store, MemoryOrder::release, 1);
    running<Atomics>->perform_beside(gate, code);
    return PTHREAD_BARRIER_SERIAL_THREAD;
  }
  while (running<Atomics>->perform_beside(gate, code).read == 0) running<Waits>->await_change(Wait::barrier, code);
  return 0;
}

}  // namespace adjusted
