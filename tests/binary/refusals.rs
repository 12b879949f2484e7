//! Input past a limit is refused by the limit's name, within a cap on memory and processor time.

use crate::{cluster, sandbox};
use fencewright_testkit::process::{Output, Process, Sandbox};

fn capped(sandbox: &Sandbox, line: &str) -> Output {
    Process::start(&mut sandbox.script(&format!(r#"ulimit -v 2000000 && ulimit -t 120 && "$0" {line}"#)), "").wait()
}

fn nested(before: &str, open: &str) -> String {
    before.to_owned() + &open.repeat(100_000)
}

/// Forty definitions, each twice the one before.
fn doubling(define: impl Fn(usize, usize) -> String) -> String {
    (1..=40).map(|level| define(level, level - 1)).collect()
}

#[test]
fn each_language_names_the_limit_that_is_passed() {
    let sandbox = sandbox();
    sandbox.write("sb.litmus", include_str!("../../examples/litmus/sb.litmus"));
    let macros = doubling(|name, half| format!("macro m{name}() m{half}(); m{half}() endmacro "));
    let defines = doubling(|name, half| format!("#define M{name} M{half} M{half}\n"));
    let values = Vec::from_iter((1..=2000).map(|value| value.to_string())).join(",");
    for (command, text, limit) in [
        ("reach", nested("forbidden * process text ", "{"), "limit of 200"),
        ("reach", format!("macro m0() nop endmacro {macros} forbidden * process text m40()"), "2000000"),
        ("reach", "forbidden * process(1000000000) text nop".into(), "255"),
        ("litmus", nested("X86 T { } P0 ; MOV [x],$1 ; exists ", "("), "limit of 200"),
        ("litmus sb.litmus --model", nested("acyclic ", "("), "limit of 200"),
        ("atomicity", nested("thread { ", "loop {"), "limit of 200"),
        ("atomicity", "thread { skip; }".repeat(2000), "1024"),
        ("cache", nested("main { ", "("), "limit of 200"),
        ("cache --cores 1000000000", "main { skip }".into(), "1024"),
        ("civl", nested("int n = ", "("), "limit of 200"),
        ("civl", format!("{defines} M40"), "4000000"),
        ("civl", "#include \"input.toml\"\n".into(), "100"),
        (
            "batch",
            format!(
                "[[tasks]]\nfiles = ['mcs.rmm']\nmatrix = {{ threads = [{values}], words_per_block = [{values}] }}"
            ),
            "limit of 1000000",
        ),
        ("batch", nested("a = ", "["), "recursion"),
        ("reach mcs.rmm --config", format!("engine = '{}'", "x".repeat(100_000)), "the setting `engine`"),
        ("reach", " ".repeat((16 << 20) + 1), "limit of 16.0 MiB"),
    ] {
        sandbox.write("input.toml", text);
        let refusal = capped(&sandbox, &format!("{command} input.toml"));
        let message = refusal.expect(1, &[]).err.lines().next().unwrap_or_default().replace(',', "");
        assert!(message.contains(limit) && refusal.err.len() < 10_000, "{command}, {limit}: {refusal:#?}");
    }
}

#[test]
fn an_endless_file_is_refused_wherever_it_is_named() {
    let sandbox = sandbox();
    for line in
        ["reach", "reach mcs.rmm --config", "batch mcs.rmm --baseline", "cache mcs.rmm --layout", "status --token-file"]
    {
        capped(&sandbox, &format!("{line} /dev/zero")).expect(1, &["/dev/zero", "binary"]);
    }
    capped(&sandbox, "certify mcs.rmm /dev/zero").expect(3, &["not a Fencewright certificate"]);
}

#[test]
fn the_default_memory_limit_heeds_the_cap() {
    let sandbox = sandbox();
    sandbox.write(
        "large.cvl",
        "int a[100000]; void main() { for (int i = 0; ; i++) a[i % 100000] = $choose_int(2) + i; }",
    );
    let mut capped = sandbox.script(r#"ulimit -v 1048576 && "$0" civl large.cvl --threads 1"#);
    Process::start(&mut capped, "").wait().expect(2, &["memory limit of 192.0 MiB"]);
}

#[test]
fn a_reader_that_has_left_changes_no_exit_status() {
    let sandbox = sandbox();
    sandbox.write("sb.litmus", include_str!("../../examples/litmus/sb.litmus"));
    for (line, status) in [
        ("--help", 0),
        ("man", 0),
        ("completions bash", 0),
        ("dotify mcs.rmm -o -", 0),
        ("fencins peterson.rmm --apply /dev/stdout", 0),
        ("litmus sb.litmus sb.litmus", 0),
        ("batch peterson.rmm --csv - --expect unreachable", 3),
        ("reach missing.rmm --format json", 1),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ended = sandbox.command(line).stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
        assert_eq!(ended.code(), Some(status), "{line}");
    }
}

#[test]
fn a_run_too_long_for_a_message_is_abridged_and_costs_no_worker() {
    let (cluster, name) = (cluster(1), "x".repeat(200));
    let body =
        format!("while $i < 1000 do {{ locked {{ {} nop }}; $i := $i + 1 }}", format!("read: {name} = 0;").repeat(100));
    let program =
        format!("forbidden E data {name} = 0 : [0:1] process registers $i = 0 : [0:1000] text {body}; E: nop");
    cluster.sandbox.write("long.rmm", program);
    let report = cluster.run("reach long.rmm").json(0);
    assert!(report["verdict"] == "reachable" && report["notes"][0].as_str().unwrap().contains("left out"));
    assert!(!cluster.coordinator.log().contains("lost"));
}
