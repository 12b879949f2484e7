#ifndef __CIVL_STDLIB
#define __CIVL_STDLIB
#define EXIT_SUCCESS 0
#define EXIT_FAILURE 1
#define RAND_MAX 2147483647

int abs(int n) { return n < 0 ? -n : n; }

// A run that calls one of these has no verdict, unless the folder `library` has it.
int atoi(const char *), rand(void);
void srand(unsigned), *realloc(void *, size_t);
#endif
