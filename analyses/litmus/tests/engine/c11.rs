//! C11 tests under the bundled RC11.

use crate::{assert_refused, c_test, counts, finding};
use fencewright_litmus::Models;

#[test]
fn a_message_needs_a_release_and_an_acquire() {
    let store = |order| format!("atomic_store_explicit(y, 1, memory_order_{order});");
    let load = |order| format!("int r = atomic_load_explicit(y, memory_order_{order});");
    let fence = |order| format!("atomic_thread_fence(memory_order_{order});");
    let update = "atomic_fetch_add_explicit(y, 1, memory_order_relaxed);";
    for (publish, receive, is_racy) in [
        (store("release"), load("acquire"), false),
        (store("relaxed"), load("acquire"), true),
        (store("release"), load("relaxed"), true),
        (fence("release") + &store("relaxed"), load("relaxed") + &fence("acquire"), false),
        (store("release") + update, load("seq_cst"), false),
    ] {
        let threads = [&format!("*x = 1; {publish}"), &format!("{receive} int d = 1; if (r) d = *x;")];
        let found = finding(&c_test("", &threads.map(String::as_str), "exists 1:d=0"), &Models::default());
        assert_eq!((found.positive > 0, found.flags == ["*undef*"]), (is_racy, is_racy), "{publish} {receive}");
    }
}

#[test]
fn only_seq_cst_forbids_store_buffering() {
    let run = |store, load| {
        let thread = |own, other| {
            format!(
                "atomic_store_explicit({own}, 1, memory_order_{store}); int r = atomic_load_explicit({other}, memory_order_{load});"
            )
        };
        counts(&c_test("", &[&thread("x", "y"), &thread("y", "x")], r"exists (0:r=0 /\ 1:r=0)"), &Models::default())
    };
    assert_eq!([run("release", "acquire"), run("seq_cst", "seq_cst")], [(1, 3), (0, 3)]);
}

#[test]
fn a_mutex_keeps_two_increments_apart() {
    let increment = "mtx_lock(l); *x = *x + 1; mtx_unlock(l);";
    let found = finding(&c_test("", &[increment, increment], "forall x=2"), &Models::default());
    assert_eq!((found.positive, found.negative, found.flags.len()), (2, 0, 0));
}

#[test]
fn a_failed_compare_exchange_stores_what_it_found() {
    let run = |kind, initial| {
        let code = format!("int r = atomic_compare_exchange_{kind}(x, y, 7);");
        finding(&c_test(initial, &[&code], "locations [0:r; x; y]"), &Models::default()).states
    };
    assert_eq!(run("strong", "x=3;"), ["0:r=0; [x]=3; [y]=3;"]);
    assert_eq!(run("strong", ""), ["0:r=1; [x]=7; [y]=0;"]);
    assert_eq!(run("weak", ""), ["0:r=0; [x]=0; [y]=0;", "0:r=1; [x]=7; [y]=0;"]);
}

#[test]
fn values_are_ints() {
    let code = "int a = 2147483647 + 1; int b = -7 / 2; int c = 1 < 2 && !0; atomic_fetch_add(x, 1); int d = *x < 0;";
    let states =
        finding(&c_test("x=2147483647;", &[code], "locations [0:a; 0:b; 0:c; 0:d]"), &Models::default()).states;
    assert_eq!(states, ["0:a=-2147483648; 0:b=-3; 0:c=1; 0:d=1;"]);
}

#[test]
fn what_is_not_modelled_is_named() {
    for (code, message) in [
        ("for (;;) {}", "`for` is not modelled"),
        ("while (1) break;", "`break` is not modelled"),
        ("atomic_load_explicit(x, 3);", "expected a memory order"),
        ("atomic_store(x);", "takes 2 arguments"),
        ("int r = 1 / *x; if (r) *y = 1;", "divides by zero"),
        ("WRITE_ONCE(*x, 1);", "-conf"),
    ] {
        assert_refused(&c_test("", &[code], ""), &Models::default(), &[message]);
    }
}

#[test]
fn numbers_outside_the_functions_have_32_bits_too() {
    let models = Models::default();
    let comparing = c_test("int x = 4294967295;", &["int r = *x == -1;"], "exists (0:r=1 /\\ x=0xffffffff)");
    assert_eq!(counts(&comparing, &models), (1, 0));
    assert_refused(&c_test("int64_t x = 4294967296;", &["int r = *x;"], ""), &models, &["more than 32 bits"]);
    assert_refused(&c_test("", &["*x = 0;"], "exists (x=4294967296)"), &models, &["more than 32 bits"]);
}
