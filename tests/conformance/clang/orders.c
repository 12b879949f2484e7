// verify => (data race) ... writes box.items[1] ... reads box.items[1]
// fencins => orders.c:18: ... make it release ... orders.c:27: ... make it acquire
// fencins --apply OUT => &expected, 1, memory_order_release, memory_order_relaxed) ... (&box.is_full, __ATOMIC_ACQUIRE)
// fencins -a rc11.cat => make it release ... make it acquire
// fencins --from-relaxed --apply OUT => atomic_fetch_add_explicit(&visits, 1, memory_order_relaxed)
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

struct { int items[2], is_full; } box;
atomic_int visits;

void *fill(void *unused) {
  int expected = 0;
  atomic_fetch_add(&visits, 1);
  box.items[1] = 42;
  atomic_int *flag = (atomic_int *)&box.is_full;
  atomic_compare_exchange_strong_explicit(flag, &expected, 1, memory_order_relaxed, memory_order_relaxed);
  return NULL;
}

int main(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, fill, NULL);
  int is_full;
  do
    is_full = __atomic_load_n(&box.is_full, __ATOMIC_RELAXED);
  while (!is_full);
  assert(box.items[1] == 42);
  pthread_join(thread, NULL);
}
