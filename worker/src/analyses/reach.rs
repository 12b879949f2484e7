//! `reach`: one question to the searches.

use super::{Failure, Finding, Prepared};
use crate::run::Run;
use fencewright_common::{Budget, MemoryModel, Report, Task, Verdict};
use fencewright_reach::{Decision, Query, Subject, Witness};
use fencewright_wqo::Model;
use std::sync::Arc;

pub(super) fn analyse(prepared: &Prepared, run: &mut Run) -> Result<Finding, Failure> {
    let (task, budget) = (&*prepared.task, run.budget.clone());
    let subject = subject(prepared, &budget)?;
    let query = Query {
        engine: task.options.engine,
        certify: task.options.certificate,
        ..Query::new(locked(task, &subject, &[]))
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
        memory: witness.initial_memory(subject.program()),
        ..Report::of(task, verdict)
    }
}

pub(super) fn model(prepared: &Prepared, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Failure> {
    Ok(subject(prepared, budget)?.model(recipe, budget)?)
}

pub(super) fn subject(prepared: &Prepared, budget: &Budget) -> Result<Arc<Subject>, Failure> {
    prepared.subject(|| {
        if !matches!(prepared.task.options.model, MemoryModel::Tso | MemoryModel::Sc) {
            return Err(Failure::Other("this version has no such memory model".into()));
        }
        let program = fencewright_rmm::parse(&prepared.task.source)?;
        program.require_finite()?;
        Ok(Subject::new(program, budget)?)
    })
}

/// A flag for each site: those that are fenced, and all under sequential consistency.
pub(super) fn locked(task: &Task, subject: &Subject, fenced: &[usize]) -> Vec<bool> {
    let is_locked = |site| task.options.model == MemoryModel::Sc || fenced.contains(&site);
    (0..subject.program().sites.len()).map(is_locked).collect()
}
