// verify => Result: safe under rc11
// verify --liveness -a tso => Result: safe under tso
// verify -DSTART= => violation (memory) ... uninitialised
// verify -DREST=abort() => violation (assertion)
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#ifndef START
#define START = 0
#endif
#ifndef REST
#define REST rest(spins)
#endif

atomic_int is_taken;
int counter;

static void rest(unsigned time) { usleep(time << 2); }

void *add(void *unused) {
  unsigned spins START;
  while (atomic_exchange(&is_taken, 1))
    if (++spins % 4 == 0) REST;
    else sched_yield();
  counter++;
  atomic_store(&is_taken, 0);
  return 0;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, 0, add, 0);
  add(0);
  pthread_join(other, 0);
}
