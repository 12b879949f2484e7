//! `litmus`.

use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::{Process, Sandbox};
use fencewright_testkit::{seeds, writers};
use serde_json::{Value, json};
use std::fmt::Write;
use std::path::Path;

const SC: &str = "include \"parts.cat\"\nacyclic po | com as mine";
const PARTS: &str = "include \"cos.cat\"\nlet com = rf | co | fr";

/// With the examples, and a model that includes a file from `lib`.
pub(crate) fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new(env!("CARGO_BIN_EXE_fencewright"));
    for example in
        std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/litmus")).unwrap().map(Result::unwrap)
    {
        _ = std::fs::copy(example.path(), sandbox.path(example.file_name()));
    }
    sandbox.write("mine.cat", SC);
    sandbox.write("lib/parts.cat", PARTS);
    sandbox
}

pub(crate) fn objects(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn the_text_is_herd7_s() {
    let output = sandbox().run("litmus sb.litmus");
    let expected = "Test SB Allowed\nStates 4\n0:rax=0; 1:rax=0;\n0:rax=0; 1:rax=1;\n0:rax=1; 1:rax=0;\n0:rax=1; 1:rax=1;\n\
                    Ok\nWitnesses\nPositive: 1 Negative: 3\nCondition exists (0:rax=0 /\\ 1:rax=0)\n\
                    Observation SB Sometimes 1 3\nTime SB 0.";
    assert!(output.expect(0, &[]).out.starts_with(expected), "{}", output.out);
}

#[test]
fn a_negated_condition_swaps_the_witnesses_only_in_the_text() {
    let sandbox = sandbox();
    let negated = sandbox.read("sb.litmus").replace("exists", "~exists");
    let run = |line| Process::start(&mut sandbox.command(line), &negated).wait();
    run("litmus").expect(0, &["Test SB Forbidden", "\nNo\n", "Positive: 3 Negative: 1", "Sometimes 1 3"]);
    let report = run("litmus - --format json").json(0);
    let fields = ["verdict", "name", "model", "positive", "negative", "flags"].map(|field| report[field].clone());
    assert_eq!(json!(fields), json!(["sometimes", "SB", "tso", 1, 3, []]));
}

#[test]
fn the_examples_are_as_their_suite_expects() {
    let output = sandbox().run("batch suite.toml --format json");
    assert_eq!(objects(&output.expect(0, &[]).out).len(), 13);
}

#[test]
fn herd7_s_options_and_lists_work() {
    let sandbox = sandbox();
    sandbox.write("lists/@all", "# both\r\n../sb.litmus\r\n@more\r\n");
    sandbox.write("lists/more", "../mp-ctrl.litmus");
    for line in ["-model mine.cat -I lib -unroll 3 -timeout 50 lists/@all", "-cat sc.cat -variant ets2 @lists/@all"] {
        sandbox
            .run(&format!("litmus {line}"))
            .expect(0, &["Observation SB Never 0 3", "Observation MP+fence+ctrl Never"]);
    }
    sandbox.run("litmus -bell scoped.bell -cat scoped.cat scoped-mp.litmus").expect(0, &["Sometimes 1 3"]);
    sandbox.run("litmus -precision fatal sb.litmus").expect(1, &["precision"]);
    sandbox.run("litmus -variant vmsa sb.litmus").expect(1, &["sb.litmus", "`vmsa` is not modelled"]);
    sandbox.run("litmus -model lost.cat sb.litmus").expect(1, &["lost.cat"]);
    sandbox.run("litmus -model mine.cat sb.litmus").expect(1, &["mine.cat:1:1", "cannot find `parts.cat`"]);
    sandbox.write("@self", "@self");
    sandbox.run("litmus @self").expect(1, &["does a list name itself?"]);
}

#[test]
fn no_test_vanishes() {
    let sandbox = sandbox();
    sandbox.write("huge.litmus", writers::test(16, 1));
    sandbox.write("odd.litmus", "RISCV Odd { } P0; wfi;");
    let line = "litmus lost.litmus huge.litmus odd.litmus sb.litmus gone.litmus --timeout 0.2";
    let reports = objects(&sandbox.run(&format!("{line} --format json")).expect(1, &[]).out);
    let verdicts: Vec<_> = reports.iter().map(|report| report["verdict"].as_str().unwrap()).collect();
    assert_eq!(verdicts, ["error", "unknown", "error", "sometimes", "error"]);
    sandbox.run(line).expect(1, &["lost.litmus", "Unknown huge.litmus: the time limit", "`wfi`", "Observation SB"]);
    sandbox.run("litmus huge.litmus sb.litmus --timeout 0.1").expect(2, &[]);
    sandbox.run("litmus sb.litmus mp-addr.litmus --expect never").expect(3, &["sb.litmus"]);
}

#[test]
fn a_cut_loop_is_reported() {
    let sandbox = sandbox();
    sandbox.run("litmus counter.litmus").expect(0, &["\nLoop Ok\n", "counter.litmus:9: the loop was cut"]);
    sandbox.write("count.litmus", "RISCV Count { 0:x6=5; } P0; L: addi x5,x5,1; bne x5,x6,L; exists 0:x5=5");
    sandbox.run("litmus count.litmus").expect(2, &["\nLoop No\n", "--unroll"]);
    assert_eq!(sandbox.run("litmus count.litmus --format json").json(2)["loop_cut"], true);
    sandbox.run("litmus count.litmus --unroll 4").expect(0, &["\nOk\n", "Always 1 0"]);
}

#[test]
fn witnesses_are_drawn_and_forbidden_outcomes_explained() {
    let sandbox = sandbox();
    sandbox.run("litmus sb.litmus --witness sb.svg").expect(0, &["wrote sb.svg"]);
    assert!(roxmltree::Document::parse(&sandbox.read("sb.svg")).unwrap().root_element().has_tag_name("svg"));
    sandbox.run("litmus sb.litmus sb-fenced.litmus -show prop -o lib").expect(0, &["Forbidden by tso", "--fence-->"]);
    assert!(
        sandbox.read("lib/sb-fenced.dot").contains("forbidden by tso")
            && sandbox.read("lib/sb.dot").contains("allowed")
    );
    sandbox.run("litmus sb.litmus sb-fenced.litmus --witness both.svg").expect(1, &["need a folder"]);
    let report = sandbox.run("litmus sb.litmus --model mine.cat -I lib --explain --format json").json(0);
    assert_eq!((&report["forbidden_by"]["check"], &report["forbidden_by"]["line"]), (&json!("mine"), &json!(2)));
}

#[test]
fn two_models_are_compared() {
    let output = sandbox().run("litmus sb.litmus sb-fenced.litmus --compare sc");
    let expected = "Test SB (sb.litmus)\ntso: Sometimes 1 3\n  only here: 0:rax=0; 1:rax=0;\nsc: Never 0 3\n\n\
                    Compared 2: 1 differ, 1 alike, 0 undecided\n";
    assert_eq!(output.expect(0, &[]).out, expected);
}

#[test]
fn a_task_carries_its_model_to_the_cluster() {
    let cluster = Cluster::start(sandbox(), 1, "");
    cluster.sandbox.write("client/mine.cat", SC);
    cluster.sandbox.write("client/parts.cat", PARTS);
    // The workers run one folder up, where they would find no `parts.cat`.
    cluster
        .run("litmus sb.litmus --model client/mine.cat --witness sb.dot")
        .expect(0, &[r#""verdict":"never""#, r#""check":"mine""#]);
    assert!(cluster.sandbox.read("sb.dot").starts_with("digraph"));
    cluster.run("batch sb.litmus mp-ctrl.litmus --model client/mine.cat --expect never").expect(0, &[]);
}

/// One program in both languages. The outcome has a random value for most reads.
fn twins(seed: u64) -> (String, String) {
    let mut random = fastrand::Rng::with_seed(seed);
    let (threads, rows) = (random.usize(2..=3), random.usize(2..=4));
    let (mut table, mut outcome, mut processes) = (vec![Vec::new(); 2 * rows], vec!["true".to_owned()], String::new());
    for thread in 0..threads {
        processes += "process text\n";
        for (row, register) in ["EAX", "EBX", "ECX", "EDX"].into_iter().enumerate().take(rows) {
            let is_write = random.usize(..rows + 1) > row;
            let place = ["x", "y"][(thread + usize::from(is_write == (random.u8(..5) > 0))) % 2];
            let (value, seen) = (random.usize(1..=2), [0, 0, 0, 1, 2][random.usize(..5)]);
            let (x86, rmm) = match random.u8(..12) {
                0 => (["MFENCE".into(), String::new()], "fence".into()),
                1 => (
                    [format!("MOV ESI,${value}"), format!("XCHG [{place}],ESI")],
                    format!("locked write: {place} := {value}"),
                ),
                _ if is_write => {
                    ([format!("MOV [{place}],${value}"), String::new()], format!("write: {place} := {value}"))
                }
                _ => {
                    outcome.push(format!("{thread}:{register}={seen}"));
                    ([format!("MOV {register},[{place}]"), String::new()], format!("read: {place} = {seen}"))
                }
            };
            table[2 * row..].iter_mut().zip(x86).for_each(|(row, instruction)| row.push(instruction));
            _ = writeln!(processes, "{rmm};");
        }
        processes += "END: nop\n";
    }
    table.insert(0, (0..threads).map(|thread| format!("P{thread}")).collect());
    let table: String = table.iter().map(|row| row.join(" | ") + ";\n").collect();
    let litmus = format!("X86 T{seed} {{ }}\n{table}exists ({})", outcome.join(" /\\ "));
    (litmus, format!("forbidden {} data x = 0 : [0:2] y = 0 : [0:2]\n{processes}", "END ".repeat(threads)))
}

#[test]
fn random_programs_get_the_same_verdict_as_from_reach() {
    let (sandbox, seeds) = (sandbox(), seeds(0..200));
    for seed in seeds.clone() {
        let (litmus, rmm) = twins(seed);
        sandbox.write(&format!("litmus/{seed}.litmus"), litmus);
        sandbox.write(&format!("rmm/{seed}.rmm"), rmm);
    }
    let possible = |line: &str| {
        let reports = objects(&sandbox.run(&format!("{line} --format json")).expect(0, &[]).out);
        assert_eq!(reports.len(), seeds.clone().count());
        let possible =
            reports.iter().filter(|report| report["verdict"] != "never" && report["verdict"] != "unreachable");
        let seed = |report: &Value| Path::new(report["file"].as_str().unwrap()).file_stem().unwrap().to_owned();
        possible.map(seed).collect::<std::collections::BTreeSet<_>>()
    };
    let (tso, sc) = (possible("litmus litmus --model tso"), possible("litmus litmus --model sc"));
    assert_eq!(tso, possible("batch rmm"));
    assert_eq!(sc, possible("batch rmm -a sc"));
    assert!(!sc.is_empty() && sc.len() < tso.len() && tso.len() < seeds.count(), "the programs are too dull");
}
