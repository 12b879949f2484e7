//! Unions, memory that is typed by its use, calls in guards, and CIVL's own libraries.

use crate::{Outcome, fails, in_main, outcome_with, safe, unknown};
use fencewright_civl::finding::ViolationKind::*;
use fencewright_civl::options::{CivlOptions, Deadlocks};

#[test]
fn a_union_has_the_member_that_was_written_last() {
    let start = "struct { int tag; union { int i; struct { char c; double d; } s; } u[2]; } v; void main() {";
    safe(&format!(
        "{start} v.u[0].i = 3; v.u[1].s.d = 2; v.u[1].s.c = 1; v.tag = 1; $assert(v.u[0].i + v.u[1].s.d == 5); }}"
    ));
    unknown("union", &format!("{start} v.u[1].i = 3; v.u[1].s.c = 1; $assert(v.u[1].i == 3); }}"));
    unknown("union", &format!("{start} char *p = &v.u[1].s.c; v.u[1].i = 3; *p = 1; $assert(v.u[1].i == 3); }}"));
}

#[test]
fn memory_gets_the_type_of_its_first_use() {
    let start = "void *get(long bytes) { return malloc(bytes); } void main() { void *raw = get(12); int *p = raw;";
    safe(&format!("{start} p[2] = 5; $assert(((int *)raw)[2] == 5); free(raw); }}"));
    fails(OutOfBounds, &format!("{start} p[3] = 5; }}"));
    unknown("converted", &format!("{start} double *q = raw; }}"));
    safe(&in_main(
        "int *p = calloc(2, sizeof *p); p[1] = 4; p = realloc(p, 12); p[2] = p[1]; $assert(p[2] == 4); free(p);",
    ));
    fails(DanglingPointer, &in_main("int *p = calloc(2, sizeof *p), *q = realloc(p, 4); *p = 1;"));
}

#[test]
fn a_guard_may_call_a_function_that_changes_nothing() {
    let start = "int a[3], n; int sum() { int s = 0; for (int i = 0; i < 3; i++) s += a[i]; return s; }";
    safe(&format!(
        "{start} void main() {{ $parfor (int i : 0 .. 2) $when (sum() == i) a[i] = 1; $assert(sum() == 3); }}"
    ));
    fails(Deadlock, &format!("{start} void main() {{ $when (sum()); }}"));
    unknown("changes memory", "int n; int next() { return ++n; } void main() { $when (next()); }");
}

#[test]
fn sequences_and_bundles() {
    let start = "void main() { int s[], v[2] = {7, 8}, w; $seq_init(&s, 1, v); $seq_append(&s, v, 2); $seq_remove(&s, 1, &w, 1);";
    safe(&format!("{start} $assert($seq_length(&s) == 2 && s[1] == 8 && w == 7); }}"));
    fails(OutOfBounds, &format!("{start} w = s[2]; }}"));
    safe(&in_main(
        "int a[2] = {1, 2}, b[2]; $bundle it = $bundle_pack(a, sizeof a); a[1] = 0; $bundle_unpack(it, b); $assert(b[1] == 2);",
    ));
    safe(&in_main("int a[3]; $set_default(&a); $assert(a[2] == 0);"));
}

#[test]
fn a_guard_still_holds_when_the_system_function_behind_it_acts() {
    let twice = |start: &str, work: &str, end: &str| {
        format!(
            "#include <string.h>\nint q[], n; char s[2]; void main() {{ {start} $parfor (int i : 0 .. 1) {{ {work} }} {end} }}"
        )
    };
    let take = "$when ($seq_length(&q) > 0) $seq_remove(&q, 0, NULL, 1);";
    safe(&twice("$seq_init(&q, 1, &n);", &format!("{take} $seq_append(&q, &i, 1);"), ""));
    safe(&twice("", "$when (!s[0]) strcpy(s, \"x\"); n++; $assert(n == 1); n--; s[0] = 0;", ""));
    safe(&twice("s[0] = 'x';", "$when (!n) n = strlen(s); $assert(n == 1); n--;", ""));
    // The arguments are read in the step that acts.
    let trim = "if (i) $seq_insert(&q, n, &i, 1); else $atomic { $seq_remove(&q, 0, NULL, 1); n--; }";
    safe(&twice("n = 1; $seq_init(&q, 1, &n);", trim, ""));
    // Two such calls in a row are two steps, and a function of the program's own is never one.
    fails(Assertion, &twice("", "$seq_append(&q, &i, 1); $seq_append(&q, &i, 1);", "$assert(q[0] == q[1]);"));
    let own = "int n; int strike() { return 1; } void main() { $parfor (int i : 0 .. 1) { $when (!n) n = strike(); n--; $assert(!n); } }";
    fails(Assertion, own);
}

#[test]
fn strings_are_searched_compared_and_copied() {
    let with = |statements: &str| {
        format!("#include <string.h>\nvoid main() {{ char s[8] = \"abcab\", raw[2] = {{'x', 'y'}}; {statements} }}")
    };
    safe(&with("$assert(strchr(s, 'b') == s + 1 && strchr(s, 0) == s + 5 && !strchr(s, 'z'));"));
    safe(&with("$assert(strrchr(s, 'b') == s + 4 && strrchr(s, 0) == s + 5 && !strrchr(s, 'z'));"));
    safe(&with("$assert(strstr(s, \"ca\") == s + 2 && strstr(s, \"\") == s && !strstr(s, \"abd\"));"));
    safe(&with("$assert(memchr(raw, 'y', 2) == raw + 1 && !memchr(raw, 'y', 1));"));
    safe(&with("$assert(!memcmp(s, s + 3, 2) && memcmp(s, s + 3, 3) > 0 && memcmp(\"a\", \"\\377\", 1) < 0);"));
    safe(&with("$assert(strncpy(s, \"z\", 3) == s && s[0] == 'z' && !s[1] && !s[2] && s[3] == 'a');"));
    safe(&with("strncat(s, raw, 2); $assert(!strcmp(s, \"abcabxy\"));"));
    safe(&with("char *copy = strdup(s); s[0] = 0; $assert(!strcmp(copy, \"abcab\")); free(copy);"));
    fails(MemoryLeak, &with("strdup(s);"));
    for beyond in ["strchr(raw, 'z');", "memcmp(s, raw, 3);", "strncpy(raw, \"\", 3);", "strncat(s, \"xyz\", 3);"] {
        fails(OutOfBounds, &with(beyond));
    }
    unknown("converted", &with("int a = 1, b = 1; memcmp(&a, &b, sizeof a);"));
}

#[test]
fn memcpy_and_memset_return_the_pointer_that_they_were_given() {
    safe(&in_main("int a = 1, *p = memcpy(malloc(sizeof a), &a, sizeof a); $assert(*p == 1); free(p);"));
    safe(&in_main("int a[2] = {1, 5}, *p = memset(&a[a[0] - 1], 0, sizeof(int)); $assert(p == a && !*p);"));
}

fn with_places(work: &str) -> String {
    format!(
        "void main() {{
             $gcomm all = $gcomm_create($here, 3);
             $parfor (int me : 0 .. 2) {{
                 $comm comm = $comm_create($here, all, me);
                 void send(int to, int value) {{ $message it = $message_pack(me, to, 0, &value, 4); $comm_enqueue(comm, it); }}
                 int take(int from) {{ int value; $message it = $comm_dequeue(comm, from, 0); $message_unpack(it, &value, 4); return value; }}
                 {work}
                 $comm_destroy(comm);
             }}
             $gcomm_destroy(all);
         }}"
    )
}

#[test]
fn messages_keep_their_order_only_between_two_places() {
    safe(&with_places(
        "if (me == 1) { send(0, 1); send(0, 2); } if (me == 0) { int a = take(1), b = take(1); $assert(a < b); }",
    ));
    for first in 1..=2 {
        fails(
            Assertion,
            &with_places(&format!(
                "if (me) send(0, me); else {{ int a = take($COMM_ANY_SOURCE); $assert(a == {first}); }}"
            )),
        );
    }
    fails(Assertion, &with_places("if (me == 1) send(0, 1); if (me == 0) $assert($comm_probe(comm, 1, 0));"));
    fails(Deadlock, &with_places("take((me + 1) % 3); send((me + 2) % 3, 0);"));
}

#[test]
fn a_deadlock_that_buffering_avoids_is_potential() {
    let (ring, ordered) = (
        "send((me + 1) % 3, 0); take((me + 2) % 3);",
        "if (me) take(me - 1); send((me + 1) % 3, 0); if (!me) take(2);",
    );
    safe(&with_places(ring));
    for no_reduction in [false, true] {
        let options = CivlOptions { deadlock: Deadlocks::Potential, no_reduction, ..CivlOptions::default() };
        assert_eq!(outcome_with(&with_places(ring), &options), Outcome::Violation(Deadlock));
        assert_eq!(outcome_with(&with_places(ordered), &options), Outcome::Safe);
    }
}

#[test]
fn a_barrier_lets_nobody_run_ahead() {
    let program = |wait: &str| {
        in_main(&format!(
            "int count = 0; $gbarrier all = $gbarrier_create($here, 3);
             $parfor (int me : 0 .. 2) {{
                 $barrier own = $barrier_create($here, all, me);
                 count++; {wait} $assert(count == 3); $barrier_destroy(own);
             }}
             $gbarrier_destroy(all);"
        ))
    };
    safe(&program("$barrier_call(own);"));
    fails(Assertion, &program(""));
}

#[test]
fn files_and_barriers_that_are_misused_are_never_safe() {
    let with_file =
        |rest: &str| format!("#include <stdio.h>\nvoid main() {{ FILE *f = fopen(\"x\", \"w\"); fclose(f); {rest} }}");
    safe(&with_file("fprintf(stderr, \"a\"); fflush(stdout);"));
    fails(DanglingPointer, &with_file("fprintf(f, \"a\");"));
    fails(DanglingPointer, &with_file("fflush(f);"));
    unknown("opened before", &with_file("fopen(\"x\", \"r\");"));
    unknown("another type", &with_file("char c; scanf(\"%ld\", &c);"));
    let twice = "$gbarrier all = $gbarrier_create($here, 2); $barrier a = $barrier_create($here, all, 0), b = $barrier_create($here, all, 0);";
    unknown("second `$barrier`", &in_main(twice));
}

#[test]
fn standard_input_ends_wherever_the_program_looks_for_that() {
    let reading = |body: &str| format!("#include <stdio.h>\nvoid main() {{ int n; {body} }}");
    safe(&reading("while (scanf(\"%d\", &n) == 1); $assert(getchar() == EOF && feof(stdin));"));
    safe(&reading("while ((n = getchar()) != EOF) $assert(0 <= n && n < 256);"));
    safe(&reading("$assert(!feof(stdin)); while (!feof(stdin)) scanf(\"%d\", &n);"));
    safe(&reading("scanf(\"%d\", &n); n++;"));
    safe(&reading("n = getchar(); $assert(feof(stdin) == (n == EOF));"));
    safe(&reading("char c; if (scanf(\"%c\", &c) == 1) $assert(!feof(stdin));"));
    fails(Assertion, &reading("if (scanf(\"%d\", &n) == 1) $assert(!feof(stdin));"));
    fails(UndefinedValue, &reading("if (scanf(\"%d\", &n) != 0) n++;"));
}

#[test]
fn a_block_of_the_library_is_named_by_its_function() {
    let leak = crate::violation(&in_main("int *p = realloc(NULL, 8);"), &CivlOptions::default());
    assert!(leak.finding.message.contains("the memory that `realloc` has allocated"), "{leak:?}");
}

#[test]
fn a_run_shows_the_sending_of_each_message_that_is_received() {
    let text = with_places("if (me) send(0, me); else $assert(take($COMM_ANY_SOURCE) == 1);");
    let steps = crate::violation(&text, &CivlOptions::default()).steps;
    assert!(steps.iter().any(|step| step.process == 3 && step.text.contains("$comm_enqueue")), "{steps:#?}");
}

#[test]
fn a_run_shows_its_causes() {
    for (cause, text) in [
        ("n = 7", "#include <stdio.h>\nvoid main() { int n; scanf(\"%d\", &n); $assert(n != 7); }"),
        (
            "x = 1",
            "int x; void f() { int i = 0; while (1) i = 1 - i; } void g() { x = 1; }
                   void main() { $spawn f(); $spawn g(); $assert(x == 0); $when (0); }",
        ),
    ] {
        let steps = crate::violation(text, &CivlOptions::default()).steps;
        assert!(steps.iter().any(|step| step.effect.as_deref() == Some(cause)), "{text}");
    }
}

#[test]
fn an_input_that_does_not_fit_its_type_is_an_error() {
    let given = |value: &str| {
        let options = CivlOptions { inputs: [("x".into(), value.into())].into(), ..CivlOptions::default() };
        outcome_with("$input unsigned char x; void main() {}", &options)
    };
    assert_eq!(given("255"), Outcome::Safe);
    assert!(matches!(given("256"), Outcome::Error(message) if message.contains("from 0 to 255")));
}

#[test]
fn each_part_of_an_input_must_fit_and_every_number_that_fits_is_taken() {
    let given = |declaration: &str, value: &str| {
        let options = CivlOptions { inputs: [("x".into(), value.into())].into(), ..CivlOptions::default() };
        outcome_with(&format!("struct pair {{ int a; char b; }}; $input {declaration}; void main() {{}}"), &options)
    };
    for (declaration, fitting, other) in [
        ("unsigned char x[1]", "{255}", "{300}"),
        ("int x[2][2]", "{{1, 2}, {3, 4}}", "{{1, 2}, {3, 4294967395}}"),
        ("int x[2]", "{1, 4}", "{1, 4.5}"),
        ("struct pair x", "{200, 1}", "{1, 200}"),
        ("long x", "-9223372036854775808", "9223372036854775808"),
        ("unsigned long x[2]", "{18446744073709551615, 1}", "{1, -1}"),
    ] {
        assert_eq!(given(declaration, fitting), Outcome::Safe, "{declaration}");
        assert!(matches!(given(declaration, other), Outcome::Error(_)), "{declaration}");
    }
}

#[test]
fn havoc_through_a_pointer_of_no_type_is_never_safe() {
    unknown("through a `void *`", &in_main("int a[3] = {0}; void *p = &a; $havoc(p); $assert(a[2] == 0);"));
}
