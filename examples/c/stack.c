// Treiber's stack. With -DFREE a thread frees the node that it has popped, while another may still look at it.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

#ifndef N
#define N 2
#endif

struct node {
  int value;
  struct node *next;
};

_Atomic(struct node *) top;

void push(int value) {
  struct node *node = malloc(sizeof *node), *old = atomic_load(&top);
  node->value = value;
  do node->next = old;
  while (!atomic_compare_exchange_weak(&top, &old, node));
}

int pop(void) {
  struct node *old = atomic_load(&top);
  while (old && !atomic_compare_exchange_weak(&top, &old, old->next)) {}
  int value = old ? old->value : 0;
#ifdef FREE
  free(old);
#endif
  return value;
}

void *run(void *unused) {
  push(7);
  assert(pop() == 7);
  return NULL;
}

int main(void) {
  pthread_t threads[N];
  for (int i = 0; i < N; i++) pthread_create(&threads[i], NULL, run, NULL);
  for (int i = 0; i < N; i++) pthread_join(threads[i], NULL);
}
