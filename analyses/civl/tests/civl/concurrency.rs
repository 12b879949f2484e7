//! What is indivisible, and what is not.

use crate::{fails, in_main, rejected, safe};
use fencewright_civl::finding::ViolationKind::{Assertion, Atom, Deadlock, ProcessLeak};

/// Two processes run the statements.
fn both(statements: &str, check: &str) -> String {
    format!(
        "int x, y, lock; void inc() {{ int t = x; x = t + 1; }} void main() {{ $parfor (int me : 1 .. 2) {{ {statements} }} $assert({check}); }}"
    )
}

#[test]
fn a_statement_with_one_side_effect_is_one_step() {
    safe(&both("x++; x += 1; x = x + 1;", "x == 6"));
    fails(Assertion, &both("inc();", "x == 2"));
    fails(Assertion, &both("y += x++;", "y == 1"));
    fails(Assertion, &both("y += ++x;", "y == 3"));
}

#[test]
fn a_guard_is_indivisible_from_the_first_step_only() {
    for take in [
        "lock = 1;",
        "{ int unused; lock = 1; }",
        "do { lock = 1; } while (0);",
        "$when (1) here: lock = 1;",
        "$choose { lock = 1; lock = 2; }",
        "$atomic { int t = 1; lock = t; }",
    ] {
        safe(&both(&format!("$when (!lock) {take} inc(); lock = 0;"), "x == 2"));
    }
    for take in ["; lock = 1;", "{} lock = 1;", "{ y = 0; lock = 1; }", "if (me) lock = 1;"] {
        fails(Assertion, &both(&format!("$when (!lock) {take} inc(); lock = 0;"), "x == 2"));
    }
    safe(&in_main("int n = 0; $when (n == 0) while (n < 3) n++; $assert(n == 3);"));
}

#[test]
fn an_atomic_block_excludes_others_also_in_its_calls() {
    for block in [
        "$atomic { inc(); }",
        "$atom { inc(); }",
        "$atomic { $atomic { y = x; } x = y + 1; }",
        "$atomic { int t = x; y = $choose_int(2); x = t + 1; }",
    ] {
        safe(&both(block, "x == 2"));
    }
    fails(Assertion, &both("int t; $atomic { t = x; } $atomic { x = t + 1; }", "x == 2"));
    fails(Assertion, &both("int t; for (int i = 0; i < 2; i++) $atomic { if (i) x = t + 1; else t = x; }", "x == 2"));
}

#[test]
fn leaving_an_atomic_block_in_any_way_releases_it() {
    for block in [
        "do $atomic { t = x; break; } while (1);",
        "$atomic { t = x; goto out; } out:",
        "int get() { $atomic { return x; } } t = get();",
    ] {
        fails(Assertion, &both(&format!("int t; {block} x = t + 1;"), "x == 2"));
    }
}

#[test]
fn a_blocked_atomic_block_lets_others_in_and_then_resumes() {
    safe(&both("$atomic { y++; $when (y == 2); inc(); }", "x == 2"));
    fails(Assertion, &both("$atomic { int t = x; y++; $when (y == 2); x = t + 1; }", "x == 2"));
    safe(
        "int x; void f() { x++; } void main() { $atomic { $proc p = $spawn f(); $assert(x == 0); $wait(p); $assert(x == 1); } }",
    );
}

#[test]
fn a_wait_may_block_an_atomic_block_however_early_the_process_could_end() {
    for other_waiter in ["", "$wait(p);"] {
        fails(
            Assertion,
            &format!(
                "int x; void idle() {{}} void look($proc p) {{ {other_waiter} $assert(x == 0); }}
                 void main() {{ $proc p = $spawn idle(), q = $spawn look(p); $atomic {{ x = 1; $wait(p); x = 0; }} $wait(q); }}"
            ),
        );
    }
    safe("int x; void idle() {} void look() { $assert(x == 0); }
          void main() { $proc p = $spawn idle(), q = $spawn look(); $wait(p); $atomic { x = 1; $wait(p); x = 0; } $wait(q); }");
}

#[test]
fn a_process_that_ends_under_a_guard_cannot_end_later() {
    // If `f` is still running in the atomic block, the block never gets past its wait.
    let program = "int open = 1, x, seen; void f() { $when (open) return; } void look() { seen = x; }
        void main() { $proc p = $spawn f(), q = $spawn look(); $atomic { open = 0; x = 1; $wait(p); x = 0; } $wait(q); $assert(!seen); }";
    fails(Deadlock, program);
}

#[test]
fn an_atom_is_deterministic_never_blocks_and_has_one_way_out() {
    for inside in [
        "$when (x) x = 2;",
        "x = 0; $when (x);",
        "$choose { x = 1; x = 2; }",
        "x = $choose_int(2);",
        "$wait($proc_null);",
        "$atomic { f(); }",
    ] {
        fails(Atom, &format!("int x; void f() {{ $when (x); }} void main() {{ $atom {{ {inside} }} }}"));
    }
    safe(&in_main("int x = 0; $atom { while (1) { $choose { $when (x) break; default: x = $choose_int(1) + 1; } } }"));
    rejected("jumps out of an `$atom`", &in_main("while (1) $atom { break; }"));
    rejected("jumps into", &in_main("goto in; $atomic { in: ; }"));
}

#[test]
fn main_must_outlive_every_process() {
    fails(ProcessLeak, "void f() {} void main() { $spawn f(); }");
    fails(ProcessLeak, "int done; void f() { done = 1; } void main() { $proc p = $spawn f(); $when (done); }");
    fails(ProcessLeak, "void f() { $when (0); } void main() { $spawn f(); $exit(); }");
    safe("int done; void f() { $atomic { done = 1; return; } } void main() { $spawn f(); $when (done); }");
    safe("$proc p; void g() {} void f() { $wait($spawn g()); } void main() { $wait($spawn f()); }");
}

#[test]
fn processes_are_values() {
    safe(
        "$proc seen[2], all[2]; void quit() { $exit(); $assert(0); } void f(int i) { seen[i] = $self; quit(); }
         void main() { $for (int i : 0 .. 1) all[i] = $spawn f(i); $waitall(all, 2);
                       $assert(seen[0] == all[0] && seen[1] == all[1] && all[0] != all[1] && $self != $proc_null); }",
    );
    fails(Deadlock, &in_main("$wait($self);"));
}

#[test]
fn a_program_may_look_whether_a_process_has_ended() {
    let program = |look: &str| {
        format!("void f() {{}} void main() {{ $proc p = $spawn f(); {look} $wait(p); $assert(!$proc_defined(p)); }}")
    };
    safe(&program(""));
    fails(Assertion, &program("$assert(!$proc_defined(p));"));
    fails(Assertion, "void f() {} void main() { $proc p = $spawn f(); $choose { $wait(p); default: $assert(0); } }");
}

#[test]
fn an_endless_local_loop_hides_no_other_process() {
    for endless in ["while (1);", "for (int i = 0;; i = (i + 1) % 7);", "here: goto here;"] {
        fails(
            Assertion,
            &format!("int x; void spin() {{ {endless} }} void main() {{ $spawn spin(); x = 1; $assert(!x); }}"),
        );
    }
    fails(Assertion, "int x; void f() { x++; $assert(x < 2); $when (0); } void main() { while (1) $spawn f(); }");
    fails(Assertion, "int x; void f() { $assume(0); } void main() { $spawn f(); $assert(x); }");
}

#[test]
fn loops_over_domains_keep_their_order() {
    let digits = |head: &str, digit: &str, expected: u64| {
        safe(&in_main(&format!(
            "long s = 0; $range r = 1 .. 2; $domain(2) d = {{r, 3 .. 4}}; $for ({head}) {{ s = 10 * s + {digit}; }} $assert(s == {expected});"
        )));
    };
    digits("int i : 1..3", "i", 123);
    digits("int i : 1 .. 6 # 2", "i", 135);
    digits("int i : 1 .. 6 # -2", "i", 642);
    digits("int i : 2 .. 1", "i", 0);
    digits("int i : r", "i++", 12);
    digits("int i, j : d", "i * j", 3468);
    digits("int i, j : ($domain){r, r}", "j; if (i == 1) continue; break", 121);
    safe(&in_main(
        "int s = 0; $parfor (int i, j : ($domain){1 .. 4 # -3, 1 .. 2}) s += i * j; $parfor (int i : 1 .. 0) s = 0; $assert(s == 15);",
    ));
}
