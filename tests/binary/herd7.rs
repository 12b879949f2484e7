//! `litmus` in the place of herd7: its name, its options and its small files.

use crate::litmus::{objects, sandbox};
use fencewright_testkit::process::{Output, Process, Sandbox};

const MACROS: &str = "get(P) __load{once}(*P)\nput(P,V) { __store{once}(*P,V); }";
const BUFFERED: &str = "C Buffered\n(* Result: Never *)\n{ }
    P0(int *x, int *y) { put(x, 1); int r = get(y); }
    P1(int *x, int *y) { put(y, 1); int r = get(x); }
    exists (0:r=0 /\\ 1:r=0)";

/// With a configuration in `model`, and a test that needs it.
fn configured() -> Sandbox {
    let sandbox = sandbox();
    sandbox.write("model/own.cfg", "# As for pictures\nsquished true\nmacros own.def\nbell own.bell\nmodel own.cat\n");
    sandbox.write("model/own.def", MACROS);
    sandbox.write("model/own.bell", "enum Kinds = 'once");
    sandbox.write("model/own.cat", "include \"cos.cat\"\nacyclic po | rf | co | fr as order");
    sandbox.write("buffered.litmus", BUFFERED);
    sandbox
}

fn shell(sandbox: &Sandbox, script: &str) -> Output {
    Process::start(&mut sandbox.script(script), "").wait()
}

#[test]
fn a_link_of_that_name_is_herd7() {
    let script = r#"ln -s "$0" herd7 && cd model && ../herd7 -conf own.cfg ../buffered.litmus"#;
    shell(&configured(), script).expect(0, &["Observation Buffered Never 0 3\n", "\nHash="]);
}

#[test]
fn a_configuration_is_found_in_herdlib_and_gives_way_to_flags() {
    let sandbox = configured();
    shell(&sandbox, r#"HERDLIB=model "$0" litmus -conf own.cfg buffered.litmus"#).expect(0, &["Never 0 3"]);
    for (flags, observed) in [
        ("-libdir model -conf own.cfg", "Never 0 3"),
        ("-model tso -conf model/own.cfg", "Sometimes 1 3"),
        ("-conf model/own.cfg -skipchecks order", "Sometimes 1 3"),
        ("-conf model/own.cfg -through all", "Sometimes 1 3"),
        ("-conf model/own.cfg -speedcheck true", "Never 0 1"),
    ] {
        sandbox.run(&format!("litmus {flags} buffered.litmus")).expect(0, &[observed]);
    }
}

#[test]
fn what_is_missing_or_wrong_in_the_options_is_named() {
    let sandbox = configured();
    sandbox.write("odd.cfg", "unroll 1\nmorello true\n");
    sandbox.write("self.cfg", "conf self.cfg\n");
    sandbox.write("odd.def", "get(P) __load{once}(\n");
    sandbox.write("odd.kinds", "SB Perhaps\n");
    for (flags, parts) in [
        ("", &["`put` is not defined", "-conf"][..]),
        ("-macros model/own.def", &["no default model", "-conf"]),
        ("-conf lost.cfg", &["lost.cfg"]),
        ("-conf odd.cfg", &["odd.cfg:2:1", "`morello`"]),
        ("-conf self.cfg", &["include itself"]),
        ("-conf model/own.cfg -macros odd.def", &["odd.def:"]),
        ("-kinds odd.kinds", &["odd.kinds:1:1", "Forbidden"]),
    ] {
        sandbox.run(&format!("litmus {flags} buffered.litmus")).expect(1, parts);
    }
}

#[test]
fn kinds_and_conditions_replace_those_of_the_tests_that_they_name() {
    let sandbox = sandbox();
    sandbox.write("kinds", "SB Forbid\nOther Allow\n");
    sandbox.write("conds", "SB \"forall (x=1)\"\n");
    sandbox
        .run("litmus -kinds kinds sb.litmus mp-ctrl.litmus")
        .expect(0, &["Test SB Forbidden", "Condition ~exists (0:rax=0", "Test MP+fence+ctrl Allowed"]);
    sandbox.run("litmus -conds conds sb.litmus").expect(0, &["Test SB Required", "Observation SB Always"]);
}

#[test]
fn libdir_names_a_folder_that_has_the_standard_files() {
    let script = r#"cat "$(XDG_CACHE_HOME=cache "$0" litmus -libdir)/cos.cat""#;
    let output = shell(&sandbox(), script);
    assert_eq!(output.expect(0, &[]).out, include_str!("../../analyses/shared/cat/models/cos.cat"));
    assert_eq!(shell(&sandbox(), r#"HERDLIB=lib "$0" litmus -libdir"#).expect(0, &[]).out, "lib\n");
}

#[test]
fn a_suite_expects_what_each_test_states() {
    let sandbox = configured();
    sandbox.write("wrong.litmus", BUFFERED.replace("Never", "Sometimes"));
    let group = "[[tasks]]\nfiles = ['buffered.litmus', 'wrong.litmus']\nexpect = 'stated'";
    sandbox.write("stated.toml", format!("{group}\nlitmus = {{ conf = 'model/own.cfg' }}"));
    for line in ["stated.toml", "buffered.litmus wrong.litmus --conf model/own.cfg --expect stated"] {
        let rows = objects(&sandbox.run(&format!("batch {line} --format json")).expect(3, &[]).out);
        let wrong = rows.iter().filter(|row| !row["mismatch"].is_null()).map(|row| &row["task"]);
        assert_eq!((rows.len(), Vec::from_iter(wrong)), (2, vec![&"wrong.litmus".into()]));
    }
}
