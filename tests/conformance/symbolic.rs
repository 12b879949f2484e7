//! CIVL-C programs that need an SMT solver, with each real one.

use crate::Tally;
use fencewright_testkit::process::{Process, Sandbox};
use serde_json::Value;

/// Each has these inputs.
const INPUTS: &str = "#include <math.h>\n$input int x, y, n; $input unsigned u, v; $input double r;";

#[rustfmt::skip]
const PROGRAMS: [(&str, &str); 30] = [
    ("safe", "int most = x > y ? x : y; $assert(most >= x && most >= y);"),
    ("violation", "$assume(x > 10 && y > x); $assert(x + y != 100);"),
    ("safe", "$assume(x < 0); $assert(x / 2 * 2 + x % 2 == x && x % 2 <= 0 && x >> 1 <= x / 2);"),
    ("safe", "$assert((u & 12) + (u & ~12u) == u && (u | 1) % 2 == 1 && (unsigned char)u < 256);"),
    ("safe", "unsigned a = u, b = v; a ^= b; b ^= a; a ^= b; $assert(a == v && b == u);"),
    ("safe", "$assume(u != 0); $assert((u & (u - 1)) < u && (u & -u) != 0);"),
    ("safe", "$assert((x & y) + ((x ^ y) >> 1) == (x + y) >> 1 && ((x ^ y) < 0) == ((x < 0) != (y < 0)));"),
    ("violation", "$assume(u > 1000); $assert((u & (u - 1)) != 0);"),
    ("violation", "$assume(x < -100000 && y > 100000); $assert((x | y) / 3 != -50000);"),
    ("violation", "$assert((u | v) == u + v);"),
    ("violation", "$assert((unsigned)(x ^ y) < 1u << 31);"),
    ("violation", "$assert((unsigned char)(u % 128 | v % 512) == (u % 128 | v % 512));"),
    ("safe", "$assert((u ^ v ^ (unsigned)x ^ v) == (u ^ (unsigned)x) && (x | y) == (x ^ y ^ (x & y)));"),
    ("unknown", "$assume(r < (x & y)); $assert(r < 1000);"),
    ("violation", "$assert(u + 1 > u);"),
    ("violation", "unsigned middle = (u + v) / 2; if (u <= v) $assert(u <= middle);"),
    ("safe", "unsigned middle = u + (v - u) / 2; if (u <= v) $assert(u <= middle && middle <= v);"),
    ("violation", "unsigned long size = x; $assert((size + 7) / 8 * 8 >= size);"),
    ("safe", "int ring[4]; ring[u % 4] = 1; ring[(u + 1) % 4] = 2; $assert(ring[u % 4] == 1);"),
    ("violation", "$assert((short)x == x);"),
    ("safe", "$assume(r > 0); $assert((int)r <= r && r - (int)r < 1);"),
    ("safe", "$assert($forall {int i | i > x} i >= x + 1);"),
    ("violation", "$assert($forall {int i | i > x} i > y);"),
    ("safe", "$abstract int f(int); $assume($forall {int i | i >= 0} f(i) > i); $assume(x > 5); $assert(f(x) > 6);"),
    ("violation", "$abstract int f(int); $assume(f(x) == 1); $assert(f(y) == 1);"),
    ("safe", "$assume(0 <= x && x < n && 0 <= y && y < n); int a[n]; a[x] = 1; a[y] = 2; $assert(a[x] == 1 || x == y);"),
    ("violation", "$assume(0 <= x && x < n && 0 <= y && y < n); int a[n]; a[x] = 1; a[y] = 2; $assert(a[x] == 1);"),
    ("violation", "$assume(0 <= x && x <= n && n > 0); int *a = malloc(n * sizeof(int)); a[x] = 1; free(a);"),
    ("violation", "int sum = 0; $parfor (int i : 0 .. 1) { int old = sum; sum = old + (i ? x : y); } $assert(sum == x + y);"),
    ("unknown", "$assume(r > 1); $assert(exp(r) > 2);"),
];

pub(crate) fn check(tally: &mut Tally) {
    let path = std::env::var_os("PATH").unwrap();
    for solver in ["z3", "cvc5", "none"] {
        let sandbox = Sandbox::new(env!("CARGO_BIN_EXE_fencewright"));
        let installed = std::env::split_paths(&path).map(|folder| folder.join(solver)).find(|it| it.is_file());
        installed.iter().for_each(|program| std::os::unix::fs::symlink(program, sandbox.path(solver)).unwrap());
        let run = |flags: &str| -> Value {
            let mut command = sandbox.command(&format!("civl test.cvl --format json --timeout 30 {flags}"));
            Process::start(command.env("PATH", sandbox.path("")), "").wait().out.parse().unwrap()
        };
        for (verdict, body) in PROGRAMS.into_iter().take(if solver == "none" { 1 } else { PROGRAMS.len() }) {
            sandbox.write("test.cvl", format!("{INPUTS} void main() {{ {body} }}"));
            let report = run("");
            let is_right = match solver {
                "none" => report["verdict"] == "unknown" && report["reason"].to_string().contains("apt install z3"),
                // It cannot tell that such an assumption can hold.
                "cvc5" if body.contains("$assume($forall") => report["verdict"] != "violation",
                _ => report["verdict"] == verdict,
            };
            tally.check(is_right, format!("{solver}: {body}: {report}"));
            if let Some(inputs) = report["inputs"].as_object() {
                let flag = |(name, value): (&String, &Value)| {
                    format!(" --input {name}={}", value.to_string().trim_matches('"'))
                };
                let again = run(&String::from_iter(inputs.iter().map(flag)));
                tally.check(again["kind"] == report["kind"], format!("{solver}: {body}: {report}, and then {again}"));
            }
        }
    }
}
