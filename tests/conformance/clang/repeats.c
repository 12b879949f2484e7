// verify => Result: safe under rc11
// verify --liveness => Result: safe under rc11
// verify -DRIVAL => violation (assertion)
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

atomic_int is_held, owner;

void *work(void *number) {
  int is_free = 0, is_taken = 1;
  while (!atomic_compare_exchange_weak(&is_held, &is_free, 1)) is_free = 0;
  atomic_store_explicit(&owner, (long)number, memory_order_relaxed);
  do atomic_store_explicit(&owner, 0, memory_order_relaxed);
  while (!atomic_compare_exchange_weak(&is_held, &is_taken, 0));
  return 0;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, 0, work, (void *)1);
#ifdef RIVAL
  // Only a second round can store a third 0.
  int zeroes = 0;
  for (int i = 0; i < 3; i++) zeroes += atomic_exchange(&owner, 9) == 0;
  assert(zeroes < 3);
#else
  work((void *)2);
#endif
  pthread_join(other, 0);
}
