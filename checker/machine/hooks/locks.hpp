// What the hooks of condition variables need of those of mutexes.
#pragma once

#include <pthread.h>

#include <string_view>

#include "checker/x86_64/registers.hpp"

namespace adjusted {

/// Destroying a mutex, a condition variable or a semaphore leaves this in a word of it that is otherwise unused.
inline constexpr int kDestroyed = -1;
void check_alive(const int& marker, std::string_view what, Address code);

/// These give 0, or the error that POSIX names.
int lock_mutex(pthread_mutex_t& mutex, Caller caller, const timespec* deadline = nullptr);
int unlock_mutex(pthread_mutex_t& mutex, Address code);

}  // namespace adjusted
