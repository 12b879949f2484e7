//! What is not CIVL-C is an error, and what is not modelled is named.

use crate::{fails, in_main, rejected, unknown};
use fencewright_civl::finding::ViolationKind;

#[test]
fn a_library_that_is_not_modelled_is_named() {
    let programs = [
        ("<mpi.h>", "#include <mpi.h>\nvoid main() {}"),
        ("<pthread.h>", "#include \"pthread.h\"\nvoid main() {}"),
        ("OpenMP", "void main() {\n#pragma omp parallel\n{} }"),
        ("`$domain_partition`", "void main() { $domain_partition(0, 0, 0); }"),
        ("`fencewright verify`", "#include <pthread.h>\nvoid main() {}"),
        ("`MPI_Init`", "void main() { MPI_Init(0, 0); }"),
        ("`sleep`, which is not declared, or belongs to <unistd.h>", "#include <unistd.h>\nvoid main() { sleep(1); }"),
        ("`$invariant`", "void main() { while (1) $invariant (1) {} }"),
        ("test.cvl:2: not supported: a call of `f`", "int f(int);\nvoid main() { f(1); }"),
        ("`all`", "$input $proc all[2]; void main() { $waitall(all, 2); }"),
    ];
    programs.into_iter().for_each(|(construct, program)| unknown(construct, program));
}

#[test]
fn what_cells_and_exact_numbers_cannot_say_is_named() {
    let bodies = [
        ("beyond 128 bits", "long x = 1; while (1) x *= 2;"),
        ("bit-field", "struct { int a : 1; } s;"),
        ("`int` that is converted into one to `char`", "int x = 1; void *v = &x; char *c = v;"),
        ("turned into an integer", "int x; long a = (long)&x;"),
        ("into one to `char`", "struct { char c[4]; int x; } s; memset((char *)&s, 0, sizeof s);"),
        ("`char` that is converted", "char *raw = malloc(8); struct S { char c; int x; } *s = (struct S *)raw;"),
        ("`memset`", "int x; memset(&x, 1, sizeof x);"),
        ("`offsetof`", "struct S { int i; }; offsetof(struct S, i);"),
        ("`_Pragma`", "_Pragma(\"omp parallel\") for (;;);"),
        ("`__attribute__`", "struct __attribute__((packed)) S { int i; };"),
        ("a wide character", "int c = L'a';"),
        ("`_Generic`", "const char *s = 0; _Generic(s, char *: 1, default: 0);"),
        ("`_Generic`", "long long n = 0; _Generic(n, long: 1, default: 0);"),
        ("`_Generic`", "_Generic(1LL, long: 1, default: 0);"),
        ("`_Generic`", "char signed c = 0; _Generic(&c, char *: 1, default: 0);"),
        ("in a guard", "int x = 1; $when (x--);"),
        ("`exit`", "$parfor (int i : 0 .. 0) exit(1); $assert(0);"),
        ("`exit`", "void idle() { $when (0); } $spawn idle(); exit(0);"),
    ];
    bodies.into_iter().for_each(|(construct, body)| unknown(construct, &in_main(body)));
}

#[test]
fn a_violation_on_another_path_is_still_found() {
    fails(
        ViolationKind::Assertion,
        "int f(void); void main() { int x; $choose { f(); { x = 1; x = $choose_int(2); $assert(x); } } }",
    );
}

#[test]
fn a_verdict_stands_if_it_is_the_same_whether_exit_ends_the_program_or_its_process() {
    let counting = "int count = 0; $parfor (int i : 0 .. 1) { count++; exit(0); count++; } $assert(count == 2);";
    assert_eq!(crate::outcome(&in_main(counting)), crate::Outcome::Safe);
    let elsewhere = "$parfor (int i : 0 .. 0) if ($choose_int(2)) exit(0); else for (int n = 0;; n++) $assert(n < 9);";
    fails(ViolationKind::Assertion, &in_main(&format!("{elsewhere} $assert(0);")));
}

#[test]
fn mistakes_are_errors() {
    let bodies = [
        ("expected `;`", "int x = 1 int y;"),
        ("`y` is not declared", "int x = y;"),
        ("`$asert` is not declared", "$asert(1);"),
        ("`Node` is not declared", "Node n;"),
        ("needs `#include <stdbool.h>`", "bool b;"),
        ("needs `#include <string.h>`", "strlen(\"\");"),
        ("is `const`", "const int a[1] = {1}, *p = a; p++; a[0]++;"),
        ("declared already", "int x; int x;"),
        ("has no member `b`", "struct { int a; } s; s.b = 1;"),
        ("takes 1 argument, not 2", "void f(int a) {} f(1, 2);"),
        ("takes 0 arguments, not 1", "void f() {} f(1);"),
        ("expected `$proc`", "$wait(1);"),
        ("expected a single value", "void f() {} int x = f();"),
        ("expected a variable", "1 = 2;"),
        ("as a whole", "int a[1], b[1]; a = b;"),
        ("does not apply", "$proc p; p + 1;"),
        ("no label `out`", "goto out;"),
        ("outside any loop", "$parfor (int i : 0 .. 1) break;"),
        ("this case already", "switch (1) { case 1: case 1: ; }"),
        ("not a constant", "int x = 1; switch (1) { case x: ; }"),
        ("too many items", "int a[1] = {1, 2};"),
        ("needs more values", "printf(\"%d\");"),
        ("never closed", "/* "),
        ("quote is not closed", "char *s = \"a;"),
        ("has no size", "struct T t;"),
        ("belong at file scope", "$input int n;"),
    ];
    bodies.into_iter().for_each(|(complaint, body)| rejected(complaint, &in_main(body)));
    rejected("no function `main`", "");
    rejected("test.cvl:2:3", "void main() {\n  @ }");
}
