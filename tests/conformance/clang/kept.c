// fencins --apply OUT => kept.c:8: the order is not a constant
// fencins --from-relaxed --apply OUT -DORDER=memory_order_release => kept.c:9: no run was seen ... atomic_store(&other, 0)
// verify -DORDER=memory_order_release => Result: safe ... the ABA problem
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
atomic_long is_ready, other, *block;
void put(atomic_long *place, memory_order order) { atomic_store_explicit(place, 1, order); }
void never(void) { atomic_store(&other, 0); }

#ifndef ORDER
#define ORDER memory_order_relaxed
#endif

void *make(void *unused) {
  block = malloc(8);
  put(&is_ready, ORDER);
  put(&other, memory_order_seq_cst);
  return 0;
}

int main(void) {
  pthread_t maker;
  long expected = 1;
  pthread_create(&maker, 0, make, 0);
  if (atomic_compare_exchange_strong(&is_ready, &expected, 2)) free(block);
  pthread_join(maker, 0);
}
