// Hands out consecutive numbers.
#ifndef TICKETS_H
#define TICKETS_H

#ifdef __cplusplus
extern "C" {
#endif

struct tickets;
struct tickets* tickets_open(void);
void tickets_close(struct tickets* tickets);
long tickets_next(struct tickets* tickets);

#ifdef __cplusplus
}
#endif

#endif
