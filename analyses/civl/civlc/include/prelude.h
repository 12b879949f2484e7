// What every program has. The `$` functions, assert, printf, malloc and their like are part of the front end.
#define __STDC__ 1
#define __STDC_VERSION__ 201112L
#define _CIVL 1
#define NULL ((void *)0)
#define _Static_assert $assert
typedef unsigned long size_t;
typedef long ptrdiff_t;
