#pragma once

#include <string_view>

namespace adjusted {

/// The functions whose calls from a subject the linker sends to `__wrap_NAME`, which checker/engines/machine defines.
inline constexpr std::string_view kIntercepted =
    // Memory.
    "malloc calloc realloc free aligned_alloc posix_memalign memalign strdup mmap munmap "
    "memcpy memmove memset memcmp strlen "
    "__atomic_load __atomic_store __atomic_exchange __atomic_compare_exchange __atomic_is_lock_free "
    // Locks and waits.
    "pthread_mutex_lock pthread_mutex_trylock pthread_mutex_timedlock pthread_mutex_clocklock pthread_mutex_unlock "
    "pthread_rwlock_rdlock pthread_rwlock_tryrdlock pthread_rwlock_timedrdlock pthread_rwlock_clockrdlock "
    "pthread_rwlock_wrlock pthread_rwlock_trywrlock pthread_rwlock_timedwrlock pthread_rwlock_clockwrlock "
    "pthread_rwlock_unlock pthread_spin_init pthread_spin_lock pthread_spin_trylock pthread_spin_unlock "
    "pthread_cond_wait pthread_cond_timedwait pthread_cond_clockwait pthread_cond_signal pthread_cond_broadcast "
    "_ZNSt18condition_variable4waitERSt11unique_lockISt5mutexE "
    "_ZNSt18condition_variable10notify_oneEv _ZNSt18condition_variable10notify_allEv "
    "sem_init sem_wait sem_trywait sem_timedwait sem_post syscall "
    "pthread_once __cxa_guard_acquire __cxa_guard_release __cxa_guard_abort "
    // Threads.
    "__tls_get_addr __cxa_thread_atexit __cxa_atexit atexit __libc_single_threaded pthread_self gettid sched_getcpu "
    "pthread_key_create pthread_key_delete pthread_getspecific pthread_setspecific sched_yield "
    "pthread_create _ZNSt6thread15_M_start_threadESt10unique_ptrINS_6_StateESt14default_deleteIS1_EEPFvvE fork "
    // Time, chance and endings.
    "nanosleep usleep sleep clock_gettime gettimeofday time clock "
    "_ZNSt6chrono3_V212steady_clock3nowEv _ZNSt6chrono3_V212system_clock3nowEv "
    "rand random getrandom _ZNSt13random_device9_M_getvalEv "
    "__assert_fail abort exit _exit ";

}  // namespace adjusted
