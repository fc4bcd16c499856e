// A spin lock. The build chooses the order of its unlock.
#include <stdatomic.h>

void ticket_lock(atomic_int* held) {
  while (atomic_exchange_explicit(held, 1, memory_order_acquire)) continue;
}

void ticket_unlock(atomic_int* held) { atomic_store_explicit(held, 0, UNLOCK_ORDER); }
