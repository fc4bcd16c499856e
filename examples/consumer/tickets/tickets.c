// A counter under a lock.
#include "tickets.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "first_ticket.h"

void ticket_lock(atomic_int* held);
void ticket_unlock(atomic_int* held);

struct tickets {
  atomic_int held;
  long issued;
};

struct tickets* tickets_open(void) { return calloc(1, sizeof(struct tickets)); }
void tickets_close(struct tickets* tickets) { free(tickets); }

long tickets_next(struct tickets* tickets) {
  ticket_lock(&tickets->held);
  const long ticket = FIRST_TICKET + tickets->issued++;
  ticket_unlock(&tickets->held);
  return ticket;
}
