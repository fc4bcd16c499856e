// Each fiber is a thread of its own, with its own identity and thread-local storage.
#include <pthread.h>
#include <unistd.h>

#include <cstdio>

#include "checker/machine/hooks/hook.hpp"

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
  if (Machine::running == nullptr) return 1;
  Machine::running->observations().threads_differ = true;
  return Machine::running->region() + 1;
}

[[noreturn]] void refuse_thread(Address code) {
  constexpr const char* message =
      "the subject starts a thread or a process, which the engines cannot schedule; make its work an operation, or use "
      "stress";
  if (const InHarness machine; machine) machine->fail(Verdict::error, message, {machine->step(code, "starts it")});
  std::fprintf(stderr, "%s\n", message);
  _exit(2);
}

}  // namespace

/// libstdc++ drops the atomics of shared_ptr while this is true.
extern "C" {
__attribute__((visibility("default"), used)) char __wrap___libc_single_threaded = 0;
}

ADJUSTED_HOOK __attribute__((force_align_arg_pointer)) void* __wrap___tls_get_addr(TlsIndex* index) {
  const InHarness machine;
  if (!machine || index->module != machine->target().module.thread_locals().module_id) return __tls_get_addr(index);
  return pointer_to<std::byte>(machine->thread_locals() + index->offset);
}

ADJUSTED_HOOK int __wrap___cxa_thread_atexit(void (*destructor)(void*), void* object, void* /*module*/) {
  if (const InHarness machine; machine) machine->self().destructors.emplace_back([=] { destructor(object); });
  return 0;
}

// Globals and function-local statics are reset between executions, never destroyed.
ADJUSTED_HOOK int __wrap___cxa_atexit(void (* /*destructor*/)(void*), void* /*object*/, void* /*module*/) { return 0; }
ADJUSTED_HOOK int __wrap_atexit(void (* /*function*/)()) { return 0; }

ADJUSTED_HOOK pthread_t __wrap_pthread_self() { return identity() * 0x1040; }
ADJUSTED_HOOK int __wrap_gettid() { return static_cast<int>(identity()); }
ADJUSTED_HOOK int __wrap_sched_getcpu() {
  const InHarness machine;
  return machine ? static_cast<int>(machine->choose(2)) : 0;
}
/// Waiting is recognised by what a loop does, so a yield has nothing to add.
ADJUSTED_HOOK int __wrap_sched_yield() { return 0; }

ADJUSTED_HOOK int __wrap_pthread_key_create(pthread_key_t* key, void (*destructor)(void*)) {
  const InHarness machine;
  const bool was_loading = std::exchange(module_is_loading, false);
  auto& destructors = machine ? machine->key_destructors() : Module::key_destructors;
  *key = machine ? static_cast<unsigned>(machine->region() + 1) * kKeysPerThread + machine->self().keys_made++
                 : static_cast<unsigned>(destructors.size());
  destructors[*key] = [=](Address value) {
    if (destructor != nullptr) destructor(pointer_to<std::byte>(value));
  };
  module_is_loading = was_loading;
  return 0;
}

ADJUSTED_HOOK int __wrap_pthread_key_delete(pthread_key_t key) {
  if (const InHarness machine; machine) machine->key_destructors().erase(key);
  return 0;
}

ADJUSTED_HOOK void* __wrap_pthread_getspecific(pthread_key_t key) {
  const InHarness machine;
  return machine ? pointer_to<std::byte>(machine->self().specifics[key]) : nullptr;
}

ADJUSTED_HOOK int __wrap_pthread_setspecific(pthread_key_t key, const void* value) {
  if (const InHarness machine; machine) {
    machine->self().specifics[key] = address_of(value);
    machine->self().spin.progress();
  }
  return 0;
}

ADJUSTED_HOOK int __wrap_pthread_create() { refuse_thread(ADJUSTED_CODE); }
ADJUSTED_HOOK int __wrap_fork() { refuse_thread(ADJUSTED_CODE); }
ADJUSTED_HOOK void __wrap__ZNSt6thread15_M_start_threadESt10unique_ptrINS_6_StateESt14default_deleteIS1_EEPFvvE() {
  refuse_thread(ADJUSTED_CODE);
}

}  // namespace adjusted
