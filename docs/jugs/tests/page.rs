//! The page shows this crate's code, and its commands print what it shows.

use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::pages::{assert_shows, commands};
use fencewright_testkit::process::Sandbox;

const PAGE: &str = include_str!("../../adding-an-analysis.md");
const SUITE: &str = include_str!("../puzzles/suite.toml");

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new(env!("CARGO_BIN_EXE_jugs"));
    sandbox.write("classic.jugs", include_str!("../puzzles/classic.jugs"));
    sandbox.write("even.jugs", include_str!("../puzzles/even.jugs"));
    sandbox.write("suite.toml", SUITE);
    sandbox
}

#[test]
fn its_listings_are_in_the_files() {
    let files = [
        include_str!("../src/analysis.rs"),
        include_str!("../src/command.rs"),
        include_str!("../src/main.rs"),
        include_str!("../src/model.rs"),
        SUITE,
    ];
    let blocks = PAGE.split("```").filter_map(|block| block.strip_prefix("rust\n").or(block.strip_prefix("toml\n")));
    assert!(blocks.inspect(|block| assert!(files.iter().any(|file| file.contains(block)), "{block}")).count() >= 6);
}

#[test]
fn its_commands_print_what_it_shows() {
    let (sandbox, commands) = (sandbox(), commands(PAGE).concat());
    let ours = commands.iter().filter_map(|(command, shown)| Some((command.strip_prefix("cargo run -- ")?, shown)));
    assert_eq!(ours.map(|(line, shown)| assert_shows(&sandbox.run(line).expect(0, &[]).out, shown)).count(), 3);
}

#[test]
fn two_workers_share_the_search_and_run_the_suite() {
    let cluster = Cluster::start(sandbox(), 2, "");
    let alone = cluster.sandbox.run("jugs even.jugs --litres 7 --threads 1 --format json").json(0);
    let shared = cluster.run("jugs even.jugs --litres 7 --shard").json(0);
    assert_eq!((&shared["verdict"], &shared["stats"]["stored"]), (&"unreachable".into(), &alone["stats"]["stored"]));
    let workers = shared["stats"]["workers"].as_array().unwrap();
    assert!(workers.len() == 2 && workers.iter().all(|worker| worker["stored"].as_u64() > Some(1000)), "{shared}");
    assert_eq!(cluster.run("batch suite.toml").expect(0, &["1 reachable, 2 unreachable"]).out.lines().count(), 3);
}

#[test]
fn mistakes_are_refused_as_for_any_analysis() {
    let sandbox = sandbox();
    sandbox.write("wrong.jugs", "3 five");
    sandbox.run("jugs wrong.jugs").expect(1, &["wrong.jugs:1:1", "expected 1 to 16 sizes"]);
    sandbox.write("wrong.toml", "[[tasks]]\nfiles = ['even.jugs']\njugs.liters = 1");
    sandbox.run("batch wrong.toml").expect(1, &["wrong.toml:3:6", "unknown field `liters`", "`litres`"]);
}
