// libstdc++ 12 unlocks an atomic shared_ptr after a load with a relaxed operation, so the load races with the next
// store. That is no fault of the subject's. Here the unlock releases.
#pragma once
#pragma GCC system_header

#include <bits/atomic_base.h>

#define fetch_sub(amount, order) \
  fetch_sub(amount, (order) == memory_order_seq_cst ? memory_order_seq_cst : memory_order_release)
#include_next <bits/shared_ptr_atomic.h>
#undef fetch_sub
