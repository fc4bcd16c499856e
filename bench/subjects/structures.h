// Seven structures, of which a definition picks one: MSQ, TREIBER, DEQUE, TTAS, TICKET, MUTEX or LIST. The file is C as
// well as C++, so that GenMC runs the same code. NOLINTBEGIN: it is C.
#pragma once

// GenMC takes threads for symmetric only while their writes are marked as local, and only an atomic one can be marked.
#if defined(__VERIFIER_local_write) && defined(MSQ)
#define INIT(x, v) __VERIFIER_local_write(__atomic_store_n(&(x), v, __ATOMIC_RELAXED))
#else
#define INIT(x, v) x = v
#endif

#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>
#define RLX __ATOMIC_RELAXED
#define ACQ __ATOMIC_ACQUIRE
#define REL __ATOMIC_RELEASE
#define AR __ATOMIC_ACQ_REL
#define SC __ATOMIC_SEQ_CST
#define LD(x, o) __atomic_load_n(&(x), o)
#define ST(x, v, o) __atomic_store_n(&(x), v, o)
#define CAS(x, e, v, s, f) __atomic_compare_exchange_n(&(x), &(e), v, false, s, f)
typedef struct Node {
  long value;
  struct Node* next;
} Node;
static inline Node* node_of(long v) {
  Node* n = (Node*)malloc(sizeof(Node));
  INIT(n->value, v);
  INIT(n->next, NULL);
  return n;
}
static inline void free_all(Node* n) {
  while (n) {
    Node* m = n->next;
    free(n);
    n = m;
  }
}

#if defined(MSQ)
typedef struct {
  Node first;
  Node *head, *tail;
} S;
static inline void init(S* s) {
  s->first.next = NULL;
  s->head = s->tail = &s->first;
}
static inline void fini(S* s) { free_all(s->first.next); }
static inline void put(S* s, long v) {
  Node* node = node_of(v);
  for (;;) {
    Node* last = LD(s->tail, ACQ);
    Node* next = LD(last->next, ACQ);
    if (last != LD(s->tail, ACQ)) continue;
    if (next != NULL) {
      CAS(s->tail, last, next, REL, RLX);
    } else if (CAS(last->next, next, node, REL, RLX)) {
      CAS(s->tail, last, node, REL, RLX);
      return;
    }
  }
}
static inline long take(S* s) {
  for (;;) {
    Node* first = LD(s->head, ACQ);
    Node* last = LD(s->tail, ACQ);
    Node* next = LD(first->next, ACQ);
    if (first != LD(s->head, ACQ)) continue;
    if (next == NULL) return -1;
    if (first == last) {
      CAS(s->tail, last, next, REL, RLX);
    } else if (CAS(s->head, first, next, REL, RLX))
      return next->value;
  }
}
#elif defined(TREIBER)
/* Values are distinct. A popped node waits in retired[value] and is freed with the stack. */
typedef struct {
  Node* top;
  Node* retired[10];
} S;
static inline void init(S* s) { s->top = NULL; }
static inline void fini(S* s) {
  free_all(s->top);
  for (int i = 1; i < 10; i++)
    if (s->retired[i]) free(s->retired[i]);
}
static inline void put(S* s, long v) {
  Node* node = node_of(v);
  for (;;) {
    Node* top = LD(s->top, ACQ);
    node->next = top;
    if (CAS(s->top, top, node, REL, RLX)) return;
  }
}
static inline long take(S* s) {
  for (;;) {
    Node* top = LD(s->top, ACQ);
    if (top == NULL) return -1;
    Node* next = top->next;
    if (CAS(s->top, top, next, REL, RLX)) {
      long v = top->value;
      s->retired[v] = top;
      return v;
    }
  }
}
#elif defined(DEQUE)
/* Chase-Lev after Le et al. 2013, fixed size; a steal that loses retries. */
typedef struct {
  long top, bottom, slot[16];
} S;
static inline void init(S* s) { s->top = s->bottom = 0; }
static inline void fini(S* s) {}
static inline void put(S* s, long v) {
  long b = LD(s->bottom, RLX);
  LD(s->top, ACQ);
  ST(s->slot[b % 16], v, RLX);
  __atomic_thread_fence(REL);
  ST(s->bottom, b + 1, RLX);
}
static inline long own(S* s) {
  long b = LD(s->bottom, RLX) - 1;
  ST(s->bottom, b, RLX);
  __atomic_thread_fence(SC);
  long t = LD(s->top, RLX), x = -1;
  if (t <= b) {
    x = LD(s->slot[b % 16], RLX);
    if (t == b) {
      if (!CAS(s->top, t, t + 1, SC, RLX)) x = -1;
      ST(s->bottom, b + 1, RLX);
    }
  } else
    ST(s->bottom, b + 1, RLX);
  return x;
}
static inline long take(S* s) {
  for (;;) {
    long t = LD(s->top, ACQ);
    __atomic_thread_fence(SC);
    long b = LD(s->bottom, ACQ);
    if (t >= b) return -1;
    long x = LD(s->slot[t % 16], RLX);
    if (CAS(s->top, t, t + 1, SC, RLX)) return x;
  }
}
#elif defined(LIST)
/* A lock-free sorted list, insertions only. put gives whether it added; take is contains. */
typedef struct {
  Node head;
} S;
static inline void init(S* s) { s->head.next = NULL; }
static inline void fini(S* s) { free_all(s->head.next); }
static inline long put(S* s, long v) {
  Node *node = node_of(v), *pred = &s->head;
  for (;;) {
    Node* cur = LD(pred->next, ACQ);
    if (cur != NULL && cur->value < v) {
      pred = cur;
      continue;
    }
    if (cur != NULL && cur->value == v) {
      free(node);
      return 0;
    }
    node->next = cur;
    if (CAS(pred->next, cur, node, REL, RLX)) return 1;
  }
}
#else
/* A stack in an array, under a lock. */
typedef struct {
  long word, serving, size, item[16];
  pthread_mutex_t mutex;
} S;
static inline void init(S* s) { s->word = s->serving = s->size = 0; }
static inline void fini(S* s) {}
#if defined(TTAS)
static inline void lock(S* s) {
  for (;;) {
    while (LD(s->word, RLX) != 0) {
    }
    long e = 0;
    if (CAS(s->word, e, 1, ACQ, RLX)) return;
  }
}
static inline void unlock(S* s) { ST(s->word, 0, REL); }
#elif defined(TICKET)
static inline void lock(S* s) {
  long t = __atomic_fetch_add(&s->word, 1, RLX);
  while (LD(s->serving, ACQ) != t) {
  }
}
static inline void unlock(S* s) { ST(s->serving, LD(s->serving, RLX) + 1, REL); }
#else
static inline void lock(S* s) { pthread_mutex_lock(&s->mutex); }
static inline void unlock(S* s) { pthread_mutex_unlock(&s->mutex); }
#endif
static inline void put(S* s, long v) {
  lock(s);
  s->item[s->size++] = v;
  unlock(s);
}
static inline long take(S* s) {
  lock(s);
  long x = s->size == 0 ? -1 : s->item[--s->size];
  unlock(s);
  return x;
}
#endif
// NOLINTEND
