// verify => Result: safe
// verify -a tso --search states => Result: safe
// verify -DWRONG => `sum(3, values) == 7` fails
#include <assert.h>
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct { char tag; short count; long total; } Record;
union word { uint32_t whole; uint8_t bytes[4]; float real; };
struct flags { unsigned low : 3, high : 5; int sign : 2; };
struct __attribute__((packed)) tight { char first; int second; };
struct pair { int a, b; };

_Thread_local int own = 5;
static const char *const names[] = {"zero", "one"};
static int grid[2][3] = {{1, 2, 3}, {4, 5, 6}};
static _Atomic struct pair both;

static Record doubled(Record record) { record.total *= 2; return record; }
static int sum(int count, const int values[count]) { return count ? values[0] + sum(count - 1, values + 1) : 0; }
static int negate(int number) { return -number; }
static void *change_own(void *result) { *(int *)result = ++own; return &own; }

int main(void) {
  Record record = doubled((Record){'a', -2, 1L << 40});
  assert(record.tag == 'a' && record.count == -2 && record.total == 1L << 41);
  union word word = {.real = 1.0f};
  assert(word.whole == 0x3f800000 && word.bytes[3] == 0x3f);
  struct flags flags;
  flags.low = 7, flags.high = 17, flags.sign = -1;
  assert(flags.low + flags.high == 24 && flags.sign == -1);
  struct tight tight = {1, 0x01020304};
  assert(((char *)&tight)[1] == 4);

  int count = 3, values[count];
  memcpy(values, grid[0], sizeof values);
#ifdef WRONG
  assert(sum(3, values) == 7);
#endif
  int (*operation)(int) = negate;
  assert(operation(sum(3, values)) == -6 && grid[1][2] == 6 && !strcmp(names[1], "one") && strlen(names[0]) == 4);
  assert((unsigned char)(count * 100) == 44 && -7 / count == -2 && -7 % count == -1 && -8 >> count == -1);
  assert(0u - count > 4000000000u && (int)(2.5 * count) == 7 && __builtin_popcount(count) == 2);
  switch (count) { case 1: abort(); case 3: count++; default: count++; }
  assert(count == 5);

  int *block = calloc(2, sizeof *block);
  block[1] = 9;
  block = realloc(block, 4 * sizeof *block);
  assert(block[0] == 0 && block[1] == 9);
  free(block);

  pthread_t thread;
  int theirs;
  void *place;
  pthread_create(&thread, NULL, change_own, &theirs);
  errno = 3;
  pthread_join(thread, &place);
  assert(theirs == 6 && own == 5 && place != &own && errno == 3);

  static int plain;
  static atomic_flag flag = ATOMIC_FLAG_INIT;
  assert(__sync_fetch_and_add(&plain, 2) == 0 && __sync_val_compare_and_swap(&plain, 2, 6) == 2);
  assert(__atomic_and_fetch(&plain, 3, __ATOMIC_RELAXED) == 2 && __sync_lock_test_and_set(&plain, 1) == 2);
  assert(!atomic_flag_test_and_set(&flag) && atomic_flag_test_and_set(&flag));
  atomic_store(&both, ((struct pair){1, 2}));
  struct pair copy = atomic_load(&both);
  assert(copy.b == 2);
  printf("%d\n", copy.a);
}
