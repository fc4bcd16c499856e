#pragma once

#include <pthread.h>

#include "checker/machine/machine.hpp"

namespace adjusted {

int lock_mutex(Machine& machine, pthread_mutex_t& mutex, Caller caller, const timespec* deadline = nullptr);
void unlock_mutex(Machine& machine, pthread_mutex_t& mutex, Address code);

}  // namespace adjusted
