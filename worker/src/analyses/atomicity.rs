//! `atomicity`: a search for each block, and the net if it is asked for.

use super::{Finding, Prepared};
use crate::run::Run;
use fencewright_atomicity::{BlockChecker, Outcome, Program, parse};
use fencewright_common::{Budget, Export, Failure, Report, Verdict};
use fencewright_explorer::Model;
use std::sync::Arc;

pub(super) fn analyse(prepared: &Prepared, run: &mut Run) -> Result<Finding, Failure> {
    let (task, budget) = (&*prepared.task, run.budget.clone());
    let subject = subject(prepared, &budget)?;
    let net = task.options.export.map(|format| export(subject.program(), format)).transpose()?;
    let Outcome { finding, notes, stop } = subject.check(run, &budget)?;
    // A violation beside an undecided block is `unknown` too, so that no partial result is kept as the final one.
    let report = match stop {
        Some(stop) => Report::of(task, Verdict::Unknown).because(stop),
        None if finding.blocks.iter().all(|block| block.holds == Some(true)) => Report::of(task, Verdict::Atomic),
        None => Report::of(task, Verdict::Violation),
    };
    let report = Report { atomicity: Some(finding.into()), notes, ..report };
    Ok(Finding { report, artifact: net.unwrap_or_default().into_bytes() })
}

pub(super) fn model(prepared: &Prepared, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Failure> {
    Ok(subject(prepared, budget)?.model(recipe, budget)?)
}

fn subject(prepared: &Prepared, budget: &Budget) -> Result<Arc<BlockChecker>, Failure> {
    prepared.subject(|| Ok(BlockChecker::new(parse(&prepared.task.source)?, budget)?))
}

fn export(program: &Program, format: Export) -> Result<String, Failure> {
    let net = match format {
        Export::Pnml => program.to_pnml(),
        Export::Dot => program.to_dot(),
        Export::Svg => return Err(Failure::Invalid("a net is exported as PNML or DOT".into())),
    };
    net.map_err(|too_large| Failure::Invalid(too_large.to_string()))
}
