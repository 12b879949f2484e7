// verify --liveness => Result: safe
// verify -a pso --search states => Result: safe
// verify -DSHARED_WRITE => (data race)
// verify -DFOREIGN_UNLOCK => (undefined behaviour) ... does not hold
// verify -DNO_POST => (deadlock) ... waits for done
#include <assert.h>
#include <pthread.h>
#include <semaphore.h>

pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
pthread_once_t once = PTHREAD_ONCE_INIT;
pthread_mutex_t recursive;
pthread_barrier_t barrier;
sem_t done;
int first, second, made, slots[2];

void make(void) { made++; }

void *run(void *argument) {
  long me = (long)argument;
  pthread_once(&once, make);
  slots[me] = made;
  pthread_barrier_wait(&barrier);
  assert(slots[1 - me] == 1);
#ifdef SHARED_WRITE
  pthread_rwlock_rdlock(&lock);
#else
  me ? pthread_rwlock_wrlock(&lock) : pthread_rwlock_rdlock(&lock);
#endif
  if (me) first++, second++;
  assert(first == second);
  pthread_rwlock_unlock(&lock);
#ifndef NO_POST
  sem_post(&done);
#endif
  return NULL;
}

int main(void) {
  pthread_mutexattr_t kind;
  pthread_mutexattr_init(&kind);
  pthread_mutexattr_settype(&kind, PTHREAD_MUTEX_RECURSIVE);
  pthread_mutex_init(&recursive, &kind);
  assert(!pthread_mutex_lock(&recursive) && !pthread_mutex_trylock(&recursive));
  assert(!pthread_mutex_unlock(&recursive) && !pthread_mutex_unlock(&recursive) && pthread_mutex_unlock(&recursive));
#ifdef FOREIGN_UNLOCK
  pthread_rwlock_unlock(&lock);
#endif
  pthread_t threads[2];
  pthread_barrier_init(&barrier, NULL, 2);
  sem_init(&done, 0, 0);
  for (long i = 0; i < 2; i++) pthread_create(&threads[i], NULL, run, (void *)i);
  sem_wait(&done);
  sem_wait(&done);
  assert(first == 1);
}
