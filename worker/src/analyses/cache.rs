//! `cache`: a simulation on the run's own thread, or one search.

use super::{Finding, Prepared};
use crate::run::Run;
use fencewright_cache::{Violation, Workload, abridge};
use fencewright_common::cache::CacheFinding;
use fencewright_common::{Budget, Failure, Report, Verdict};
use fencewright_explorer::Model;
use std::sync::Arc;

pub(super) fn analyse(prepared: &Prepared, run: &mut Run) -> Result<Finding, Failure> {
    let (task, subject, budget) = (&*prepared.task, subject(prepared)?, run.budget.clone());
    let mut finding = CacheFinding { machine: (&task.options.cache).into(), simulation: None, property: None };
    let mut notes = subject.notes();
    let report = if !task.options.cache.check {
        let simulation = finding.simulation.insert(subject.simulate(&budget)?);
        notes.extend(abridge(&mut simulation.bouncing));
        Report::of(task, Verdict::Done)
    } else if let Some(Violation { property, run }) = subject.check(run, &budget)? {
        finding.property = Some(property);
        Report { witness: Some(run), ..Report::of(task, Verdict::Violation) }
    } else {
        Report::of(task, Verdict::Coherent)
    };
    Ok(Report { cache: Some(finding.into()), notes, ..report }.into())
}

pub(super) fn model(prepared: &Prepared, _recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Failure> {
    Ok(subject(prepared)?.model(budget)?)
}

fn subject(prepared: &Prepared) -> Result<Arc<Workload>, Failure> {
    prepared.subject(|| Workload::new(&prepared.task.source.text, &prepared.task.options.cache))
}
