//! `dotify`. Graphviz is played by a script, so these need none.

use crate::{cluster, sandbox};
use fencewright_testkit::process::{Output, Process, Sandbox};
use std::os::unix::fs::PermissionsExt;

/// Runs the binary with only the sandbox's `bin` on its PATH.
fn run_alone(sandbox: &Sandbox, words: &[&str]) -> Output {
    Process::start(sandbox.command("dotify").args(words).env("PATH", sandbox.path("bin")), "").wait()
}

fn install_graphviz(sandbox: &Sandbox, script: &str) {
    sandbox.write("bin/dot", format!("#!/bin/sh\n{script}\n"));
    std::fs::set_permissions(sandbox.path("bin/dot"), std::fs::Permissions::from_mode(0o755)).unwrap();
}

#[test]
fn svg_and_dot_need_nothing_installed() {
    let sandbox = sandbox();
    run_alone(&sandbox, &["mcs.rmm", "-o", "mcs.SVG"]).expect(0, &["wrote mcs.SVG"]);
    let svg = sandbox.read("mcs.SVG");
    let document = roxmltree::Document::parse(&svg).unwrap();
    let count = |class| document.descendants().filter(|node| node.attribute("class") == Some(class)).count();
    assert_eq!([count("process"), count("state forbidden"), count("step fence")], [3, 3, 6]);

    run_alone(&sandbox, &["mcs.rmm", "--output", "mcs.dot"]).expect(0, &[]);
    assert!(sandbox.read("mcs.dot").starts_with("digraph"));
    assert_eq!(
        sandbox.run("-a pb --rff --cegar --json -k 2 -o1 -v dotify mcs.rmm -o -").expect(0, &[]).out,
        sandbox.read("mcs.dot")
    );
    run_alone(&sandbox, &["mcs.rmm", "-o", "mcs.pdf"]).expect(1, &["needs Graphviz", ".svg"]);
    assert!(!sandbox.path("mcs.pdf").exists());
}

#[test]
fn graphviz_gets_the_drawing_and_no_file_name() {
    let sandbox = sandbox();
    install_graphviz(&sandbox, r#"echo "%PDF $*"; while read -r line; do echo "$line"; done"#);
    let (program, drawing) = ("a b; $(echo > ran) 'c'.rmm", "`echo > ran` \"d\" & e.pdf");
    sandbox.write(program, sandbox.read("peterson.rmm"));
    run_alone(&sandbox, &[program, "-o", drawing]).expect(0, &[]);
    assert!(sandbox.read(drawing).starts_with("%PDF -Tpdf\ndigraph"));
    assert!(!sandbox.path("ran").exists());

    install_graphviz(&sandbox, "echo no fonts >&2; exit 3");
    run_alone(&sandbox, &["peterson.rmm", "-o", drawing]).expect(1, &["Graphviz made no PDF", "no fonts"]);
    assert!(sandbox.read(drawing).starts_with("%PDF"));
}

#[test]
fn mistakes_are_named_and_nothing_is_overwritten() {
    let sandbox = sandbox();
    sandbox.write("bad.rmm", "forbidden A\nprocess text\n  A: jump");
    sandbox.write("old.svg", "old");
    sandbox.run("dotify bad.rmm -o old.svg").expect(1, &["bad.rmm:3:"]);
    assert_eq!(sandbox.read("old.svg"), "old");
    sandbox.run("dotify old.svg -o ./old.svg").expect(1, &["would overwrite the program"]);
    sandbox.run("dotify mcs.rmm -o mcs.png").expect(1, &[".svg, .dot or .pdf"]);
    sandbox.run("dotify mcs.rmm -o nowhere/mcs.svg").expect(1, &["cannot write"]);
    sandbox.run("dotify mcs.rmm").expect(1, &["--output"]);
    assert_eq!(sandbox.run("dotify mcs.rmm -o - --format json").json(1)["verdict"], "error");
}

#[test]
fn a_cluster_draws_the_same_even_with_unbounded_values() {
    let cluster = cluster(1);
    cluster.sandbox.write("z.rmm", "forbidden A  data x = 0 : Z  process text A: write: x := 1; goto A");
    assert_eq!(cluster.run("dotify z.rmm -o remote.svg").json(0)["verdict"], "done");
    cluster.sandbox.run("dotify z.rmm -o local.svg").expect(0, &[]);
    assert_eq!(cluster.sandbox.read("remote.svg"), cluster.sandbox.read("local.svg"));
}
