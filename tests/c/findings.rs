//! Each kind of violation, each reason for `unknown`, and the limits on IR.

use crate::{deliver, options, verify};
use fencewright_common::{Report, Source, Verdict};
use serde_json::{Value, json};

const MODELS: [(&str, &str); 5] =
    [("rc11", "auto"), ("sc", "executions"), ("sc", "states"), ("tso", "states"), ("pso", "executions")];

/// `main` runs `before`, starts and joins a thread for each of the `bodies`, and runs `after`. A `;;` ends a line.
fn program(before: &str, bodies: &[&str], after: &str) -> String {
    let each = |line: &dyn Fn(usize) -> String| String::from_iter((0..bodies.len()).map(line));
    let threads =
        each(&|at| format!("define ptr @f{at}(ptr %argument) {{\nentry:\n{}\nret ptr null\n}}\n", bodies[at]));
    let starts = each(&|at| {
        format!("%t{at} = alloca i64\ncall i32 @pthread_create(ptr %t{at}, ptr null, ptr @f{at}, ptr null)\n")
    });
    let joins = each(&|at| format!("%h{at} = load i64, ptr %t{at}\ncall i32 @pthread_join(i64 %h{at}, ptr null)\n"));
    let data = "@x = global i32 0\n@y = global i32 0\n@p = global ptr null\n\
        @a = global [6 x i64] zeroinitializer\n@b = global [6 x i64] zeroinitializer\n";
    format!("{data}{threads}define i32 @main() {{\nentry:\n{before}\n{starts}{joins}{after}\nret i32 0\n}}\n")
        .replace(";;", "\n")
}

fn said(report: &Report) -> String {
    let text = |key: &str| report.finding.get(key).and_then(Value::as_str).unwrap_or_default();
    format!("{} {} {}{}", report.verdict, text("kind"), text("message"), report.reason.as_deref().unwrap_or_default())
}

#[track_caller]
fn assert_says(report: &Report, parts: &[&str]) {
    assert!(parts.iter().all(|part| said(report).contains(part)), "expected {parts:?} in {}", said(report));
}

/// Under each model and search.
#[track_caller]
fn assert_all_say(ir: &str, mut own: Value, parts: &[&str]) {
    for (model, search) in MODELS {
        own["search"] = search.into();
        assert_says(&verify(ir, model, own.clone()), parts);
    }
}

const ALLOCATE: &str = "%block = call ptr @malloc(i64 8);; store ptr %block, ptr @p";
const FREE: &str = "%own = load ptr, ptr @p;; call void @free(ptr %own)";

#[test]
fn the_misuse_of_memory() {
    for (bodies, message) in [
        (&[FREE, "%own = load ptr, ptr @p;; store i32 1, ptr %own"][..], "writes heap1"),
        (&[FREE, FREE], "frees heap1"),
        (&["%own = load ptr, ptr @p;; %v = load i32, ptr %own"], "which is uninitialised"),
        (&["%own = load ptr, ptr @p;; %q = getelementptr i32, ptr %own, i64 2;; store i32 1, ptr %q"], "out of bounds"),
        (&["%q = getelementptr i32, ptr @x, i64 -1;; store i32 1, ptr %q"], "byte -4 of `x`"),
        (&["store i32 1, ptr %argument"], "a null pointer"),
        (&["call void @free(ptr @x)"], "not the start of a block"),
    ] {
        assert_all_say(&program(ALLOCATE, bodies, ""), json!({}), &["violation memory", message]);
    }
    let dangling =
        program("", &["%local = alloca i32;; store ptr %local, ptr @p"], "%q = load ptr, ptr @p;; store i32 1, ptr %q");
    assert_all_say(&dangling, json!({}), &["violation memory"]);
    assert_all_say(
        &program(ALLOCATE, &["%own = load ptr, ptr @p;; store i32 1, ptr %own"], FREE),
        json!({}),
        &["safe"],
    );
}

#[test]
fn a_race_is_a_violation_only_under_a_model_of_the_language() {
    let racy = program("", &["store i32 1, ptr @x", "%v = load i32, ptr @x"], "");
    assert_says(&verify(&racy, "rc11", json!({})), &["violation data_race", "writes x", "reads x"]);
    assert_says(&verify(&racy, &crate::rc11_as_cat(), json!({})), &["violation data_race"]);
    assert_says(&verify(&racy, "rc11", json!({"ignore_races": true})), &["safe"]);
    assert_says(&verify(&racy, "tso", json!({})), &["safe"]);
}

#[test]
fn a_relaxed_write_does_not_continue_a_release() {
    let reader = "%v = load atomic i32, ptr @y acquire;; switch i32 %v, label %done [ i32 2, label %look ]
        look:;; %w = load i32, ptr @x;; br label %done;; done:";
    let with = |last| {
        program("", &[&format!("store i32 1, ptr @x;; store atomic i32 1, ptr @y release;; {last}"), reader], "")
    };
    let report = verify(&with("store atomic i32 2, ptr @y monotonic"), "rc11", json!({}));
    assert_says(&report, &["data_race"]);
    assert!(report.notes[0].contains("as since C++20"), "{report:?}");
    assert_says(&verify(&with("atomicrmw add ptr @y, i32 1 monotonic"), "rc11", json!({})), &["safe"]);
}

#[test]
fn deadlock_and_livelock() {
    let nested = |first, second| {
        let steps = [("lock", first), ("lock", second), ("unlock", second), ("unlock", first)];
        String::from_iter(steps.map(|(what, mutex)| format!("call i32 @pthread_mutex_{what}(ptr @{mutex});;")))
    };
    assert_all_say(
        &program("", &[&nested("a", "b"), &nested("b", "a")], ""),
        json!({}),
        &["deadlock", "waits for a", "waits for b"],
    );
    assert_all_say(&program("", &[&nested("a", "b"), &nested("a", "b")], ""), json!({"liveness": true}), &["safe"]);

    let wait = "br label %wait;; wait:;; %v = load atomic i32, ptr @x acquire;; switch i32 %v, label %wait [ i32 1, label %on ];; on:";
    let stuck = program("", &[wait, "store atomic i32 1, ptr @x release;; store atomic i32 2, ptr @x release"], "");
    assert_all_say(&stuck, json!({}), &["safe"]);
    assert_all_say(&stuck, json!({"liveness": true}), &["livelock", "waits for x"]);
    let storing = "br label %next;; next:;; store atomic i32 1, ptr @x release;; br label %next;; never:";
    let report = verify(&program("", &[storing], ""), "rc11", json!({"liveness": true}));
    assert_says(&report, &["livelock", "loops for ever, and writes x"]);
    assert_all_say(
        &program("", &[wait, "store atomic i32 1, ptr @x release"], ""),
        json!({"liveness": true}),
        &["safe"],
    );
}

#[test]
fn a_barrier_lets_its_count_pass_whoever_comes() {
    let (make, meet) =
        ("call i32 @pthread_barrier_init(ptr @a, ptr null, i32 2)", "call i32 @pthread_barrier_wait(ptr @a);;");
    assert_all_say(&program(make, &[meet; 4], ""), json!({}), &["safe"]);
    assert_all_say(&program(make, &[meet; 3], ""), json!({}), &["deadlock", "waits for a"]);
    // Either the second or the third thread may be the one that meets the first.
    let [writer, reader] = [format!("store i32 1, ptr @x;; {meet}"), format!("{meet} %v = load i32, ptr @x")];
    assert_says(&verify(&program(make, &[&writer, &reader, meet, meet], ""), "rc11", json!({})), &["data_race"]);
    assert_eq!(
        verify(&program(make, &[&writer.repeat(3), &meet.repeat(3)], ""), "rc11", json!({})).finding["executions"],
        1
    );
}

#[test]
fn a_program_that_runs_for_ever_is_proved_by_its_states() {
    let writer = "br label %next;; next:;; store i32 1, ptr @x;; store i32 1, ptr @y;; br label %next;; never:";
    let reader =
        "%v = load i32, ptr @y;; %w = load i32, ptr @x;; %ok = icmp uge i32 %w, %v;; call void @assert(i1 %ok)";
    let endless = program("", &[writer, reader], "");
    assert_says(&verify(&endless, "tso", json!({})), &["safe"]);
    assert_says(&verify(&endless, "pso", json!({"search": "states"})), &["violation assertion"]);
    assert_says(
        &verify(&endless, "tso", json!({"search": "executions"})),
        &["unknown", "may never end", "without `--search"],
    );
}

#[test]
fn a_repeated_store_that_has_a_rival_is_told_so() {
    let knocking =
        "br label %next;; next:;; store atomic i32 1, ptr @x monotonic;; %v = load atomic i32, ptr @y monotonic
        switch i32 %v, label %on [ i32 0, label %next ];; on:";
    let opening = "store atomic i32 1, ptr @y monotonic";
    assert_says(&verify(&program("", &[knocking, opening], ""), "rc11", json!({})), &["safe"]);
    let rivals = program("", &[knocking, knocking, opening], "");
    assert_says(&verify(&rivals, "rc11", json!({})), &["unknown", "another thread may write", "under sc, tso or pso"]);
    let mut relaxing = options("rc11", json!({}));
    relaxing["c_fences"] = json!({"from_relaxed": true});
    let report = deliver("fencins", Source::new("test.ll", rivals), relaxing).report;
    assert_says(&report, &["unknown", "with the orders that were tried"]);
}

#[test]
fn what_hides_a_run_never_gives_safe() {
    let counting = "br label %next;; next:;; %v = atomicrmw add ptr @x, i32 1 monotonic
        switch i32 %v, label %next [ i32 5, label %on ];; on:";
    assert_all_say(&program("", &[counting], ""), json!({"unroll": 4}), &["unknown", "unrolling bound of 4"]);
    assert_all_say(&program("", &[counting], ""), json!({"unroll": 5}), &["safe"]);
    for (body, reason) in [
        ("call i32 @fork()", "test.ll:8: the function `fork` is not modelled"),
        ("call void asm sideeffect \"cpuid\", \"\"()", "the assembly `cpuid`"),
        ("%v = add <2 x i32> zeroinitializer, zeroinitializer", "not modelled"),
        ("%v = call i32 @rand()", "an arbitrary number"),
        ("call i32 @pthread_join(i64 9, ptr null)", "no thread"),
        ("call ptr @f0(ptr null)", "a recursion deeper than 500"),
        ("call ptr @malloc(i64 5000000)", "more than 4 MiB"),
    ] {
        assert_all_say(&program("", &[body], ""), json!({}), &["unknown", reason]);
        assert_all_say(&program("", &[&format!("ret ptr null;; never:;; {body}")], ""), json!({}), &["safe"]);
    }
    let quiet = program("", &["store atomic i32 1, ptr @x monotonic"], "");
    assert_says(
        &verify(&quiet, "include \"cos.cat\" acyclic po-loc | rf | co | fr", json!({})),
        &["unknown", "a cycle of `po` and `rf`"],
    );
    assert_says(&verify(&quiet, "include \"cos.cat\" acyclic addr | rf", json!({})), &["unknown", "`addr`"]);
}

#[test]
fn a_pointer_that_was_handed_over_in_disguise_makes_every_write_count() {
    // The second round repeats the write of 1, after the other thread has written 2.
    let owner = "%block = call ptr @calloc(i64 1, i64 4);; %number = ptrtoint ptr %block to i64
        %hidden = xor i64 %number, -1;; store i64 %hidden, ptr @a;; store i32 1, ptr %block;; store i32 1, ptr @x;; br label %next
        next:;; store i32 1, ptr %block;; %v = load i32, ptr @y;; switch i32 %v, label %on [ i32 0, label %next ];; on:";
    let other = "%ready = load i32, ptr @x;; call void @__VERIFIER_assume(i32 %ready);; %hidden = load i64, ptr @a
        %number = xor i64 %hidden, -1;; %block = inttoptr i64 %number to ptr;; store i32 2, ptr %block
        %first = atomicrmw xchg ptr %block, i32 2 monotonic;; %second = load i32, ptr %block
        %sum = add i32 %first, %second;; %ok = icmp ne i32 %sum, 2;; call void @assert(i1 %ok)";
    assert_says(
        &verify(&program("", &[owner, other], ""), "sc", json!({"search": "executions"})),
        &["violation assertion"],
    );
}

#[test]
fn faulty_ir_is_an_error_at_its_place() {
    let deep = format!("@x = global {}i8{} zeroinitializer", "[1 x ".repeat(5_000), "]".repeat(5_000));
    for (ir, reason) in [
        ("int main() {}", "expected a definition in LLVM IR"),
        ("@x = global i32 0", "has no function `main`"),
        ("define i32 @main() {\n br label %nowhere\n}", "no block has this label"),
        ("define i32 @main() {\n %v = add i32 1, 1\n}", "does not end in a jump"),
        ("define void @fw.start() {\n ret void\n}", "reserved"),
        (&deep, "nest"),
    ] {
        assert_says(&verify(ir, "rc11", json!({})), &["error", reason]);
    }
}

#[test]
fn ir_that_was_made_from_another_text_is_not_used() {
    let compiled = |fingerprint: Value| {
        let own = json!({"compiled": {"ir": program("", &[], ""), "fingerprint": fingerprint}});
        deliver("verify", Source::new("a.c", "int main() {}"), options("rc11", own)).report
    };
    assert_eq!(compiled(Value::Null).verdict, Verdict::Safe);
    assert_says(&compiled(1.into()), &["error", "has not been compiled"]);
}

#[test]
fn liveness_proves_nothing_of_a_waiting_loop_that_writes() {
    let retry = |test: &str| {
        format!(
            "br label %try;; try:;; %v = atomicrmw add ptr @x, i32 2 seq_cst;; {test}
            undo:;; atomicrmw sub ptr @x, i32 2 seq_cst;; br label %try;; on:"
        )
    };
    let (waits, works) = (retry("switch i32 %v, label %undo [ i32 1, label %on ]"), retry("br label %undo"));
    let judged =
        |bodies: &[&str]| verify(&program("", bodies, ""), "tso", json!({"liveness": true, "search": "states"}));
    assert_says(&judged(&[&waits, &waits]), &["unknown", "may wait for ever"]);
    assert_says(&judged(&[&waits, "atomicrmw or ptr @x, i32 1 seq_cst"]), &["safe"]);
    assert_says(&judged(&[&works]), &["safe"]);
    // Neither comes round while the other stands still at the wrong moment, but no order lets them out.
    let storing = |value: u32| {
        format!(
            "br label %try;; try:;; store atomic i32 {value}, ptr @y seq_cst;; %v = load atomic i32, ptr @x seq_cst
            switch i32 %v, label %try [ i32 1, label %on ];; on:"
        )
    };
    assert_says(&judged(&[&storing(0), &storing(1)]), &["unknown", "may wait for ever"]);
    assert_says(&judged(&[&storing(0), &storing(1), "store atomic i32 1, ptr @x seq_cst"]), &["safe"]);
}

#[test]
fn threads_that_poll_under_one_mutex_may_all_do_so_for_ever() {
    let [lock, unlock] = ["lock", "unlock"].map(|what| format!("call i32 @pthread_mutex_{what}(ptr @a)"));
    let (look, branch) = ("%v = load i32, ptr @x", "switch i32 %v, label %on [ i32 0, label %again ]");
    let taking = format!("br label %again;; again:;; {lock};; {look};; {unlock};; {branch};; on:");
    let yielding = format!(
        "{lock};; br label %look;; again:;; {unlock};; {lock};; br label %look;; look:;; {look};; {branch};; on:;; {unlock}"
    );
    let setting = format!("{lock};; store i32 1, ptr @x;; {unlock}");
    for pollers in [[&*taking, &taking], [&yielding, &yielding], [&taking, &yielding]] {
        assert_all_say(&program("", &pollers, ""), json!({"liveness": true}), &["livelock", "takes a in each round"]);
        assert_all_say(&program("", &[pollers[0], pollers[1], &setting], ""), json!({"liveness": true}), &["safe"]);
    }
}

#[test]
fn a_loop_that_takes_a_lock_once_more_lets_nobody_in() {
    let [read, write, unlock] =
        ["rdlock", "wrlock", "unlock"].map(|it| format!("call i32 @pthread_rwlock_{it}(ptr @a)"));
    let reading = format!(
        "{read};; br label %again;; again:;; {read};; {unlock};; %v = load atomic i32, ptr @x seq_cst
        switch i32 %v, label %on [ i32 0, label %again ];; on:;; {unlock}"
    );
    let writing = format!("{write};; store atomic i32 1, ptr @x seq_cst;; {unlock}");
    assert_all_say(&program("", &[&reading, &writing], ""), json!({"liveness": true}), &["livelock", "waits for a"]);
}

#[test]
fn trying_a_semaphore_again_and_again_is_spinning() {
    let trying = "br label %again;; again:;; %v = call i32 @sem_trywait(ptr @x)
        switch i32 %v, label %again [ i32 0, label %on ];; on:";
    let text = program("", &[trying], "");
    assert_says(&verify(&text, "sc", json!({"search": "states"})), &["safe"]);
    assert_says(&verify(&text, "rc11", json!({})), &["safe"]);
    assert_says(&verify(&text, "sc", json!({"search": "states", "liveness": true})), &["livelock"]);
}

#[test]
fn a_round_that_reads_another_threads_write_after_its_own_does_not_repeat() {
    let insisting =
        "br label %again;; again:;; atomicrmw xchg ptr @x, i32 1 seq_cst;; %v = load atomic i32, ptr @x seq_cst
        switch i32 %v, label %on [ i32 0, label %again ];; on:";
    let text = program("", &[insisting, insisting, "store atomic i32 0, ptr @x seq_cst"], "");
    assert_all_say(&text, json!({"liveness": true}), &["safe"]);
}

#[test]
fn a_long_run_of_updates_does_not_exhaust_the_stack() {
    let counting = "br label %next;; next:;; %v = atomicrmw add ptr @x, i32 1 monotonic
        switch i32 %v, label %next [ i32 9000, label %on ];; on:";
    for before in ["", "store i32 1, ptr @y"] {
        assert_says(
            &verify(&program(&format!("{before};; br label %b;; b:;; {counting}"), &[], ""), "rc11", json!({})),
            &["safe"],
        );
    }
}
