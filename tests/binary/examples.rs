//! What each example says of itself is true.

use crate::{fence_sets, rows, sandbox};
use fencewright_testkit::families;
use fencewright_testkit::process::{Process, Sandbox};

type Sets = &'static [&'static [(u64, u64)]];

const SAFE: Sets = &[&[]];
const EXAMPLES: [(&str, Sets); 23] = [
    (
        "bakery",
        &[
            &[(0, 15), (0, 19), (1, 15), (1, 19)],
            &[(0, 15), (0, 19), (1, 15), (1, 20)],
            &[(0, 15), (0, 20), (1, 15), (1, 19)],
            &[(0, 15), (0, 20), (1, 15), (1, 20)],
        ],
    ),
    ("clh", SAFE),
    ("deep-buffer", &[&[(0, 15)]]),
    ("dekker", &[&[(0, 16), (0, 25), (1, 16), (1, 25)]]),
    ("hazard-pointers", &[&[(0, 19), (1, 19)]]),
    ("independent-reads", SAFE),
    ("lamport-fast", &[&[(0, 18), (0, 21), (1, 18), (1, 21)]]),
    ("load-buffering", SAFE),
    ("mcs", SAFE),
    ("message-passing", SAFE),
    ("michael-scott-queue", SAFE),
    ("peterson", &[&[(0, 15), (1, 23)]]),
    ("rcu", &[&[(0, 20), (1, 20)]]),
    ("read-write-causality", &[&[(2, 23)]]),
    ("ring-buffer", SAFE),
    ("seqlock", SAFE),
    ("store-buffering", &[&[(0, 12), (1, 18)]]),
    ("store-forwarding", &[&[(0, 12), (1, 19)]]),
    ("ticket-lock", SAFE),
    ("treiber-stack", SAFE),
    ("unfenced-writer", SAFE),
    ("work-stealing-deque", &[&[(0, 23)]]),
    ("write-read-causality", SAFE),
];

#[test]
fn each_has_its_fences_and_is_safe_with_them() {
    let sandbox = sandbox();
    for (name, expected) in EXAMPLES {
        for engine in ["auto", "backward"] {
            let report =
                sandbox.run(&format!("fencins {name}.rmm --engine {engine} --apply fenced.rmm --format json")).json(0);
            assert_eq!(fence_sets(&report), expected, "{name}");
            sandbox
                .run(&format!("reach fenced.rmm --engine {engine} --expect unreachable --certificate proof"))
                .expect(0, &[]);
            sandbox.run("certify fenced.rmm proof").expect(0, &["valid"]);
        }
        sandbox.run(&format!("reach {name}.rmm -a sc --expect unreachable")).expect(0, &[]);
    }
}

#[test]
fn the_data_structures_break_where_they_are_known_to() {
    let sandbox = sandbox();
    sandbox.run("fencins rcu.rmm -D FLIPS=1 --expect unfixable").expect(0, &[]);
    sandbox.run("reach treiber-stack.rmm -D N=3 -D REUSE=1 --expect reachable").expect(0, &["assert fails"]);
    // Under PSO an item must be filled in before it is published.
    for (name, expected) in [
        ("ring-buffer", &[(0, 19)][..]),
        ("michael-scott-queue", &[(0, 23), (1, 23)]),
        ("treiber-stack", &[(0, 25), (1, 25)]),
    ] {
        assert_eq!(fence_sets(&sandbox.run(&format!("fencins {name}.rmm -a pso --format json")).json(0)), [expected]);
    }
}

#[test]
fn the_families_are_safe_with_their_fences_and_not_without() {
    let sandbox = sandbox();
    for name in families::names() {
        for (count, fenced, verdict) in [(2, true, "unreachable"), (3, true, "unreachable"), (3, false, "reachable")] {
            sandbox.write("lock.rmm", families::program(name, count, fenced).unwrap());
            sandbox.run(&format!("reach lock.rmm --engine backward --expect {verdict}")).expect(0, &[]);
        }
    }
}

#[test]
fn a_witness_may_need_forty_buffered_writes() {
    let sandbox = sandbox();
    for engine in ["auto", "backward", "forward"] {
        let report = sandbox.run(&format!("reach deep-buffer.rmm --engine {engine} --format json")).json(0);
        let own = report["witness"].as_array().unwrap().iter().filter(|step| step["process"] == 0);
        let before_the_read: Vec<_> = own.take_while(|step| step["text"] != "read: y = 0").collect();
        assert_eq!(before_the_read.iter().filter(|step| step["text"] == "write: x := 1").count(), 40);
        assert!(before_the_read.iter().all(|step| step["kind"] == "statement"));
    }
}

#[test]
fn a_buffer_without_bound_is_proved_safe_backward_and_never_by_a_bounded_search() {
    let sandbox = sandbox();
    let program = "forbidden * BAD data x = 0 : [0:1] y = 0 : [0:1] z = 0 : [0:1]
        process text write: x := 1; L: write: y := 1; read: z = 0; goto L
        process text read: y = 1; read: x = 0; write: z := 1; BAD: nop";
    sandbox.write("loop.rmm", program);
    sandbox.run("reach loop.rmm --engine backward --expect unreachable").expect(0, &[]);
    sandbox.run("reach loop.rmm --expect unreachable").expect(0, &[]);
    sandbox.run("reach loop.rmm --engine forward").expect(2, &["Unknown", "the buffers can grow longer"]);
}

/// `.ci/run` installs the programs that some examples need.
#[test]
fn each_gives_the_same_answer_alone_in_a_batch_and_in_its_suite() {
    let sandbox = Sandbox::new(env!("CARGO_BIN_EXE_fencewright"));
    let script = r#"cp -R "$1/examples" .; clang --version || rm -r examples/c; z3 --version || rm -r examples/civl examples/models"#;
    Process::start(sandbox.script(script).arg(env!("CARGO_MANIFEST_DIR")), "").wait().expect(0, &[]);
    let all = rows(&sandbox.run("batch examples --format json"), 0);
    for (file, row) in &all {
        assert_eq!(sandbox.run(&format!("{file} --format json")).json(0)["verdict"], row["verdict"], "{file}");
    }
    assert_eq!(all["examples/litmus/scoped-mp.litmus"]["verdict"], "sometimes");
    assert_eq!(all["examples/cache/false-sharing.dap"]["bouncing"][0]["false_sharing"], true);

    let suites = ["", "atomicity/", "c/", "civl/", "litmus/"].map(|folder| format!("examples/{folder}suite.toml"));
    for suite in suites.iter().filter(|suite| sandbox.path(suite).exists()) {
        let plain = rows(&sandbox.run(&format!("batch {suite} --format json")), 0);
        for row in plain.iter().filter(|(name, _)| !name.ends_with(']')).map(|(_, row)| row) {
            assert_eq!(row["verdict"], all[row["file"].as_str().unwrap()]["verdict"], "{}", row["file"]);
        }
    }
}
