//! `civl`.

use crate::{contributors, rows};
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::{Process, Sandbox};
use serde_json::{Value, json};
use std::path::Path;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new(env!("CARGO_BIN_EXE_fencewright"));
    for example in std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/civl")).unwrap() {
        let example = example.unwrap();
        std::fs::copy(example.path(), sandbox.path(example.file_name())).unwrap();
    }
    sandbox
}

fn last_step(report: &Value) -> &Value {
    report["witness"].as_array().unwrap().last().unwrap()
}

/// A program that fails in a file which it includes through another.
fn write_split_program(sandbox: &Sandbox) {
    std::fs::create_dir_all(sandbox.path("src/lib")).unwrap();
    std::fs::create_dir_all(sandbox.path("headers")).unwrap();
    sandbox.write(
        "src/split.cvl",
        "#include \"lib/check.h\"\r#if 0\r#include \"absent.h\"\r#endif\rvoid main() { check(); }\r",
    );
    sandbox.write(
        "src/lib/check.h",
        "#include \"../low.h\"\n# include <high.h>\nvoid check() { $assert(0, \"%d\", LOW + HIGH + MORE); }\n",
    );
    sandbox.write("src/low.h", b"// \xe9\n#define LOW 1\n");
    sandbox.write("headers/high.h", "#define HIGH 10\n");
}

#[test]
fn what_each_example_says_of_itself_is_true() {
    let rows = rows(&sandbox().run("batch suite.toml --format json"), 0);
    let mut kinds: Vec<&str> = rows.values().map(|row| row["kind"].as_str().unwrap_or("none")).collect();
    kinds.sort_unstable();
    assert_eq!(kinds, ["assertion", "assertion", "dangling_pointer", "deadlock", "none", "none", "none", "none"]);
}

#[test]
fn a_violation_comes_with_its_kind_its_inputs_and_a_run() {
    let sandbox = sandbox();
    let report = sandbox.run("civl lost-update.cvl --format json").json(0);
    assert_eq!((&report["verdict"], &report["kind"]), (&json!("violation"), &json!("assertion")));
    assert_eq!((&report["inputs"], &report["message"]), (&json!({"WORKERS": 2}), &json!("the total is 10")));
    assert_eq!((&last_step(&report)["process"], &last_step(&report)["line"]), (&json!(0), &json!(19)));
    let parts = ["L13 P2: total = seen + amount", "/* total = 10 */", "Result: violation (assertion)", "WORKERS=2"];
    sandbox.run("civl lost-update.cvl").expect(0, &parts);
    sandbox.run("civl lost-update.cvl --expect safe").expect(3, &["expected safe"]);
}

#[test]
fn inputs_may_be_spelled_our_way_or_as_civl_does() {
    let sandbox = sandbox();
    for line in [
        "civl --input WORKERS=1",
        "civl -inputWORKERS=1",
        "-inputWORKERS=1 civl",
        "civl -input WORKERS=1",
        "batch --input WORKERS=1",
    ] {
        sandbox.run(&format!("{line} lost-update.cvl --expect safe")).expect(0, &["safe"]);
    }
    sandbox.run("civl lost-update.cvl -inputWORKERS=9").expect(0, &["safe", "no input satisfies"]);
    sandbox.run("civl lost-update.cvl -inputN=1").expect(1, &["no input `N`; it has WORKERS"]);
    sandbox.run("civl lost-update.cvl --input WORKERS").expect(1, &["NAME=VALUE"]);
    sandbox.run("civl lost-update.cvl -inputWORKERS=1 -inputWORKERS=2").expect(1, &["two different values"]);
}

#[test]
fn a_proof_says_what_it_has_not_checked() {
    let sandbox = sandbox();
    let run = |body: &str| {
        let program = format!("#include <stdio.h>\nvoid main() {{ int n; {body} }}");
        Process::start(&mut sandbox.command("civl --expect safe"), &program).wait()
    };
    run("scanf(\"%d\", &n);").expect(0, &["safe", "well formed"]);
    run("/*@ assert 0; */").expect(0, &["safe", "comments that begin with `@` are not checked"]);
    assert_eq!(run("/*@{*/ printf(\"me@loop\"); /*@}*/").expect(0, &[]).err, "");
}

#[test]
fn what_is_not_modelled_is_unknown_and_a_mistake_is_an_error() {
    let sandbox = sandbox();
    let run = |program: &str| Process::start(&mut sandbox.command("civl --expect safe"), program).wait();
    run("#include <mpi.h>\nint main() {}").expect(2, &["Result: unknown", "<stdin>:1", "<mpi.h>"]);
    run("$input int n;\nint main() { for (int i = 0; i < n; i++); }")
        .expect(2, &["<stdin>:2", "symbolic", "`$assume`"]);
    run("int main() {\n  x = 1;\n}").expect(1, &["`x` is not declared", "<stdin>:2:3"]);
}

#[test]
fn limits_end_an_endless_search() {
    let sandbox = sandbox();
    sandbox.write("endless.cvl", "void main() { for (int i = 0;; i += $choose_int(2)); }");
    sandbox.run("civl endless.cvl --timeout 0.2").expect(2, &["time limit"]);
    sandbox.run("civl endless.cvl --memory 1M").expect(2, &["memory limit"]);
}

#[test]
fn the_reduction_can_be_turned_off() {
    let sandbox = sandbox();
    let stored = |flags: &str| {
        let report =
            sandbox.run(&format!("civl philosophers.cvl -inputMOST=3 --expect safe --format json {flags}")).json(0);
        report["stats"]["stored"].as_u64().unwrap()
    };
    assert!(10 * stored("") < stored("--no-reduction"));
}

#[test]
fn a_cluster_shards_the_search_and_needs_none_of_the_files() {
    let cluster = Cluster::start(sandbox(), 2, "");
    let alone = cluster.sandbox.run("civl philosophers.cvl -inputMOST=7 --threads 1 --format json").json(0);
    let spread = cluster.run("civl philosophers.cvl -inputMOST=7 --shard --format json").json(0);
    assert_eq!((&spread["verdict"], &spread["stats"]["stored"]), (&json!("safe"), &alone["stats"]["stored"]));
    assert_eq!(contributors(&spread).len(), 2);

    let deadlock = cluster.run("civl philosophers-deadlock.cvl -inputN=5 --shard --format json").json(0);
    assert_eq!((&deadlock["kind"], &last_step(&deadlock)["effect"]), (&json!("deadlock"), &json!("is blocked")));

    write_split_program(&cluster.sandbox);
    let split = cluster.run("civl src/split.cvl -I headers -DMORE=100 --shard --format json").json(0);
    assert_eq!(split["message"], "111");
    assert_eq!((&last_step(&split)["file"], &last_step(&split)["line"]), (&json!("lib/check.h"), &json!(3)));
}

#[test]
fn a_suite_names_folders_and_macros_and_sees_a_changed_header() {
    let sandbox = sandbox();
    write_split_program(&sandbox);
    sandbox.write(
        "src/suite.toml",
        "[[tasks]]\nfiles = [\"split.cvl\"]\ncivl = { include = [\"../headers\"], defines = { MORE = 200 } }\n",
    );
    let message = || sandbox.run("batch src/suite.toml --format json").json(0)["message"].clone();
    assert_eq!(message(), "211");
    sandbox.write("headers/high.h", "#define HIGH 20\n");
    assert_eq!(message(), "221");
}

#[test]
fn two_headers_of_one_name_are_not_taken_for_each_other() {
    let sandbox = sandbox();
    sandbox.write("main.cvl", "#include \"b.h\"\n#include \"a.h\"\nvoid main() { $assert(N == 1); }");
    for (name, text) in [("b.h", "#define N 1"), ("inc/a.h", "#include \"b.h\""), ("inc/b.h", "#undef N\n#define N 2")]
    {
        sandbox.write(name, text);
    }
    sandbox.run("civl main.cvl -I inc").expect(1, &["both go by `b.h`"]);
    sandbox.write("inc/b.h", "#define N 1");
    sandbox.run("civl main.cvl -I inc --expect safe").expect(0, &[]);
}
