//! `cache`.

use crate::{contributors, rows};
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::Sandbox;
use std::path::Path;

const LEVELS: [&str; 3] = ["5:1:1", "10:2:10", "15:3:100"];

/// By layout and then by the number of levels, as the Maude model by the paper's authors gives them.
type Figures = [[(u64, u64); 3]; 3];

/// The penalty and fetches of T1 alone, with 1 to 3 words per block.
const FIRST_TASK: Figures = [
    [(840_000, 840), (651_400, 643), (427_700, 355)],
    [(780_060, 780), (436_860, 429), (311_760, 261)],
    [(701_139, 701), (397_149, 390), (68_149, 22)],
];

/// Those of all three tasks in the paper's layouts.
const SCENARIOS: Figures = [
    [(2_601_079, 2601), (2_196_089, 2170), (1_528_089, 1285)],
    [(1_362_319, 1361), (756_929, 742), (500_129, 411)],
    [(982_699, 981), (446_509, 435), (85_009, 30)],
];

/// With the examples in `cache/`.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new(env!("CARGO_BIN_EXE_fencewright"));
    for example in Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/cache").read_dir().unwrap().map(Result::unwrap)
    {
        sandbox.write(&format!("cache/{}", example.file_name().display()), std::fs::read(example.path()).unwrap());
    }
    sandbox
}

fn cost(report: &serde_json::Value) -> (u64, u64) {
    (report["penalty"].as_u64().unwrap(), report["fetches"].as_u64().unwrap())
}

#[test]
fn one_task_costs_what_the_authors_model_says() {
    let sandbox = sandbox();
    sandbox.write("t1.dap", sandbox.read("cache/three-tasks.dap").replace("; spawn(T2); spawn(T3)", ""));
    for (words, by_depth) in (1..).zip(FIRST_TASK) {
        for (depth, expected) in (1..).zip(by_depth) {
            let machine = format!("--cores 1 --words-per-block {words} --level {}", LEVELS[..depth].join(" --level "));
            let report = sandbox.run(&format!("cache t1.dap --iterations 20 --format json {machine}")).json(0);
            assert_eq!((cost(&report), cost(&report["cores"][0])), (expected, expected), "{machine}");
        }
    }
}

#[test]
fn the_example_suite_has_the_nine_scenarios_and_their_chart() {
    let sandbox = sandbox();
    let found = rows(&sandbox.run("batch cache/suite.toml --format json --html r.html --csv r.csv"), 0);
    let (page, table) = (sandbox.read("r.html"), sandbox.read("r.csv"));
    assert_eq!(found.len(), 9);
    for (layout, by_depth) in ["words_per_block=1", "pairs.layout", "triples.layout"].into_iter().zip(SCENARIOS) {
        for (depth, (penalty, fetches)) in (1..).zip(by_depth) {
            let name = format!("three-tasks.dap [{layout}, {}]", LEVELS[..depth].join("+"));
            assert_eq!(cost(&found[&name]), (penalty, fetches), "{name}");
            assert!(table.lines().any(|row| row.contains(&name) && row.ends_with(&format!(",{penalty},{fetches}"))));
            assert!(page.contains(&format!("<title>memory: {}</title>", 1000 * fetches)), "{name}");
        }
    }
    assert_eq!(
        ["<strong>", "<rect", "<span>5:1:1 + 10:2:10</span>"].map(|mark| page.matches(mark).count()),
        [3, 27, 3]
    );
    assert!(page.contains(r#"class="number lowest">85009<"#) && page.contains(r#"x="1.00%" width="83.43%""#));
}

#[test]
fn a_changed_penalty_or_layout_file_shows_against_a_baseline() {
    let sandbox = sandbox();
    sandbox.run("batch cache/suite.toml --jsonl old.jsonl").expect(0, &[]);
    sandbox.run("batch cache/suite.toml --baseline old.jsonl").expect(0, &["9 reused", "no change"]);
    sandbox.write("cache/pairs.layout", sandbox.read("cache/triples.layout"));
    sandbox
        .run("batch cache/suite.toml --baseline old.jsonl --html r.html")
        .expect(3, &["6 reused", "3 changed penalty", "changed penalty, was penalty 756929, fetches 742"]);
    assert_eq!(sandbox.read("r.html").matches(r#"<line class="baseline""#).count(), 9);
}

#[test]
fn a_matrix_wins_over_flags_and_flags_over_the_suite() {
    let sandbox = sandbox();
    let suite = r#"
        [defaults]
        cache.layout = "cache/pairs.layout"
        cache.levels = ["2:2:1"]
        [[tasks]]
        files = ["cache/false-sharing.dap"]
        matrix = { cores = [1, 2], eviction = ["lru"] }
        [[tasks]]
        files = ["cache/false-sharing.dap"]
        cache = { check = true, cores = 2 }
        expect = "coherent""#;
    sandbox.write("s.toml", suite);
    let found = rows(&sandbox.run("batch s.toml --cores 3 --words-per-block 2 --format json"), 0);
    let machine = serde_json::json!({
        "cores": 2, "levels": ["2:2:1"], "memory_penalty": 1000, "layout": "2 words per block", "eviction": "lru"
    });
    assert_eq!(found["cache/false-sharing.dap [cores=2, lru]"]["machine"], machine);
    assert_eq!(found["cache/false-sharing.dap"]["machine"]["cores"], 3);
}

#[test]
fn a_bouncing_block_is_named_with_its_kind_of_sharing() {
    let sandbox = sandbox();
    let falsely = ["block 0: false sharing", "r0 is written by core 1 and read by core 1", "Spread over 5 seeds"];
    sandbox.run("cache cache/false-sharing.dap --words-per-block 2 --seeds 5").expect(0, &falsely);
    sandbox
        .run("cache cache/false-sharing.dap --words-per-block 1 --expect done")
        .expect(0, &["No block bounces", "Fetches: 2\n"]);
    sandbox.run("cache cache/producer-consumer.dap --words-per-block 2").expect(0, &["block 4: true sharing"]);
}

#[test]
fn what_is_impossible_or_unknown_is_named() {
    let sandbox = sandbox();
    sandbox.write("a.dap", "main{read(r0); spawn(Ghost)}");
    sandbox.write("bad.layout", "r0\nr1 r0");
    for (arguments, expected) in [
        ("a.dap", "unknown task `Ghost`"),
        ("cache/false-sharing.dap --level 5:2:1", "`5:2:1`, is impossible"),
        ("cache/false-sharing.dap --cores 0 --check", "cores, not 0"),
        ("cache/false-sharing.dap --layout none", "cannot read the layout none"),
        ("cache/false-sharing.dap --layout bad.layout", "bad.layout:2:4"),
    ] {
        let report = sandbox.run(&format!("cache {arguments} --format json")).json(1);
        assert!(report["reason"].as_str().unwrap().contains(expected), "{report}");
    }
    sandbox.run("cache a.dap --level 5:1").expect(1, &["`5:1` is not LINES:WAYS:PENALTY"]);
    for (line, expected) in [
        (r#"matrix.levels = [["4:2:1"], ["5:2:1"]]"#, ["`5:2:1`, is impossible", "s.toml:3:29"]),
        (r#"matrix.layout = ["none"]"#, ["cannot read the layout none", "s.toml:3:18"]),
        (r#"cache = { layout = "bad.layout", words_per_block = 2 }"#, ["either", "s.toml:3:9"]),
        ("cache.core = 2", ["`core`", "s.toml:3:7"]),
    ] {
        sandbox.write("s.toml", format!("[[tasks]]\nfiles = [\"a.dap\"]\n{line}"));
        sandbox.run("batch s.toml").expect(1, &expected);
    }
}

#[test]
fn limits_stop_a_simulation_and_a_check() {
    let sandbox = sandbox();
    for arguments in ["--iterations 99999999999", "--check --words-per-block 2"] {
        sandbox.run(&format!("cache cache/three-tasks.dap {arguments} --timeout 0.1")).expect(2, &["time limit"]);
    }
}

#[test]
fn a_cluster_shares_a_check_and_repeats_a_simulation() {
    let cluster = Cluster::start(sandbox(), 2, "");
    let check = "cache cache/producer-consumer.dap --check --cores 2 --level 1:1:1";
    let (alone, shared) = (
        cluster.sandbox.run(&format!("{check} --format json")).json(0),
        cluster.run(&format!("{check} --shard")).json(0),
    );
    assert_eq!((shared["verdict"].as_str(), contributors(&shared)), (Some("coherent"), vec!["w0", "w1"]));
    assert_eq!(shared["stats"]["stored"], alone["stats"]["stored"]);

    let simulation = "cache cache/three-tasks.dap --layout cache/pairs.layout --eviction random --seeds 3";
    let mut reports =
        [cluster.sandbox.run(&format!("{simulation} --format json")).json(0), cluster.run(simulation).json(0)];
    reports.iter_mut().for_each(|report| _ = report["stats"].take());
    assert_eq!(reports[0], reports[1]);
}
