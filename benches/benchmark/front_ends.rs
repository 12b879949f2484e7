//! `front-ends`: what ten times the input costs. The inputs are large to read and trivial to decide.

use crate::measure::{Bench, heading};

const TEST: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/litmus/sb.litmus");

/// Its name, the command that takes its file, the smaller size, and its text for a size.
type Family = (&'static str, &'static str, usize, fn(usize) -> String);

const FAMILIES: [Family; 13] = [
    ("RMM statements and labels", "reach", 10_000, |size| {
        format!("forbidden L0 data x = 0 : [0:1] process text {} nop", each(size, "L@: write: x := 1;"))
    }),
    ("RMM variables", "reach", 10_000, |size| {
        format!("forbidden E data {} process text E: nop", each(size, "x@ = 0 : [0:1]\n"))
    }),
    ("RMM macros", "reach", 10_000, |size| {
        format!("{} forbidden E process text E: {} nop", each(size, "macro m@() nop endmacro\n"), each(size, "m@();\n"))
    }),
    ("litmus condition", "litmus", 20_000, |size| {
        format!("X86 T {{ }} P0 ; MOV [x],$1 ; exists ({} x=1)", each(size, "x=@ \\/\n"))
    }),
    ("cat definitions", "litmus TEST --model", 10_000, |size| each(size, "let r@ = po | rf\n") + "acyclic r0"),
    ("SML statements and variables", "atomicity", 10_000, |size| format!("thread {{ {} }}", each(size, "x@ := 1;"))),
    ("DAP accesses", "cache", 20_000, |size| format!("main {{ {} skip }}", each(size, "read(r@);"))),
    ("DAP tasks", "cache", 10_000, |size| each(size, "task T@ { read(r0) }\n") + "main { spawn(T0) }"),
    ("CIVL-C statements", "civl", 10_000, |size| {
        format!("void f(int n) {{ {} }} void main() {{ }}", each(size, "if (n < @) n++;"))
    }),
    ("CIVL-C functions", "civl", 5_000, |size| each(size, "int f@(int n) { return n + @; }\n") + "void main() { }"),
    ("CIVL-C macros", "civl", 10_000, |size| {
        format!("{} void f(int n) {{ {} }} void main() {{ }}", each(size, "#define M@_ @\n"), each(size, "n = M@_;\n"))
    }),
    ("suite groups", "batch --tag 0", 5_000, |size| {
        each(size, &format!("[[tasks]]\nfiles = ['{TEST}']\nname = '@'\ntags = ['@']\n"))
    }),
    ("baseline rows", "batch TEST --baseline", 10_000, |size| {
        let own = serde_json::json!({"schema": 1, "file": TEST, "analysis": "litmus", "verdict": "unknown"});
        each(size, "{\"schema\": 1, \"file\": \"@.rmm\", \"analysis\": \"reach\", \"verdict\": \"reachable\"}\n")
            + &own.to_string()
    }),
];

/// `line` for each number, which stands in place of `@`.
fn each(size: usize, line: &str) -> String {
    (0..size).map(|number| line.replace('@', &number.to_string())).collect()
}

pub(crate) fn run(bench: &Bench) {
    heading(&["input", "n", "ms", "ms for 10 n", "ratio"]);
    for (name, command, size, text) in FAMILIES {
        let [small, large] = [size, 10 * size].map(|size| {
            // The name makes it a suite for `batch`, and means nothing to the other commands.
            let file = bench.write("input.toml", &text(size));
            bench.run(&command.replace("TEST", TEST), &file).0
        });
        let [before, after] = [small.seconds, large.seconds].map(|seconds| 1e3 * seconds);
        println!("| {name} | {size} | {before:.0} | {after:.0} | {:.1} |", after / before);
    }
}
