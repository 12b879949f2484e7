/* For programs that were written for Dartagnan. Its hints for the search mean nothing here. */
#ifndef FENCEWRIGHT_DAT3M_H
#define FENCEWRIGHT_DAT3M_H
#include <genmc.h>

#ifdef __cplusplus
extern "C" {
#endif

unsigned __VERIFIER_nondet_uint(void);
void __VERIFIER_assert(int);
void __VERIFIER_loop_bound(int);

#ifdef __cplusplus
}
#endif

#define await_while(condition) while (condition)
#endif
