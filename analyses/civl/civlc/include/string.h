#pragma once

// Each call reads and writes in one step, as CIVL's system functions do.

size_t strlen(const char *text) {
  size_t length = 0;
  $atomic { while (text[length]) length++; }
  return length;
}

int strncmp(const char *left, const char *right, size_t most) {
  $atomic {
    for (size_t at = 0; at < most && (left[at] || right[at]); at++)
      if (left[at] != right[at]) return (left[at] & 255) - (right[at] & 255);
  }
  return 0;
}

int strcmp(const char *left, const char *right) { return strncmp(left, right, 2147483647); }

char *strcpy(char *to, const char *from) {
  $atomic { for (size_t at = 0; (to[at] = from[at]); at++); }
  return to;
}

char *strcat(char *to, const char *from) {
  $atomic { strcpy(to + strlen(to), from); }
  return to;
}

// A run that calls one of these has no verdict, unless the folder `library` has it.
int memcmp(const void *, const void *, size_t);
char *strchr(const char *, int), *strncpy(char *, const char *, size_t);
