//! The constants of an RMM program, as flags and suites set them.

use crate::{cluster, rows, sandbox};
use fencewright_testkit::process::{Output, Sandbox};

/// It fails if more processes come than there is room for.
const ROOM: &str = "const N = 2, ROOM = 2
data inside = 0 : [0:N]
process(N) registers $before = 0 : [0:N]
text $before := faa(inside, 1);
  assert: $before < ROOM";

fn with_room() -> Sandbox {
    let sandbox = sandbox();
    sandbox.write("room.rmm", ROOM);
    sandbox
}

/// Each row as its name and verdict.
fn verdicts(output: &Output, status: i32) -> Vec<String> {
    rows(output, status).iter().map(|(task, row)| format!("{task} {}", row["verdict"].as_str().unwrap())).collect()
}

#[test]
fn every_command_takes_them() {
    let sandbox = with_room();
    sandbox.run("reach room.rmm --expect unreachable").expect(0, &[]);
    sandbox.run("reach room.rmm -D N=3 --expect reachable").expect(0, &["assert fails: $before < ROOM"]);
    sandbox.run("-D N=3 reach room.rmm -DROOM=3 --expect unreachable").expect(0, &[]);
    sandbox.run("reach room.rmm -D ROOM --expect reachable").expect(0, &[]);
    sandbox.run("fencins room.rmm -D ROOM=-1 --expect unfixable").expect(0, &[]);
    sandbox.run("dotify room.rmm -D N=3 -o -").expect(0, &["P2 fails the assert in line 5"]);
    sandbox.run("fencins rcu.rmm -D READERS=1 --apply out.rmm").expect(0, &["the fences are for -D READERS=1"]);
}

#[test]
fn a_certificate_holds_for_its_own_values() {
    let sandbox = with_room();
    sandbox.run("reach room.rmm -D N=3 -D ROOM=3 --certificate proof").expect(0, &[]);
    sandbox.run("certify room.rmm proof -D N=3 -D ROOM=3").expect(0, &["is valid"]);
    sandbox.run("certify room.rmm proof -D N=3").expect(3, &["is invalid"]);
}

#[test]
fn a_wrong_name_or_value_is_an_error() {
    let sandbox = with_room();
    for command in
        ["reach room.rmm", "fencins room.rmm", "dotify room.rmm -o -", "certify room.rmm x", "batch room.rmm"]
    {
        sandbox.run(&format!("{command} -D M=3")).expect(1, &["no constant `M`", "`N`, `ROOM`"]);
        sandbox.run(&format!("{command} -D N=many")).expect(1, &["needs a whole number"]);
        sandbox.run(&format!("{command} -D N=3 -D N=4")).expect(1, &["two different values"]);
        sandbox.run(&format!("{command} -D N=0")).expect(1, &["at least one copy"]);
    }
    sandbox.run("reach peterson.rmm -D N=3").expect(1, &["no constant `N`"]);
}

#[test]
fn a_matrix_varies_each_and_wins_over_flags_which_win_over_the_suite() {
    let sandbox = with_room();
    let run = |keys: &str, flags: &str| {
        sandbox.write("s.toml", format!("[[tasks]]\nfiles = ['room.rmm']\n{keys}"));
        sandbox.run(&format!("batch s.toml --format json {flags}"))
    };
    assert_eq!(
        verdicts(&run("matrix = { defines = { ROOM = [2, 3], N = [3] }, model = ['sc'] }", "-D N=2"), 0),
        ["room.rmm [sc, N=3, ROOM=2] reachable", "room.rmm [sc, N=3, ROOM=3] unreachable"]
    );
    assert_eq!(verdicts(&run("defines = { N = 3 }", ""), 0), ["room.rmm reachable"]);
    assert_eq!(verdicts(&run("defines = { N = 3 }", "-D N=2"), 0), ["room.rmm unreachable"]);
    assert_eq!(verdicts(&run("defines = { N = 4 }", "-D ROOM=3"), 0), ["room.rmm reachable"]);
    run("matrix.defines.N = [2, 3]\nexpect = { 'N=2' = 'reachable' }", "").expect(3, &["expected reachable"]);
    run("defines = { M = 3 }", "").expect(1, &["no constant `M`"]);
    run("defines = { N = 'three' }", "").expect(1, &["expected a whole number", "s.toml:3"]);
    run("matrix.defines.N = [2, 2.5]", "").expect(1, &["expected a whole number", "s.toml:3"]);
    run("matrix.defines = [2, 3]", "").expect(1, &["expected a table", "s.toml:3"]);
}

#[test]
fn the_flag_of_a_batch_serves_every_language_and_passes_over_programs_without_constants() {
    let sandbox = with_room();
    sandbox.write("n.cvl", "void main() { $assert(N == 2); }");
    assert_eq!(
        verdicts(&sandbox.run("batch room.rmm load-buffering.rmm n.cvl -D N=3 --format json"), 0),
        ["load-buffering.rmm unreachable", "n.cvl violation", "room.rmm reachable"]
    );
    sandbox.write("s.toml", "[[tasks]]\nfiles = ['load-buffering.rmm']\ndefines = { N = 3 }");
    sandbox.run("batch s.toml").expect(1, &["no constant `N`"]);
}

#[test]
fn a_result_is_reused_only_for_the_same_values() {
    let sandbox = with_room();
    let is_reused =
        |flags| rows(&sandbox.run(&format!("batch room.rmm --format json {flags}")), 0)["room.rmm"]["reused"] == true;
    assert_eq!(["", "-D N=3", "-D N=3", "-D N=4", ""].map(is_reused), [false, false, true, false, true]);
}

#[test]
fn every_worker_of_a_sharded_search_has_them() {
    let cluster = cluster(2);
    cluster.sandbox.write("room.rmm", ROOM);
    assert_eq!(cluster.run("reach room.rmm -D N=5 -D ROOM=4 --shard").json(0)["verdict"], "reachable");
    cluster.run("reach mcs.rmm -D N=2 --engine backward --shard --certificate proof").json(0);
    cluster.sandbox.run("certify mcs.rmm proof -D N=2").expect(0, &["is valid"]);
}
