// verify --liveness => Result: safe
// verify -a pso --search states => Result: safe
// verify -a tso --search executions => Result: safe
// verify -DNO_BROADCAST => (undefined behaviour) ... destroyed while a thread waits
// verify -DNO_DESTROY => (memory)
#include <pthread.h>
#include <stdlib.h>

pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t *condition;
pthread_barrier_t *barrier;

void meet(void) {
  if (pthread_barrier_wait(barrier) != PTHREAD_BARRIER_SERIAL_THREAD) return;
#ifndef NO_DESTROY
  pthread_barrier_destroy(barrier);
#endif
  free(barrier);
}

void *wait_for_end(void *unused) {
  pthread_mutex_lock(&mutex);
  while (condition) pthread_cond_wait(condition, &mutex);
  pthread_mutex_unlock(&mutex);
  meet();
  return 0;
}

int main(void) {
  pthread_t waiter;
  pthread_cond_t *own = condition = malloc(sizeof *condition);
  pthread_cond_init(own, 0);
  pthread_barrier_init(barrier = malloc(sizeof *barrier), 0, 2);
  pthread_create(&waiter, 0, wait_for_end, 0);
  pthread_mutex_lock(&mutex);
  condition = 0;
#ifndef NO_BROADCAST
  pthread_cond_broadcast(own);
#endif
  pthread_mutex_unlock(&mutex);
  pthread_cond_destroy(own);
  free(own);
  meet();
  pthread_join(waiter, 0);
}
