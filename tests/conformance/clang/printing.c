// verify -DUSE=puts(text) => violation (memory) ... heap1
// verify -DUSE=PRINT(text,"") => violation (memory) ... heap1
// verify -DUSE=PRINT("",text) => Result: safe
// verify -DUSE=assert(PRINT("","")) => Result: unknown ... the result of `printf`
// verify -DUSE=0 -DROUNDS=2 => violation (memory) ... uninitialised
// verify -DUSE=assert(1<<distance) => violation (undefined behaviour) ... 32 bits is shifted by 40
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

#define PRINT(string, pointer) fprintf(stderr, "%%s %-*ld %s %p", 3, 4L, string, (void *)pointer)
#ifndef ROUNDS
#define ROUNDS 1
#endif

int main(void) {
  char *text = calloc(4, 1);
  int distance = 40;
  free(text);
  (void)(USE);
  for (int round = 0; round < ROUNDS; round++) {
    int once;
    if (round == 0) once = 1;
    assert(once);
  }
}
