//! `-a pb` with each real SMT solver: against the exact search on random finite programs, and on unbounded ones.

use crate::Tally;
use fencewright_testkit::process::{Process, Sandbox};
use fencewright_testkit::{litmus_like, random, seeds};
use serde_json::Value;

const TICKETS: &str = include_str!("../../examples/models/unbounded-tickets.rmm");

/// Verdicts, and programs that need more than the first predicates.
const UNBOUNDED: [(&str, &str); 17] = [
    ("reachable", "process registers $a = * text assert: 3 * $a != 12"),
    ("unreachable", "process registers $a = * text assume: $a > 0; assert: 3 * $a > 2"),
    (
        "reachable",
        "data x = 0 a[2] = {1, 2} y = 3 process registers $i = * $r = 0 text read: $r := a[$i]; assert: $r = 1",
    ),
    (
        "unreachable",
        "data x = 0 a[2] = {1, 2} y = 3 process registers $i = * $r = 0 text read: $r := a[$i]; assert: $r = $i + 1",
    ),
    (
        "unreachable",
        "forbidden * BAD data c = 0 process registers $a = 0 text while true do { $a := $a + 1; write: c := $a }
         process registers $a = 0 text read: $a := c; assume: $a < 0; BAD: nop",
    ),
    (
        "reachable",
        "forbidden END END data c = 0 y = 0
         process registers $a = 0 text while $a < 4 do { $a := $a + 1; write: c := $a }; read: y = 0; END: nop
         process text locked write: y := 1; read: c = 0; read: c = 1; read: c = 2; read: c = 3; END: nop",
    ),
    (
        "unreachable",
        "forbidden BAD process registers $a = 100000000 text
         $a := $a + 1; $a := $a + 1; $a := $a + 1; $a := $a - 3; assume: $a != 100000000; BAD: nop",
    ),
    ("reachable", "forbidden BAD process registers $a = * $b = * text assume: $a + $b = 9223372036854775808; BAD: nop"),
    (
        "reachable",
        "forbidden BAD process registers $a = * text assume: $a != 0 && $a != 1 && $a != 2 && $a != 3 && $a != 4 && $a != 5
         && $a != 6 && $a != 7 && $a != 8 && $a != 9 && $a != 10 && $a != 11 && $a != 12 && $a != 13; BAD: nop",
    ),
    ("unreachable", TICKETS),
    (
        "reachable",
        "forbidden BAD process registers $i = 0 text while $i < 40 do $i := $i + 1; assume: $i = 40; BAD: nop",
    ),
    (
        "unreachable",
        "forbidden BAD process registers $i = 0 text while $i < 40 do $i := $i + 1; assume: $i != 40; BAD: nop",
    ),
    (
        "reachable",
        "forbidden BAD data x = * process registers $r = 0 text read: $r := x; assume: $r + $r = -4000000000; BAD: nop",
    ),
    ("unreachable", "forbidden BAD process registers $a = * $b = * text assume: $a + $a = $b + $b + 1; BAD: nop"),
    (
        "unreachable",
        "forbidden BAD process registers $a = 5 $b = 0 text
         L: either{ $a := $a + 1; $b := $b - 1; goto L or assume: $a + $b != 5; BAD: nop }",
    ),
    (
        "unreachable",
        "forbidden * BAD data x = 0 y = 0
         process registers $n = 0 text L: $n := $n + 1; write: x := $n; locked write: y := $n; goto L
         process registers $x = 0 $y = 0 text read: $y := y; read: $x := x; assume: $x < $y; BAD: nop",
    ),
    (
        "reachable",
        "forbidden END END data x = 0 y = 0
         process text write: x := 1; write: x := 2; write: x := 3; read: y = 0; END: nop
         process text locked write: y := 1; read: x = 0; read: x = 1; read: x = 2; END: nop",
    ),
];

pub(crate) fn check(tally: &mut Tally) {
    for (solver, usual_seeds) in [("z3", 0..200), ("cvc5", 200..240)] {
        let sandbox = Sandbox::new(env!("CARGO_BIN_EXE_fencewright"));
        Process::start(sandbox.script(r#"ln -s "$(command -v "$1")" ."#).arg(solver), "").wait().expect(0, &[]);
        let run = |line: &str, text: &str| -> Value {
            let mut command = sandbox.command(&format!("{line} --format json"));
            serde_json::from_str(&Process::start(command.env("PATH", sandbox.path("")), text).wait().out).unwrap()
        };
        for (verdict, text) in UNBOUNDED {
            let report = run("reach -a pb --timeout 120", text);
            tally.check(report["verdict"] == verdict, format!("{solver}: {report}\n{text}"));
        }
        let (mut total, mut undecided) = (0, 0);
        for seed in seeds(usual_seeds) {
            let text = if seed % 2 == 0 { random::program(seed) } else { litmus_like::program(seed) };
            let (exact, abstracted) =
                (run("fencins", &text), run("fencins -a pb --engine forward --max-refinements 12 --timeout 20", &text));
            let agrees = ["verdict", "fence_sets"].iter().all(|field| exact[field] == abstracted[field]);
            tally.check(
                agrees || abstracted["verdict"] == "unknown",
                format!("{solver}, seed {seed}: {abstracted}\n{text}"),
            );
            (total, undecided) = (total + 1, undecided + usize::from(abstracted["verdict"] == "unknown"));
        }
        println!("{solver}: {undecided} of {total} random programs were left undecided");
        tally.check(20 * undecided <= total, format!("{solver}: too many were left undecided"));
    }
}
