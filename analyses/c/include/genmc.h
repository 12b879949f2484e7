/* For programs that were written for GenMC. Its hints for the search mean nothing here. */
#ifndef FENCEWRIGHT_GENMC_H
#define FENCEWRIGHT_GENMC_H
#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

void __VERIFIER_assume(bool);
int __VERIFIER_nondet_int(void);
bool __VERIFIER_nondet_bool(void);
void __VERIFIER_loop_begin(void);
void __VERIFIER_spin_start(void);
void __VERIFIER_spin_end(bool);

/* These are declared, but not modelled. */
typedef struct { void *protected_pointer; } __VERIFIER_hp_t;
__VERIFIER_hp_t *__VERIFIER_hp_alloc(void);
void *__VERIFIER_hp_protect(__VERIFIER_hp_t *, void *);
void __VERIFIER_hp_clear(__VERIFIER_hp_t *);
void __VERIFIER_hp_free(__VERIFIER_hp_t *);
void __VERIFIER_hp_retire(void *);

#ifdef __cplusplus
}
#endif

#define __VERIFIER_local_write(statement) do { statement; } while (0)
#define __VERIFIER_final_write(statement) do { statement; } while (0)
#define __VERIFIER_helped_CAS(statement) do { statement; } while (0)
#define __VERIFIER_helping_CAS(statement) do { statement; } while (0)
#define __VERIFIER_speculative_read(value) (value)
#define __VERIFIER_confirming_read(value) (value)
#define __VERIFIER_confirming_CAS(value) (value)
#define __VERIFIER_final_CAS(value) (value)
#define __VERIFIER_optional(statement) do { if (__VERIFIER_nondet_bool()) { statement; } } while (0)
#endif
