// The calls that programs written for GenMC make, with the meaning that they have there.
#ifndef ADJUSTED_GENMC_H
#define ADJUSTED_GENMC_H

#include <assert.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>

#ifdef __cplusplus
extern "C" {
#endif

__attribute__((visibility("default"))) void adjusted_assume(int holds);

// The threads that main leaves are joined when it returns, so one that never ends is a deadlock or a livelock.
__attribute__((weak, used)) char adjusted_main_awaits_threads;
__attribute__((weak)) pthread_mutex_t adjusted_atomic_section = PTHREAD_MUTEX_INITIALIZER;

// Not macros, since programs declare them again.
static inline void __VERIFIER_assume(int holds) { adjusted_assume(holds); }
static inline int __VERIFIER_nondet_int(void) { return rand(); }

typedef pthread_t __VERIFIER_thread_t;

static inline __VERIFIER_thread_t __VERIFIER_spawn(void* (*body)(void*), void* argument) {
  pthread_t thread;
  pthread_create(&thread, NULL, body, argument);
  return thread;
}

static inline void* __VERIFIER_join(__VERIFIER_thread_t thread) {
  void* result;
  pthread_join(thread, &result);
  return result;
}

#ifdef __cplusplus
}
#endif

#define __VERIFIER_spawn_symmetric(body, argument, twin) __VERIFIER_spawn(body, argument)
#define __VERIFIER_malloc(size) malloc(size)
#define __VERIFIER_free(block) free(block)
#define __VERIFIER_atomic_begin() pthread_mutex_lock(&adjusted_atomic_section)
#define __VERIFIER_atomic_end() pthread_mutex_unlock(&adjusted_atomic_section)

// Hints for GenMC's reductions. They change no behaviour, and the engines recognise spin loops themselves.
#define __VERIFIER_loop_begin() ((void)0)
#define __VERIFIER_spin_start() ((void)0)
#define __VERIFIER_spin_end(leaves) ((void)(leaves))
#define __VERIFIER_local_write(...) __VA_ARGS__
#define __VERIFIER_final_write(...) __VA_ARGS__
#define __VERIFIER_final_CAS(...) __VA_ARGS__
#define __VERIFIER_helped_CAS(...) __VA_ARGS__
#define __VERIFIER_helping_CAS(...) __VA_ARGS__
#define __VERIFIER_speculative_read(...) (__VA_ARGS__)
#define __VERIFIER_confirming_read(...) (__VA_ARGS__)
#define __VERIFIER_confirming_CAS(...) __VA_ARGS__
#define __VERIFIER_optional(...) __VA_ARGS__

#endif
