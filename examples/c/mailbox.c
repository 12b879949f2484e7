// A mailbox with a condition variable. With -DHASTY the reader does not look again when it wakes.
#include <assert.h>
#include <pthread.h>

pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t has_changed = PTHREAD_COND_INITIALIZER;
int letter;

void *post(void *unused) {
  for (int number = 1; number <= 2; number++) {
    pthread_mutex_lock(&mutex);
    while (letter) pthread_cond_wait(&has_changed, &mutex);
    letter = number;
    pthread_cond_signal(&has_changed);
    pthread_mutex_unlock(&mutex);
  }
  return NULL;
}

int main(void) {
  pthread_t writer;
  pthread_create(&writer, NULL, post, NULL);
  for (int number = 1; number <= 2; number++) {
    pthread_mutex_lock(&mutex);
#ifdef HASTY
    if (!letter) pthread_cond_wait(&has_changed, &mutex);
#else
    while (!letter) pthread_cond_wait(&has_changed, &mutex);
#endif
    assert(letter == number);
    letter = 0;
    pthread_cond_signal(&has_changed);
    pthread_mutex_unlock(&mutex);
  }
  pthread_join(writer, NULL);
}
