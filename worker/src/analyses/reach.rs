//! `reach`: one question to the searches.

use super::{Finding, Prepared};
use crate::run::Run;
use fencewright_common::{Budget, Failure, Options, Report, Stop, Task, Verdict};
use fencewright_explorer::Model;
use fencewright_models::{Answer, Checker, Question};
use std::sync::Arc;

pub(super) fn analyse(prepared: &Prepared, run: &mut Run) -> Result<Finding, Failure> {
    let (task, checker) = (&*prepared.task, checker(prepared, &run.budget)?);
    checker.check_installation()?;
    let report = |verdict| Report { notes: checker.notes(), ..Report::of(task, verdict) };
    let budget = run.budget.clone();
    Ok(match checker.decide(&[], &[], run, &budget)? {
        Answer::Reachable(trace) => trace.tell(checker.program(), &task.source, report(Verdict::Reachable)).into(),
        Answer::Unreachable { certificate } => {
            Finding { report: report(Verdict::Unreachable), artifact: certificate.unwrap_or_default() }
        }
        Answer::Mendable(_) => return Err(Stop::internal("a fence was proposed where none is allowed").into()),
    })
}

pub(super) fn model(prepared: &Prepared, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Failure> {
    Ok(checker(prepared, budget)?.model(recipe, budget)?)
}

pub(super) fn checker(prepared: &Prepared, budget: &Budget) -> Result<Arc<Checker>, Failure> {
    let Task { source, options, .. } = &*prepared.task;
    let abstraction = serde_json::to_value(options.model).and_then(serde_json::from_value).map_err(Stop::internal)?;
    let &Options { engine, certificate, max_refinements, .. } = options;
    prepared.subject(|| Checker::new(source, Question { abstraction, engine, certificate, max_refinements }, budget))
}
