//! Each rule of CIVL's model.

use crate::{Outcome, fails, in_main, outcome, safe, search, unreduced};
use fencewright_civl::finding::ViolationKind::{Assertion, DanglingPointer, Deadlock, UndefinedValue};

fn states(text: &str) -> u64 {
    search(text, &unreduced()).unwrap().1
}

#[test]
fn a_name_means_the_variable_of_the_nearest_scope() {
    safe(
        "int x = 1; int get() { return x; } void main() { int x = 2; { int x = 3; x++; } $assert(x == 2 && get() == 1); }",
    );
}

#[test]
fn a_scope_is_new_each_time_that_control_enters_it() {
    fails(UndefinedValue, &in_main("for (int i = 0; i < 2; i++) { int x; if (i == 0) x = 1; else x++; }"));
    fails(UndefinedValue, &in_main("int n = 0; again: { int x; if (n++ == 0) { x = 1; goto again; } x++; }"));
    fails(DanglingPointer, &in_main("int *p = 0; for (int i = 0; i < 2; i++) { int x = 1; if (p) *p = 2; p = &x; }"));
}

#[test]
fn a_jump_keeps_the_common_scopes_and_makes_the_rest_anew() {
    let jump = |check: &str| {
        in_main(&format!(
            "int *p; {{ int kept = 1; {{ int a = 2; p = &a; {{ int b; goto in; }} }} {{ int c = 3; {{ int d; in: {check}; }} }} }}"
        ))
    };
    safe(&jump("d = kept; $assert(d == 1)"));
    fails(UndefinedValue, &jump("d = c"));
    fails(DanglingPointer, &jump("d = *p"));
    safe(&in_main("int n = 0; { int x = 5; back: if (n++ < 2) goto back; $assert(x == 5); }"));
}

#[test]
fn a_function_may_start_below_its_own_scope() {
    safe("int f(int a) { { { int b = a + 1; return b; } } } void main() { $assert(f(1) == 2); }");
}

#[test]
fn a_call_hangs_under_the_visible_instance_of_the_declaring_scope() {
    safe(
        "int depth(int n) {
             int own(int hops) { return hops ? own(hops - 1) : n; }
             int below = n ? depth(n - 1) : 0;
             { int n = 99; $assert(own(2) != n); }
             return below + own(2);
         }
         void main() { $assert(depth(3) == 6); }",
    );
    safe(
        "int twice(int (*f)(void)) { return f() + f(); }
         void main() { int n = 0; int next(void) { return ++n; } $assert(twice(next) == 3 && n == 2); }",
    );
}

#[test]
fn a_result_is_stored_as_the_function_returns_or_else_ignored() {
    safe(
        "int x; int next() { return x + 1; } void add() { x = next(); } void main() { next(); $parfor (int i : 1 .. 2) add(); $assert(x == 2); }",
    );
}

#[test]
fn a_fork_evaluates_its_arguments_and_does_not_wait() {
    safe(
        "int go; void f(int a) { $when (go) $assert(a == 1); } void main() { int a = 1; $proc p = $spawn f(a); a = 2; go = 1; $wait(p); }",
    );
}

#[test]
fn a_join_waits_for_the_end_and_may_be_repeated() {
    let program = |wait: &str| {
        format!(
            "int x; int f() {{ x = 1; return 7; }} void main() {{ $proc p = $spawn f(); {wait} $assert(x); $wait(p); }}"
        )
    };
    safe(&program("$wait(p); $wait($proc_null);"));
    fails(Assertion, &program(""));
}

#[test]
fn a_scope_lives_while_a_process_is_under_it() {
    let program = |last: &str| {
        format!(
            "int go, *p;
             $proc start(int n) {{ void child() {{ $when (go) n++; $assert(n == 6); }} p = &n; return $spawn child(); }}
             void main() {{ $proc child = start(1); *p = 5; go = 1; $wait(child); {last} }}"
        )
    };
    safe(&program(""));
    fails(DanglingPointer, &program("*p = 0;"));
}

#[test]
fn a_parallel_assignment_reads_the_old_state() {
    safe(&in_main("struct P { int x, y; } p = {1, 2}; p = (struct P){p.y, p.x}; $assert(p.x == 2 && p.y == 1);"));
    safe(&in_main(
        "int a[2] = {0, 5}; int v = a[a[0]] = 1; $assert(v == 1); a[0] = 0; v = a[a[0]] += 1; $assert(v == 1);",
    ));
}

#[test]
fn only_a_transition_whose_guard_holds_is_enabled() {
    let program = |check: &str| {
        in_main(&format!(
            "int x = 1, y; $choose {{ $when (x == 0) y = 0; $when (x == 1) y = 1; y = 2; default: y = 3; }} $assert({check});"
        ))
    };
    safe(&program("y == 1 || y == 2"));
    fails(Assertion, &program("y != 1"));
    fails(Assertion, &program("y != 2"));
    fails(Deadlock, &in_main("$choose { $when (0); }"));
}

#[test]
fn a_failed_assumption_is_no_run_and_no_deadlock() {
    safe(&in_main("int x = $choose_int(4); $assume(x % 2); $assert(x == 1 || x == 3);"));
    assert_eq!(outcome(&in_main("$assume(0); $assert(0);")), Outcome::Safe);
}

#[test]
fn output_is_no_part_of_the_state() {
    assert_eq!(outcome(&in_main("while (1) printf(\"%d\\n\", 1);")), Outcome::Safe);
}

#[test]
fn dead_scopes_blocks_and_processes_are_collected() {
    for round in
        ["f(1);", "$wait($spawn f(1));", "int *p = malloc(sizeof(int)); free(p);", "$parfor (int i : 0 .. 1) f(i);"]
    {
        let program = format!("void f(int a) {{ int b = a; }} void main() {{ while (1) {{ {round} }} }}");
        assert_eq!(outcome(&program), Outcome::Safe);
        assert!(states(&program) < 200, "{round}");
    }
}

#[test]
fn the_order_in_which_things_were_made_does_not_tell_states_apart() {
    let pairs = [
        ("p = make();", "q = make();"),
        ("a = $spawn idle(1);", "b = $spawn idle(2);"),
        ("$spawn idle(1);", "$spawn idle(2);"),
    ];
    for (one, other) in pairs {
        let program = |second: &str| {
            format!(
                "int *p, *q; $proc a, b; int *make() {{ return malloc(4); }} void idle(int n) {{ $when (0); }}
                 void main() {{ $choose {{ {{ {one} {other} }} {second} }} for (int i = 0;; i = (i + 1) % 50); }}"
            )
        };
        // The states within the second option are new, and the 150 of the loop are not.
        let added = states(&program(&format!("{{ {other} {one} }}"))) - states(&program(""));
        assert!((1..10).contains(&added), "{one}: {added}");
    }
}

#[test]
fn scopes_are_values() {
    safe(&in_main(
        "$scope outer = $here, inner; int x;
         { int y; inner = $here; $assert(inner < outer && outer <= $root && !(outer < inner) && $scopeof(x) == outer && $scopeof(y) == inner); }
         $assert($scope_defined(outer) && !$scope_defined(inner));",
    ));
}
