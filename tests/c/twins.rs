//! A random program means the same as a litmus test and in RMM, whose engines share no search with `verify`.

use crate::programs::{BASE, BITS, Order, Program, Statement, VARIABLES};
use crate::{deliver, ir, outcomes, rc11_as_cat, verify};
use fencewright_common::{Source, Verdict};
use fencewright_testkit::seeds;
use serde_json::json;

const SC: &str = "include \"cos.cat\" acyclic (po | rf | co | fr) \\ id";

/// `DELAYED` are the pairs in `po` that a machine may reorder, unless a full fence is between them.
const MACHINE: &str = "include \"cos.cat\"
    let STORE = W \\ R  let LOAD = R \\ W  let FULL = F & SC | DRAINING
    let fenced = po; [FULL]; po | po; [FULL] | [STORE & SC]; po
    let barred = po; [F & (REL | ACQ_REL) | STORE & (REL | SC)]; po?; [W]
    acyclic (po-loc | rf | co | fr) \\ id
    acyclic (([M]; (po \\ (DELAYED) | fenced | barred); [M]) | rfe | co | fr) \\ id";

fn as_litmus(program: &Program) -> String {
    fn statement(it: &Statement, name: &str) -> String {
        let order = |order: Order| {
            format!("memory_order_{}", ["relaxed", "acquire", "release", "acq_rel", "seq_cst"][order as usize])
        };
        match *it {
            Statement::Load(at, how) => format!("{name} = atomic_load_explicit(v{at}, {});", order(how)),
            Statement::Store(at, value, how) => format!("atomic_store_explicit(v{at}, {value}, {});", order(how)),
            Statement::Exchange(at, value, how) => {
                format!("{name} = atomic_exchange_explicit(v{at}, {value}, {});", order(how))
            }
            Statement::Add(at, how) => format!("{name} = atomic_fetch_add_explicit(v{at}, 1, {});", order(how)),
            Statement::Fence(how) => format!("atomic_thread_fence({});", order(how)),
            Statement::If(value, ref inner) => format!("if ({name} == {value}) {{ {} }}", statement(inner, name)),
            _ => unreachable!(),
        }
    }
    let thread = |(number, (statements, _)): (usize, &(Vec<Statement>, usize))| {
        let body = String::from_iter(statements.iter().map(|it| statement(it, "r0")));
        format!("P{number}(atomic_int *v0, atomic_int *v1, atomic_int *v2) {{ int r0 = 0; {body} }}\n")
    };
    format!("C twin\n{{}}\n{}exists (0:r0=0)", String::from_iter(program.threads.iter().enumerate().map(thread)))
}

#[test]
fn a_litmus_test_has_as_many_executions() {
    let machine = |delayed, draining| MACHINE.replace("DELAYED", delayed).replace("DRAINING", draining);
    let models = [
        ("sc", SC.into()),
        ("tso", machine("STORE * LOAD", "RMW")),
        ("pso", machine("STORE * M \\ (loc & (W * W))", "RMW & (REL | ACQ_REL | SC)")),
        ("rc11", rc11_as_cat()),
    ];
    let mut differing = [0; 3];
    for seed in seeds(0..300) {
        let program = Program::straight(seed);
        let counts = models.each_ref().map(|(name, cat)| {
            let options = json!({"litmus": {"cat": {"model": {"file": Source::new("m.cat", cat)}}}});
            let theirs = deliver("litmus", Source::new("twin.litmus", as_litmus(&program)), options).report;
            let count = |key: &str| theirs.finding.get(key).unwrap_or_else(|| panic!("{theirs:?}")).as_u64().unwrap();
            let ours = verify(&ir::of(&program, None), name, json!({"search": "executions", "no_symmetry": true}));
            assert_eq!(
                ours.finding["executions"],
                count("positive") + count("negative"),
                "seed {seed}, {name}: {program:?}"
            );
            count("positive") + count("negative")
        });
        (0..3).for_each(|at| differing[at] += usize::from(counts[at] != counts[at + 1]));
    }
    assert!(differing.iter().all(|&count| count > 5), "{differing:?}");
}

/// With its atomics mapped to the machine. It is forbidden to have this outcome.
fn as_rmm(program: &Program, model: &str, outcome: u64) -> String {
    fn statement(it: &Statement, model: &str) -> String {
        let barrier = |how| if how >= Order::Release && model == "pso" { "ssfence" } else { "nop" };
        let observe = format!("$sum := {BASE} * $sum + $last % {BASE}");
        match *it {
            Statement::Load(at, _) => format!("read: $last := v{at}; {observe}"),
            Statement::Store(at, value, how @ Order::Sequential) => {
                format!("{}; write: v{at} := {value}; fence", barrier(how))
            }
            Statement::Store(at, value, how) => format!("{}; write: v{at} := {value}", barrier(how)),
            Statement::Exchange(at, value, how) => {
                format!("{}; $last := xchg(v{at}, {value}); {observe}", barrier(how))
            }
            Statement::Add(at, how) => format!("{}; $last := faa(v{at}, 1); {observe}", barrier(how)),
            Statement::Fence(Order::Sequential) => "fence".into(),
            Statement::Fence(how) => barrier(how).into(),
            Statement::If(value, ref inner) => format!("if $last = {value} then {{ {} }}", statement(inner, model)),
            _ => unreachable!(),
        }
    }
    let process = |(number, (statements, _)): (usize, &(Vec<Statement>, usize))| {
        let body = String::from_iter(statements.iter().map(|it| statement(it, model) + ";\n"));
        let sum = (outcome >> (BITS * number)) % (1 << BITS);
        format!("process registers $last = 0 : [0:7] $sum = 0 : [0:255] text\n{body}assume: $sum = {sum}; END: nop\n")
    };
    let data = String::from_iter((0..VARIABLES).map(|at| format!("v{at} = 0 : [0:7] ")));
    let processes = String::from_iter(program.threads.iter().enumerate().map(process));
    format!("forbidden {} at END\ndata {data}\n{processes}", program.threads.len())
}

#[test]
fn an_rmm_program_has_the_same_outcomes() {
    let mut unreachable = 0;
    for seed in seeds(0..60) {
        let program = Program::straight(seed);
        let all = ["sc", "tso", "pso", "rc11"].map(|model| outcomes(&program, model, &json!({})));
        let (weak, usual) = (&(&all[3] | &all[2]) - &all[0], all[0].iter().take(2));
        for &outcome in weak.iter().take(4).chain(usual) {
            for (model, own) in ["sc", "tso", "pso"].into_iter().zip(&all) {
                let twin = Source::new("twin.rmm", as_rmm(&program, model, outcome));
                let report = deliver("reach", twin.clone(), json!({"model": model})).report;
                let expected = if own.contains(&outcome) { Verdict::Reachable } else { Verdict::Unreachable };
                assert_eq!(report.verdict, expected, "seed {seed}, {model}: {:?}\n{}", report.reason, twin.text);
                unreachable += usize::from(expected == Verdict::Unreachable);
            }
        }
    }
    assert!(unreachable > 20, "{unreachable}");
}
