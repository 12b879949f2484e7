// verify => violation (data race)
// fencins => Found 1 fence set ... 13: do atomic_store_explicit ... make it release
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

atomic_int is_ready, is_seen;
int data;

void *publish(void *unused) {
  data = 1;
  // The repair is in the store that each round repeats.
  do atomic_store_explicit(&is_ready, 1, memory_order_relaxed);
  while (!atomic_load_explicit(&is_seen, memory_order_relaxed));
  return 0;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, 0, publish, 0);
  while (!atomic_load_explicit(&is_ready, memory_order_acquire)) {}
  assert(data == 1);
  atomic_store_explicit(&is_seen, 1, memory_order_relaxed);
  pthread_join(other, 0);
}
