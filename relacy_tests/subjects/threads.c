// POSIX and C11 threads, from C. The argument picks a case, whose name starts with the verdict that it must get.
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <threads.h>

static int plain;
static mtx_t mutex;
static tss_t key;
static once_flag once = ONCE_FLAG_INIT;

static void add(void) { ++plain; }
static void add_on_leaving(void* value) { plain += value != NULL; }

static int add_under_lock(void* locks) {
  if (locks) mtx_lock(&mutex);
  add();
  if (locks) mtx_unlock(&mutex);
  thrd_exit(7);
}

static int add_once(void* value) {
  call_once(&once, add);
  return value != NULL;
}

static int keep(void* value) { return tss_set(key, value); }

static void* lock_for_good(void* result) {
  mtx_lock(&mutex);
  pthread_cleanup_push(add_on_leaving, result);
  pthread_exit(result);
  pthread_cleanup_pop(0);
}

static int two_of(thrd_start_t body, void* argument) {
  thrd_t threads[2];
  int results[2];
  for (int i = 0; i < 2; ++i) thrd_create(&threads[i], body, argument);
  for (int i = 0; i < 2; ++i) thrd_join(threads[i], &results[i]);
  return results[0] + results[1];
}

int main(int argc, char** argv) {
  assert(argc == 2);
  mtx_init(&mutex, mtx_plain);
  tss_create(&key, add_on_leaving);
  pthread_t thread;
  void* result;
  if (strcmp(argv[1], "ok/c11") == 0) return two_of(add_under_lock, &plain) != 14 || plain != 2;
  if (strcmp(argv[1], "data-race/c11") == 0) return two_of(add_under_lock, NULL) != 14;
  if (strcmp(argv[1], "ok/once") == 0) return two_of(add_once, NULL) + plain != 1;
  if (strcmp(argv[1], "data-race/destructors-of-keys") == 0) return two_of(keep, &plain);
  pthread_create(&thread, NULL, lock_for_good, &plain);
  if (strcmp(argv[1], "ok/result") == 0) return pthread_join(thread, &result) || result != &plain || plain != 1;
  pthread_create(&thread, NULL, lock_for_good, NULL);
  if (strcmp(argv[1], "ok/main-returns-first") == 0) return 0;
  if (strcmp(argv[1], "deadlock/main-leaves-the-process-running") == 0) pthread_exit(NULL);
  abort();
}
