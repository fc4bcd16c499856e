// Gives std::atomic's wait and notify, and the latches and semaphores built on them, the meaning that the standard
// does.
//
// libstdc++'s own spin first, which would bound every search, and up to version 12 they can lose a wake-up after a
// release store, which is no fault of the subject's.
#pragma once
#pragma GCC system_header

#include <bits/c++config.h>

#if _GLIBCXX_RELEASE > 15
#include_next <bits/atomic_wait.h>
#else

#define __atomic_wait_address_v __unused_wait_address_v
#define __atomic_wait_address __unused_wait_address
#define __atomic_wait_address_bare __unused_wait_address_bare
#define __atomic_notify_address __unused_notify_address
#define __atomic_notify_address_bare __unused_notify_address_bare
#include_next <bits/atomic_wait.h>
#undef __atomic_wait_address_v
#undef __atomic_wait_address
#undef __atomic_wait_address_bare
#undef __atomic_notify_address
#undef __atomic_notify_address_bare

#pragma GCC visibility push(default)
extern "C" unsigned adjusted_wait_begin(const volatile void* object) noexcept;
extern "C" void adjusted_wait_end(const volatile void* object, unsigned note, bool sleeps) noexcept;
extern "C" void adjusted_notify(const volatile void* object, __SIZE_TYPE__ size, bool all, bool uses_object) noexcept;
#pragma GCC visibility pop

namespace std {

template <typename T, typename Done>
void __atomic_wait_address(const T* object, Done done) noexcept {
  for (bool over = done(); !over;) {
    const unsigned note = adjusted_wait_begin(object);
    over = done();
    adjusted_wait_end(object, note, !over);
  }
}

template <typename T, typename Load>
void __atomic_wait_address_v(const T* object, T old, Load load) noexcept {
  std::__atomic_wait_address(object, [&] { return !__detail::__atomic_compare<T>(old, load()); });
}

/// For semaphores, whose attempt can fail while permits are left.
template <typename Take>
void __atomic_wait_address_bare(const __detail::__platform_wait_t* permits, Take take) noexcept {
  while (!take()) std::__atomic_wait_address(permits, [&] { return __atomic_load_n(permits, __ATOMIC_RELAXED) > 0; });
}

template <typename T>
void __atomic_notify_address(const T* object, bool all) noexcept {
  // A latch, like a semaphore, may be destroyed by its waiter before the library has notified it.
  adjusted_notify(object, sizeof(*object), all, !__is_same(T, __detail::__platform_wait_t));
}

inline void __atomic_notify_address_bare(const __detail::__platform_wait_t* object, bool all) noexcept {
  adjusted_notify(object, sizeof(*object), all, false);
}

}  // namespace std

#endif
