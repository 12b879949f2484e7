//! First mistakes get directions, and a file may say how it is to be run.

use crate::{rows, sandbox};
use fencewright_testkit::process::{Process, Sandbox, Signal};

const TEST: &str = include_str!("../../examples/litmus/sb.litmus");

#[test]
fn a_file_alone_runs_its_analysis() {
    let sandbox = sandbox();
    sandbox.write("sb.litmus", TEST);
    sandbox.write("notes.txt", "");
    sandbox.run("peterson.rmm").expect(0, &["Reachable:             Yes", "Memory model:          tso"]);
    sandbox.run("-a sc peterson.rmm --expect unreachable").expect(0, &["Memory model:          sc"]);
    sandbox.run("sb.litmus -model sc").expect(0, &["Never"]);
    sandbox.run("suite.toml --tag broken").expect(0, &["1 task: 1 reachable"]);
    sandbox.run("absent.rmm").expect(1, &["cannot read absent.rmm"]);
    sandbox.run("notes.txt").expect(1, &["name a command for notes.txt", ".rmm, .litmus"]);
    sandbox.run("raech peterson.rmm").expect(1, &["similar subcommand", "reach"]);
}

#[test]
fn a_file_given_to_the_wrong_command_is_told_the_right_one() {
    let sandbox = sandbox();
    sandbox.write("tests/sb.litmus", TEST);
    for (line, advice) in [
        ("reach tests/sb.litmus", "litmus tests/sb.litmus"),
        ("fencins --model x.cat tests/sb.litmus", "litmus tests/sb.litmus"),
        ("litmus peterson.rmm", "reach peterson.rmm"),
        ("cache --check peterson.rmm", "reach peterson.rmm"),
        ("reach suite.toml", "batch suite.toml"),
        ("civl tests", "batch tests"),
    ] {
        sandbox.run(line).expect(1, &[&format!("try `fencewright {advice}`")]);
    }
    sandbox.write("tests/broken.litmus", "");
    sandbox.write("broken.rmm", "");
    for line in ["fencins broken.rmm", "litmus tests", "batch tests", "reach --config suite.toml broken.rmm"] {
        assert!(!sandbox.run(line).expect(1, &[]).err.contains("try `"), "{line}");
    }
    // Its name does not keep a program from being run.
    sandbox.write("odd.litmus", sandbox.read("peterson.rmm"));
    assert_eq!(sandbox.run("reach odd.litmus --expect reachable").expect(0, &[]).err, "");
}

#[test]
fn model_is_another_spelling_of_a() {
    let sandbox = sandbox();
    sandbox.write("sb.litmus", TEST);
    sandbox.run("reach peterson.rmm --model sc --certificate proof --expect unreachable").expect(0, &[]);
    sandbox.run("certify peterson.rmm proof --model sc").expect(0, &["is valid"]);
    sandbox.run("--model PSO fencins message-passing.rmm --expect fixable").expect(0, &["Memory model: pso"]);
    sandbox.run("dotify peterson.rmm --model sc -o out.dot").expect(0, &[]);

    sandbox.write("any.cat", "\"Any\" include \"cos.cat\"");
    let verdicts = |flags: &str| {
        let rows = rows(&sandbox.run(&format!("batch peterson.rmm sb.litmus --format json {flags}")), 0);
        Vec::from_iter(rows.values().map(|row| row["verdict"].as_str().unwrap().to_owned())).join(" ")
    };
    assert_eq!(verdicts("--model sc"), "unreachable never");
    assert_eq!(verdicts("--model sc -a tso"), "reachable never");
    assert_eq!(verdicts("--model any.cat"), "reachable sometimes");
    sandbox.run("batch peterson.rmm --model any.cat").expect(0, &["`--model any.cat` does not suit RMM"]);
    let advice = "run without `-a sc`; their flag is `--model`";
    sandbox.run("batch sb.litmus -a sc").expect(0, &[advice]);
    for line in ["batch sb.litmus -a sc --model sc", "batch peterson.rmm -a sc"] {
        assert!(!sandbox.run(line).expect(0, &[]).err.contains(advice), "{line}");
    }
    sandbox.run("batch peterson.rmm -a rc11").expect(1, &["the models for RMM are tso, sc, pso", "not `rc11`"]);
    sandbox.run("batch peterson.rmm -a rc12").expect(1, &["the models for RMM are", "the models for C are"]);
    sandbox.run("certify proof peterson.rmm").expect(1, &["proof is a certificate; name the program first"]);
    sandbox.run("batch peterson.rmm --model psoo").expect(1, &["`--model psoo` does not suit RMM"]);
}

#[test]
fn history_offers_the_names_that_come_close() {
    let sandbox = sandbox();
    sandbox.run("batch suite.toml --tag needs-fences").expect(0, &[]);
    for asked in ["peterson.rmm", "petersen.rmm", "examples/peterson.rmm", "Peterson"] {
        let output = sandbox.run(&format!("history {asked}"));
        output.expect(1, &["come close:\n  peterson.rmm [fencins]\n  peterson.rmm [sc]\n  peterson.rmm [tso]\n"]);
        assert!(!output.err.contains("dekker"), "{}", output.err);
    }
    sandbox.run("history nothing-like-it").expect(1, &["use the name that `batch` prints"]);
}

#[test]
fn a_missing_folder_is_named() {
    let line = "batch peterson.rmm --html out/night/report.html";
    sandbox().run(line).expect(1, &["cannot write out/night/report.html: there is no folder out\n"]);
}

#[test]
fn a_report_replaces_no_input() {
    let sandbox = sandbox();
    for input in ["dekker.rmm", "suite.toml"] {
        let before = sandbox.read(input);
        sandbox.run(&format!("batch --junit {input} mcs.rmm")).expect(1, &[&format!("would overwrite {input}")]);
        assert_eq!(sandbox.read(input), before);
    }
}

#[test]
fn a_file_gives_itself_options_and_flags_override_them() {
    let sandbox = sandbox();
    let with = |options: &str| format!("/* fencewright-options: {options} */ {}", sandbox.read("message-passing.rmm"));
    sandbox.write("own.rmm", with("-a pso --fmin cost"));
    sandbox.run("reach own.rmm --expect reachable").expect(0, &["own.rmm has options of its own", "-a pso"]);
    sandbox.run("fencins own.rmm --expect fixable").expect(0, &[]);
    sandbox.run("reach own.rmm -a tso --expect unreachable").expect(0, &[]);
    sandbox.run("batch own.rmm --expect reachable").expect(0, &["own.rmm has options of its own"]);
    for text in ["\n".repeat(10) + &with(""), with("").replace("options", "option"), with("fencewright-options:")] {
        sandbox.write("bad.rmm", text);
        sandbox.run("reach bad.rmm").expect(1, &["once, within its first 10 lines"]);
    }
    sandbox.write("own.toml", "[[tasks]]\nfiles = [\"own.rmm\"]\nmodel = \"sc\"\nexpect = \"unreachable\"");
    sandbox.run("batch own.toml").expect(0, &[]);

    for (options, problem) in [("-a psoo", "psoo"), ("--cores 2", "--cores"), ("--certificate x", "--certificate")] {
        sandbox.write("bad.rmm", with(options));
        sandbox.run("reach bad.rmm").expect(1, &[problem, "bad.rmm:1:", "may give itself -a, --engine"]);
        sandbox.run("batch bad.rmm").expect(1, &[problem]);
    }
    for flag in ["--clang=./program", "--compiler-flag=-fplugin=x.so", "-I /"] {
        sandbox.write("bad.c", format!("// fencewright-options: {flag}\nint main() {{}}"));
        sandbox.run("verify bad.c").expect(1, &["unexpected argument"]);
    }
}

#[test]
fn no_name_of_a_file_steers_the_text_around_it() {
    let (sandbox, name) = (sandbox(), "a\nFAIL\u{202e}b");
    sandbox.write(&format!("odd/{name}.rmm"), sandbox.read("peterson.rmm"));
    sandbox.write(&format!("odd/{name}2.rmm"), "broken");
    sandbox.write(&format!("odd/{name}.litmus"), "broken");
    let run = |line: &str, last: &str| {
        let output = Process::start(sandbox.command(line).arg(last), "").wait();
        output.out + &output.err
    };
    let printed = [
        run("batch --junit out.xml --html out.html --csv out.csv --jsonl out.jsonl", "odd"),
        run("batch mcs.rmm --baseline", "out.jsonl"),
        run("reach --expect unreachable", &format!("odd/{name}.rmm")),
        run("reach", &format!("odd/{name}2.rmm")),
        run("reach", &format!("odd/{name}3.rmm")),
        run("litmus", "odd"),
        run("batch", name),
        run("history", "FAIL"),
        run("batch mcs.rmm --html", &format!("{name}/out.html")),
    ];
    for text in printed.into_iter().chain(["out.xml", "out.html", "out.csv"].map(|report| sandbox.read(report))) {
        assert!(
            text.contains("a\u{fffd}FAIL\u{fffd}b") && !text.contains("\nFAIL") && !text.contains('\u{202e}'),
            "{text}"
        );
    }
}

/// `stuck.rmm` is a pipe that nobody writes to, and `stuck` a compiler that never answers.
fn with_stuck_inputs() -> Sandbox {
    let sandbox = sandbox();
    sandbox.write("a.c", "int main() {}");
    sandbox.write("stuck", "#!/bin/sh\necho $$ >started\nexec sleep 3600");
    Process::start(&mut sandbox.script("mkfifo stuck.rmm stuck.toml && chmod +x stuck"), "").wait().expect(0, &[]);
    sandbox
}

#[test]
fn the_time_limit_interrupts_reading() {
    let sandbox = with_stuck_inputs();
    for line in [
        "reach stuck.rmm",
        "litmus stuck.rmm",
        "verify a.c --clang ./stuck",
        "batch stuck.rmm",
        "batch a.c --clang ./stuck",
        "litmus mcs.rmm --model stuck.rmm",
        "cache mcs.rmm --layout stuck.rmm",
    ] {
        let report = sandbox.run(&format!("{line} --timeout 0.2 --format json")).json(2);
        assert!(report["verdict"] == "unknown" && report["stop"]["cause"] == "time", "{report}");
    }
    for command in
        ["reach", "fencins", "litmus", "verify", "civl", "atomicity", "cache", "dotify -o out.dot", "certify mcs.rmm"]
    {
        sandbox.run(&format!("{command} stuck.rmm --timeout 0.05")).expect(2, &["time limit of 0.05 s"]);
    }
    for line in ["batch stuck.toml", "batch mcs.rmm --baseline stuck.toml"] {
        sandbox.run(&format!("{line} --timeout 0.05")).expect(1, &["cannot read stuck.toml", "time limit of 0.05 s"]);
    }
}

/// A parser that got to the end would report the mistake there.
#[test]
fn the_time_limit_interrupts_parsing() {
    let sandbox = sandbox();
    sandbox.write("long.rmm", format!("forbidden E process text {} E: nop nop", "nop; ".repeat(1_000_000)));
    sandbox.run("reach long.rmm --timeout 0.001").expect(2, &["time limit"]);
}

#[test]
fn an_interrupt_ends_a_batch_that_is_still_reading() {
    let sandbox = with_stuck_inputs();
    let mut batch = sandbox.start("batch a.c stuck.rmm --clang ./stuck");
    let started = || std::fs::read_to_string(sandbox.path("started")).ok().filter(|id| id.ends_with('\n'));
    let compiler = fencewright_testkit::process::eventually("the compiler", started);
    batch.signal(Signal::INT);
    batch.wait().expect(2, &[]);
    assert_ne!(Process::start(&mut sandbox.script(&format!("kill -0 {compiler}")), "").wait().status, Some(0));
}
