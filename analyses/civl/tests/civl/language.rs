//! C's statements, expressions and types.

use crate::{fails, in_main, safe};
use fencewright_civl::finding::ViolationKind::{Assertion, InvalidOperation};

#[test]
fn operators() {
    safe(&in_main(
        "int a = 7, b = -2, c = 1;
         assert(a / b == -3 && a % b == 1 && -a % 2 == -1 && a + b * 3 == 1 && a - b - 1 == 8);
         assert((a & 5 | 8 ^ 1) == 13 && ~a == -8 && a << 2 == 28 && b >> 1 == -1 && !a == 0 && +b < 0);
         assert(0x1F == 31 && 017 == 15 && 10UL == 10 && 'a' == 97 && '\\n' == 10 && '\\x41' == '\\101');
         a += 1; a -= 2; a *= 3; a /= 4; a %= 3; a <<= 4; a >>= 1; a |= 3; a &= 14; a ^= 1; assert(a == 11);
         b = c++; assert(b == 1 && c == 2); b = --c; assert(b == 1); a = b = c = 4; assert(a == 4);
         a = (b++, b + 1); assert(a == 6 && (a ? b : c) == 5 && (0 ? 1 : 0 ? 2 : 3) == 3 && (a && b) == 1);
         _Bool t = 5; assert(t == 1); t--; assert(!t); long big = 3000000000; assert(big * 2 == 6000000000);",
    ));
}

#[test]
fn an_operand_that_is_skipped_has_no_effect() {
    safe(
        "int calls; int f(int v) { calls++; return v; } void g(void) { calls += 10; }
         void main() {
             int zero = 0, *p = 0;
             assert(!(zero && f(1)) && (1 || f(1)) && !(p && *p) && (zero ? 1 / zero : 1) && calls == 0);
             assert((f(0) || f(5)) == 1 && calls == 2);
             assert((zero ? f(1) : f(2)) == 2 && sizeof(f(1)) == 4 && calls == 3);
             zero ? (void)0 : g(); zero && f(1); assert(calls == 13);
         }",
    );
}

#[test]
fn statements() {
    safe(&in_main(
        "int s = 0, i = 0;
         while (1) { if (++i > 5) break; else if (i % 2) continue; s += i; } assert(s == 6);
         do { s++; continue; } while (s < 3); assert(s == 7);
         for (s = i = 0; i < 6; i++) switch (i) { case 0: case 1: s += 1; case 2: s += 10; break; default: s += 100; case 5: continue; }
         assert(s == 232);
         switch (s) { int skipped; case 232: skipped = 1; s = skipped; } assert(s == 1);
         i = 2; switch (1) { case 0: do { s *= 2; case 1: s++; } while (--i); } assert(s == 5);
         for (int i = 0, j = 3; i < j; i++, j--) s++; assert(s == 7 && i == 0);",
    ));
}

#[test]
fn arrays_structs_and_pointers() {
    safe(
        "typedef struct Point { int x, y; } Point;
         struct Shape { char name[4]; Point corners[2]; struct Shape *next; };
         Point flip(Point p) { int x = p.x; p.x = p.y; p.y = x; return p; }
         int sum(int rows, int columns, int m[rows][columns]) { return m[rows - 1][columns - 1] + m[0][1]; }
         void main() {
             struct Shape a = {\"ab\", {{1, 2}, {3, 4}}, NULL}, b = a, *p = &b;
             p->next = &a; p->corners[1] = flip(a.corners[0]);
             assert(b.corners[1].x == 2 && p->next->corners[1].x == 3 && flip(a.corners[1]).x == 4 && b.name[2] == 0);
             int m[2][3] = {1, 2, 3, 4, 5, 6}, (*row)[3] = m, *q = &m[1][0], **r = &q;
             assert(row[1][2] == 6 && **r == 4 && q[-1] == 3 && *(q + 2) == 6 && 1[q] == 5 && sum(2, 3, m) == 8);
             assert(&m[1][3] - q == 3 && q > m[0] && (row + 1) - m == 1 && (q ? a : b).corners[1].x == 3);
             void *v = &a.corners[1]; assert(((Point *)v)->y == 4 && *(int *)v == 3);
             assert(sizeof m == 24 && sizeof(struct Shape) == 32 && sizeof m / sizeof m[0] == 2 && sizeof \"abc\" == 4);
         }",
    );
}

#[test]
fn initializers() {
    safe(
        "struct S { int a[2], b; struct { int c, d; } in; }; enum Colour { RED, GREEN = 4, BLUE };
         int zeros[2], open[] = {1, [3] = 4, 5}; struct S blank; char text[] = \"hi\", exact[2] = {\"hi\"}; const char *names[] = {\"x\", \"y\" \"z\"};
         void main() {
             struct S s = {1, 2, 3, 4}, t = {.in.d = 7, .a[1] = 8, 9}, list[] = {s, [2].b = 6};
             int one = {1}, *p = (int[]){5, 6}; enum Colour colour = BLUE;
             assert(!zeros[1] && !blank.in.d && sizeof open == 20 && open[4] == 5 && !open[2] && sizeof text == 3 && exact[1] == 'i');
             assert(s.b == 3 && s.in.c == 4 && !s.in.d && t.in.d == 7 && t.a[1] == 8 && t.b == 9 && !t.a[0] && names[1][1] == 'z');
             assert(list[0].in.c == 4 && !list[1].b && list[2].b == 6 && one == 1 && p[1] == 6 && colour == 5);
         }",
    );
}

#[test]
fn a_variable_length_is_fixed_at_the_declaration() {
    safe(&in_main(
        "int n = 2; int a[n][n + 1]; struct { int items[n], last; } s, t; n = 9;
         a[1][2] = 1; s.items[1] = 2; s.last = 3; t = s;
         assert(sizeof a == 24 && &a[1][2] - &a[0][0] == 5 && t.items[1] == 2 && t.last == 3);",
    ));
}

#[test]
fn functions_and_names() {
    safe(
        "typedef int T; typedef T (*Op)(T); int odd(int); extern int later; int later = 3; int old();
         int even(int n) { return !n || odd(n - 1); } int odd(int n) { return n && even(n - 1); }
         int count(void) { static int calls = 10; return calls++; } int old(int a) { return a; }
         Op pick(int i) { static Op table[] = {even, &odd}; return table[i]; }
         int outside(void) { int last(void); return last(); } int last(void) { return later; }
         void main() {
             int T = 2; T *= 2;
             assert(pick(0)(T) && (*pick(1))(3) && pick(1) == odd && count() == 10 && count() == 11 && outside() == 3 && old(4) == 4);
         }",
    );
}

#[test]
fn the_heap_and_the_library() {
    safe(
        "#include <stdlib.h>\n#include <string.h>\n#include <stdio.h>\n#include <stdbool.h>\n#include <stdint.h>\n#include <limits.h>\n#include <assert.h>
         struct Node { int value; struct Node *next; };
         void main() {
             struct Node *list = NULL;
             for (int i = 0; i < 3; i++) { struct Node *node = malloc(sizeof *node); *node = (struct Node){i, list}; list = node; }
             assert(list->next->next->value == 0);
             while (list) { struct Node *next = list->next; free(list); list = next; }
             void *raw = calloc(3, sizeof(int32_t)); int *numbers = raw, copy[3];
             numbers[1] = abs(-4); memcpy(copy, numbers, sizeof copy); memset(numbers, -1, 2 * sizeof(int));
             assert(copy[1] == 4 && copy[2] == 0 && numbers[1] == -1 && INT_MAX > 0 && true);
             char *text = malloc(6); strcat(strcpy(text, \"ab\"), \"cde\");
             assert(strlen(text) == 5 && !strcmp(text, \"abcde\") && strcmp(text, \"b\") < 0 && !strncmp(text, \"abx\", 2));
             fprintf(stderr, \"%5s %c %%\\n\", text, 'x'); puts(text); free(text); free(raw); free(NULL);
         }",
    );
    safe(
        "#include <stdlib.h>\nint abs(int n) { return 7; } void *malloc(size_t); void main() { int *p = malloc(4); free(p); assert(abs(1) == 7); }",
    );
}

#[test]
fn numbers_are_exact() {
    safe(&in_main(
        "double third = 1.0 / 3; int x = 2.9, y = -2.9, big = 2147483647; assert(third * 3 == 1 && 0.1 + 0.2 == 0.3 && 1e2 == 100 && x == 2 && y == -2 && big + 1 > big);",
    ));
}

#[test]
fn bounded_quantifiers() {
    safe(&in_main(
        "int a[3] = {1, 2, 3};
         $assert($forall {int i | 0 <= i && i < 3} $forall (int j : i + 1 .. 2) a[i] < a[j]);
         $assert(($exists {i = 0 .. 2} a[i] == 3) && !($exists {int i | i > 0 && i < 2} a[i] != 2) && (a[0] > 1 => a[9]));",
    ));
}

#[test]
fn a_later_list_or_string_replaces_the_whole_part() {
    safe(&in_main(
        r#"int a[2][2] = {[0] = {1, 2}, [0] = {3}}, b[2][2] = {{1, 2}, [0][0] = 3}; char s[1][4] = {"abc", [0] = "x"};
           assert(a[0][0] == 3 && a[0][1] == 0 && b[0][0] == 3 && b[0][1] == 2 && s[0][2] == 0);"#,
    ));
}

#[test]
fn literals_have_their_types_and_strings_compare_as_bytes() {
    safe(
        r#"#include <string.h>
           void main() { assert("\xff"[0] == '\xff' && strcmp("\xff", "a") > 0 && sizeof 1.0f == 4 && sizeof 1.0 == 8); }"#,
    );
}

#[test]
fn a_prototype_in_a_block_names_the_same_function() {
    safe("void f() {} void g() {} void (*p)() = f; void main() { void f(), g(); assert(p == f && p != g); }");
}

#[test]
fn memory_for_scalars_is_counted_in_them() {
    safe(&in_main("struct S { char c; long n; }; char *p = malloc(sizeof(struct S)); p[15] = 1; free(p);"));
}

#[test]
fn a_case_is_converted_to_the_type_of_its_switch() {
    let takes = |ty: &str, value: &str, label: &str| {
        format!("{{ {ty} x = {value}; int n = 0; switch (x) {{ case {label}: n = 1; }} $assert(n")
    };
    for (ty, value, label) in [
        ("int", "-2147467259", "0x80004005"),
        ("unsigned", "-1", "-1"),
        ("size_t", "-1", "~0"),
        ("size_t", "-1", "18446744073709551615u"),
    ] {
        safe(&in_main(&(takes(ty, value, label) + "); }")));
    }
    for (ty, value, label) in [("unsigned char", "255", "-1"), ("long", "-1", "0xffffffff")] {
        safe(&in_main(&(takes(ty, value, label) + " == 0); }")));
    }
    fails(Assertion, "$input unsigned u; void main() { switch (u) { case -1: $assert(0); } }");
}

#[test]
fn generic_selects_by_the_type_that_nothing_else_could_be() {
    let kind = "#include <stdint.h>\n#include <string.h>\n#define KIND(x) _Generic(x, char: 1, long: 2, char *: 3, default: 4)\n";
    let body = "char c = 0; $assert(KIND(c) == 1 && KIND(1L) == 2 && KIND(\"a\") == 3 && KIND((uint_fast16_t)1) == 4);";
    safe(&format!("{kind}{}", in_main(body)));
}

#[test]
fn an_unsigned_integer_is_shifted_by_less_than_its_width() {
    safe(&in_main("int n = 31; $assert(1u << n >> n == 1 && 1ul << 63 > 0);"));
    fails(InvalidOperation, &in_main("unsigned x = 1u << 32;"));
    fails(InvalidOperation, "$input unsigned char n; void main() { if (n > 60) n = 1ul >> n; }");
}
