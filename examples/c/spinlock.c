// A test-and-set lock whose atomics are all relaxed, so that the counter has a data race.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

#ifndef N
#define N 3
#endif

atomic_int is_taken;
int counter;

void *run(void *unused) {
  while (atomic_exchange_explicit(&is_taken, 1, memory_order_relaxed)) {}
  counter++;
  atomic_store_explicit(&is_taken, 0, memory_order_relaxed);
  return NULL;
}

int main(void) {
  pthread_t threads[N];
  for (int i = 0; i < N; i++) pthread_create(&threads[i], NULL, run, NULL);
  for (int i = 0; i < N; i++) pthread_join(threads[i], NULL);
  assert(counter == N);
}
