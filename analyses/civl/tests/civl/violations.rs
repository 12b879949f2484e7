//! Each kind of violation.

use crate::{fails, in_main, safe};
use fencewright_civl::finding::ViolationKind::{self, *};

const DECLARATIONS: &str = "
    struct S { int a[2], b; struct S *next; } s;
    $input int N = 2;
    $output int out;
    int zero, three = 3, *global;
    $proc nobody;
    int *local(void) { int x = 1; return &x; }
    int silent(void) {}";

#[track_caller]
fn each_fails(kind: ViolationKind, bodies: &[&str]) {
    for body in bodies {
        fails(kind, &format!("{DECLARATIONS} {}", in_main(body)));
    }
}

#[test]
fn assertions() {
    each_fails(
        Assertion,
        &["$assert(zero);", "assert(global);", "$assert zero;", "abort();", "$assert($choose_int(3) < 2);"],
    );
}

#[test]
fn deadlocks() {
    each_fails(
        Deadlock,
        &[
            "$when (zero);",
            "$choose {}",
            "$parfor (int i : 0 .. 1) $when (!zero) zero = 1;",
            "$atomic { three = 1; $when (zero); }",
        ],
    );
}

#[test]
fn indices_out_of_range() {
    each_fails(
        OutOfBounds,
        &[
            "int a[3]; a[three] = 0;",
            "int a[N]; a[-1] = 0;",
            "int a[3][3]; a[0][three] = 0;",
            "s.a[2] = 0;",
            "int *p = s.a; p[2] = 0;",
            "int *p = &s.b; p[1] = 0;",
            "int a[2], *p = a + 3;",
            "int a[2], *p = a; p--;",
            "int *p = malloc(2 * sizeof(int)); p[2] = 0;",
            "struct S *p = malloc(sizeof p); p->b = 0;",
            "zero = \"ab\"[three];",
            "char text[2] = \"ab\"; printf(\"%s\", text);",
            "int a[2], b[3] = {0}; memcpy(a, b, sizeof b);",
            "$proc all[1] = {$proc_null}; $waitall(all, 2);",
            "s.a[three];",
        ],
    );
}

#[test]
fn null_pointers() {
    each_fails(NullPointer, &["*global = 1;", "zero = global[1];", "s.next->b = 1;", "void (*f)(void) = NULL; f();"]);
}

#[test]
fn dangling_pointers() {
    each_fails(
        DanglingPointer,
        &[
            "zero = *local();",
            "{ int x; global = &x; } *global = 1;",
            "int *p = malloc(4), *q = p; free(p); *q = 1;",
            "int *p = malloc(4); free(p); free(p);",
            "int *p = malloc(4); free(p); int *q = malloc(4); zero = p == q;",
            "void (*f)(void); { int x; void g(void) { x = 1; } f = g; } f();",
            "void f(int *p) { *p = 1; } $proc child; { int x; child = $spawn f(&x); } $wait(child);",
        ],
    );
}

#[test]
fn undefined_values() {
    each_fails(
        UndefinedValue,
        &[
            "int x, y = x;",
            "int x; x++;",
            "int *p; *p = 1;",
            "int a[2]; a[0] = 1; zero = a[1];",
            "struct S t, u = t; zero = u.b;",
            "int *p = malloc(4); zero = *p;",
            "zero = silent();",
            "$proc p; $wait(p);",
            "$wait(nobody);",
            "int x; printf(\"%d\", x);",
        ],
    );
    safe(&format!("{DECLARATIONS} void main() {{ struct S t, u = t; int x; (void)x; silent(); }}"));
}

#[test]
fn division_by_zero() {
    each_fails(
        DivisionByZero,
        &["three /= zero;", "three % zero;", "zero = 1 / 0;", "double d = 1.5 / zero;", "$when (1 / zero);"],
    );
}

#[test]
fn memory_leaks() {
    each_fails(
        MemoryLeak,
        &[
            "int *p = malloc(4);",
            "global = malloc(4);",
            "global = malloc(4); global = NULL; while (1);",
            "malloc(sizeof(int));",
            "{ global = $malloc($here, 4); } free(global);",
            "struct S *p = malloc(sizeof *p); p->next = p; p = NULL; exit(0);",
            "struct S *p = malloc(sizeof *p); p->next = malloc(sizeof *p); free(p);",
        ],
    );
}

#[test]
fn invalid_operations() {
    each_fails(InvalidFree, &["free(&zero);", "int *p = malloc(8); free(p + 1);", "free(\"text\");"]);
    each_fails(
        InvalidOperation,
        &[
            "N = 1;",
            "int *p = &N; *p = 1;",
            "out = 1; zero = out;",
            "char *p = \"a\"; *p = 0;",
            "zero = &zero < &three;",
            "zero = &zero - &three;",
            "int a[zero - 1];",
            "zero = 1 << -three;",
            "$for (int i : 0 .. 1 # zero);",
            "$choose_int(zero);",
        ],
    );
}
