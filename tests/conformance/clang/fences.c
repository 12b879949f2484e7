// verify -a tso => starts P1 ... writes flags[0] = 1 to its buffer ... (assertion)
// verify -a tso -DASSEMBLY => Result: safe
// verify -a tso -DBUILTIN => Result: safe
// verify -a tso -DSIGNAL => (assertion)
// fencins -a tso => fences.c:25: ... a full fence after it
// fencins -a tso --apply OUT => if (me >= 0) { flags[me] = 1; __atomic_thread_fence(__ATOMIC_SEQ_CST); }
// fencins -a tso -DMACRO --apply OUT => inside the macro `RAISE_AND_LOOK`
// fencins -a tso -DHOPELESS => No fence can help
#include <assert.h>
#include <pthread.h>

volatile int flags[2], seen[2];

#define RAISE_AND_LOOK(me) do { flags[me] = 1; seen[me] = flags[1 - me]; } while (0)

void *run(void *argument) {
  long me = (long)argument;
#if defined MACRO
  RAISE_AND_LOOK(me);
  return NULL;
#elif defined HOPELESS
  return NULL;
#endif

  if (me >= 0) flags[me] = 1;
#if defined ASSEMBLY && defined __x86_64__
  __asm__ volatile("pause; mfence" ::: "memory");
#elif defined ASSEMBLY || defined BUILTIN
  __sync_synchronize();
#elif defined SIGNAL
  __atomic_signal_fence(__ATOMIC_SEQ_CST);
#endif
  seen[me] = flags[1 - me];
  return NULL;
}

int main(void) {
  pthread_t threads[2];
  for (long i = 0; i < 2; i++) pthread_create(&threads[i], NULL, run, (void *)i);
  for (long i = 0; i < 2; i++) pthread_join(threads[i], NULL);
  assert(seen[0] || seen[1]);
}
