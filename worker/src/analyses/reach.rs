//! `reach`: one question to the searches.

use super::{Failure, Finding, Prepared};
use crate::run::Run;
use fencewright_common::{Report, Task, Verdict};
use fencewright_reach::{Decision, Query, Subject, Witness};

pub(super) fn analyse(prepared: &Prepared, run: &mut Run) -> Result<Finding, Failure> {
    let (task, budget) = (&*prepared.task, run.budget.clone());
    let subject = prepared.subject(&budget)?;
    let query = Query {
        engine: task.options.engine,
        certify: task.options.certificate,
        ..Query::new(prepared.locked(&subject, &[]))
    };
    Ok(match subject.decide(&query, run, &budget)? {
        Decision::Reachable(witness) => with_witness(task, Verdict::Reachable, &subject, &witness).into(),
        Decision::Unreachable { certificate } => {
            Finding { report: Report::of(task, Verdict::Unreachable), artifact: certificate.unwrap_or_default() }
        }
    })
}

pub(super) fn with_witness(task: &Task, verdict: Verdict, subject: &Subject, witness: &Witness) -> Report {
    Report {
        witness: Some(witness.steps(subject.program(), &task.source)),
        initial: witness.initial_choices(subject.program()),
        ..Report::of(task, verdict)
    }
}
