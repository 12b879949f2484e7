//! `reach`: one question to the searches.

use super::checker::{Answer, Checker};
use super::{Finding, Prepared};
use crate::run::Run;
use fencewright_common::{Budget, Failure, MemoryModel, Report, Stop, Task, Verdict};
use fencewright_explorer::Model;
use fencewright_rmm::Program;
use std::sync::Arc;

pub(super) fn analyse(prepared: &Prepared, run: &mut Run) -> Result<Finding, Failure> {
    let (task, checker) = (&*prepared.task, Checker::of(prepared, &run.budget)?);
    checker.check_installation()?;
    let report = |verdict| Report { notes: notes(task, checker.program()), ..Report::of(task, verdict) };
    Ok(match checker.decide(&task.options, &[], &[], run)? {
        Answer::Reachable(trace) => trace.tell(checker.program(), &task.source, report(Verdict::Reachable)).into(),
        Answer::Unreachable { certificate } => {
            Finding { report: report(Verdict::Unreachable), artifact: certificate.unwrap_or_default() }
        }
        Answer::Mendable(_) => return Err(Stop::internal("a fence was proposed where none is on offer").into()),
    })
}

pub(super) fn model(prepared: &Prepared, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Failure> {
    Ok(Checker::of(prepared, budget)?.model(recipe, budget)?)
}

/// Where the model gives the program a meaning that its author may not expect.
pub(super) fn notes(task: &Task, program: &Program) -> Vec<String> {
    let shares_data = task.options.model == MemoryModel::Pdual && program.variables.len() > program.globals;
    Vec::from_iter(
        shares_data.then(|| "the copies of a process share its local data; only registers are their own".into()),
    )
}
