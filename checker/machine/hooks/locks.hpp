#pragma once

#include <pthread.h>

#include "checker/x86_64/registers.hpp"

namespace adjusted {

int lock_mutex(pthread_mutex_t& mutex, Caller caller, const timespec* deadline = nullptr);
void unlock_mutex(pthread_mutex_t& mutex, Address code);

}  // namespace adjusted
