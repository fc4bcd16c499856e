// Each fiber is a thread of its own, with its own identity and thread-local storage.
#include <pthread.h>

#include "checker/machine/allocator.hpp"
#include "checker/machine/atomics.hpp"
#include "checker/machine/hooks/hook.hpp"
#include "checker/machine/program.hpp"

struct TlsIndex {
  std::size_t module;
  std::size_t offset;
};
extern "C" void* __tls_get_addr(TlsIndex* index);

namespace adjusted {
namespace {

/// Keys made while loading; a running thread's are numbered from its region, so that they do not depend on the others.
constexpr unsigned kKeysPerThread = 1U << 16U;

std::size_t identity() {
  if (!subject_is_running) return 1;
  running<Execution>->observations().threads_differ = true;
  return running<Threads>->number_of(running<Threads>->region()) + 1;
}

}  // namespace

/// libstdc++ drops the atomics of shared_ptr while this is true.
ADJUSTED_INTERCEPT(__libc_single_threaded);
extern "C" {
__attribute__((visibility("default"), used)) char __wrap___libc_single_threaded = 0;
}

ADJUSTED_WRAP(ADJUSTED_REALIGNS_STACK void*, __tls_get_addr)(TlsIndex* index) {
  const InHarness hook;
  if (!hook || index->module != running<const Module>->thread_locals().module_id) return __tls_get_addr(index);
  return pointer_to<std::byte>(running<Allocator>->thread_locals() + index->offset);
}

ADJUSTED_WRAP(int, __cxa_thread_atexit)(void (*destructor)(void*), void* object, void* /*module*/) {
  if (const InHarness hook; hook) running<Threads>->locals().destructors.emplace_back([=] { destructor(object); });
  return 0;
}

// A subject's globals and function-local statics are reset between executions, never destroyed.
ADJUSTED_WRAP(int, __cxa_atexit)(void (*destructor)(void*), void* object, void* /*module*/) {
  if (const InHarness hook; hook && running<Program>->exists())
    running<Program>->at_exit([=] { destructor(object); }, ADJUSTED_CODE);
  return 0;
}
ADJUSTED_WRAP(int, atexit)(void (*function)()) {
  if (const InHarness hook; hook && running<Program>->exists()) running<Program>->at_exit(function, ADJUSTED_CODE);
  return 0;
}

ADJUSTED_WRAP(pthread_t, pthread_self)() { return identity() * kThreadHandleStep; }
ADJUSTED_WRAP(int, gettid)() { return static_cast<int>(identity()); }
ADJUSTED_WRAP(int, sched_getcpu)() {
  const InHarness hook;
  return hook ? static_cast<int>(running<Atomics>->choose(2)) : 0;
}
/// Waiting is recognised by what a loop does, so a yield has nothing to add.
ADJUSTED_WRAP(int, sched_yield)() { return 0; }
ADJUSTED_ALIAS(pthread_yield, sched_yield);
ADJUSTED_ALIAS(thrd_yield, sched_yield);
ADJUSTED_ALIAS(thrd_current, pthread_self);

ADJUSTED_WRAP(int, pthread_key_create)(pthread_key_t* key, void (*destructor)(void*)) {
  const InHarness hook;
  const bool was_loading = std::exchange(module_is_loading, false);
  auto& destructors = hook ? running<Threads>->key_destructors() : Module::key_destructors;
  *key = hook ? static_cast<unsigned>(running<Threads>->region() + 1) * kKeysPerThread +
                    running<Threads>->locals().keys_made++
              : static_cast<unsigned>(destructors.size());
  destructors[*key] = [=](Address value) {
    if (destructor != nullptr) destructor(pointer_to<std::byte>(value));
  };
  module_is_loading = was_loading;
  return 0;
}

ADJUSTED_WRAP(int, pthread_key_delete)(pthread_key_t key) {
  if (const InHarness hook; hook) running<Threads>->key_destructors().erase(key);
  return 0;
}

ADJUSTED_WRAP(void*, pthread_getspecific)(pthread_key_t key) {
  const InHarness hook;
  return hook ? pointer_to<std::byte>(running<Threads>->locals().specifics[key]) : nullptr;
}

ADJUSTED_WRAP(int, pthread_setspecific)(pthread_key_t key, const void* value) {
  if (const InHarness hook; hook) {
    running<Threads>->locals().specifics[key] = address_of(value);
    running<Loops>->advance();
  }
  return 0;
}

ADJUSTED_ALIAS(tss_create, pthread_key_create);
ADJUSTED_ALIAS(tss_delete, pthread_key_delete);
ADJUSTED_ALIAS(tss_get, pthread_getspecific);
ADJUSTED_ALIAS(tss_set, pthread_setspecific);

}  // namespace adjusted
