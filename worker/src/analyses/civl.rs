//! `civl`: one search of a program's states.

use super::{Finding, Prepared};
use crate::abridge::omission;
use crate::run::Run;
use fencewright_civl::{Decision, Verifier, Violation};
use fencewright_common::{Budget, Failure, Report, Task, Verdict};
use fencewright_explorer::Model;
use std::sync::Arc;

pub(super) fn analyse(prepared: &Prepared, run: &mut Run) -> Result<Finding, Failure> {
    let (task, budget) = (&*prepared.task, run.budget.clone());
    let report = match subject(prepared)?.decide(run, &budget)? {
        Decision::Safe { is_vacuous } => {
            let note =
                is_vacuous.then(|| "no input satisfies the program's assumptions, so it has no run to check".into());
            Report { notes: note.into_iter().collect(), ..Report::of(task, Verdict::Safe) }
        }
        Decision::Violation(violation) => with_run(task, violation),
        Decision::Unsupported(reason) => Report::of(task, Verdict::Unknown).because(reason),
    };
    Ok(report.into())
}

pub(super) fn model(prepared: &Prepared, _recipe: &[u8], _budget: &Budget) -> Result<Arc<dyn Model>, Failure> {
    Ok(subject(prepared)?.model())
}

fn subject(prepared: &Prepared) -> Result<Arc<Verifier>, Failure> {
    prepared.subject(|| Verifier::new(&prepared.task.source, &prepared.task.options.civl))
}

fn with_run(task: &Task, Violation { finding, steps, omitted }: Violation) -> Report {
    let note = (omitted > 0).then(|| omission(omitted));
    Report {
        civl: Some(Box::new(finding)),
        witness: Some(steps),
        notes: note.into_iter().collect(),
        ..Report::of(task, Verdict::Violation)
    }
}
