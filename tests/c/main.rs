//! `verify` and `fencins` on C programs, which are given as IR so that no compiler is needed.

mod differential;
mod fences;
mod findings;
mod ir;
mod programs;
mod twins;

use fencewright_analyses::CATALOG;
use fencewright_analysis::Delivery;
use fencewright_common::{Report, Source, Task, Verdict};
use serde_json::{Value, json};
use std::collections::BTreeSet;

fn task(analysis: &str, source: Source, options: Value) -> Task {
    let task = json!({"analysis": analysis, "source": source, "options": options, "limits": {"seconds": 60}});
    CATALOG.admit(&task.to_string()).unwrap()
}

fn deliver(analysis: &str, source: Source, options: Value) -> Delivery {
    fencewright_worker::run_alone(CATALOG, task(analysis, source, options))
}

/// `model` is a name, or the text of a cat file. `own` are the options of `verify`.
fn options(model: &str, own: Value) -> Value {
    match model.len() {
        ..5 => json!({"c": {"model": model}, "verify": own}),
        _ => {
            json!({"c": {"model": "m.cat", "cat": {"model": Source::new("m.cat", model), "includes": {}}}, "verify": own})
        }
    }
}

fn verify(ir: &str, model: &str, own: Value) -> Report {
    deliver("verify", Source::new("test.ll", ir), options(model, own)).report
}

/// The bundled file, with the release sequences of C++20.
fn rc11_as_cat() -> String {
    let paper = include_str!("../../analyses/shared/cat/models/rc11.cat");
    assert!(paper.contains("[W]; po-loc?; [W & A]"));
    paper.replace("[W]; po-loc?; [W & A]", "[W & A]")
}

/// All that the program can have. Each violation shows one more, until it is safe.
fn outcomes(program: &programs::Program, model: &str, own: &Value) -> BTreeSet<u64> {
    let mut known = BTreeSet::new();
    loop {
        let ir = ir::of(program, Some(&known));
        let report = verify(&ir, model, own.clone());
        if report.verdict == Verdict::Safe {
            return known;
        }
        let effects = report.witness.iter().flatten().filter_map(|step| step.effect.as_ref());
        let found =
            effects.filter_map(|it| it.strip_prefix("writes outcome = ")?.split(' ').next()?.parse().ok()).next_back();
        assert!(found.is_some_and(|found| known.insert(found)), "{model} {own}: {report:?}\n{ir}");
    }
}
