// Peterson's lock, taken again and again. It is right under SC, and needs a fence under TSO.
// fencewright-options: -a tso
#include <assert.h>
#include <pthread.h>
volatile int wants[2], turn, owner;

void *run(void *argument) {
  int me = (long)argument, other = 1 - me;
  for (;;) {
    wants[me] = 1;
    turn = other;
    while (wants[other] && turn == other) {}
    owner = me;
    assert(owner == me);
    wants[me] = 0;
  }
}

int main(void) {
  pthread_t threads[2];
  for (long i = 0; i < 2; i++) pthread_create(&threads[i], NULL, run, (void *)i);
  for (long i = 0; i < 2; i++) pthread_join(threads[i], NULL);
}
