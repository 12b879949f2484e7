//! A failing run in a report: its witness, and the states that it starts and ends in.

use crate::options::SearchOptions;
use fencewright_analysis::Delivery;
use fencewright_analysis::findings::Finding;
use fencewright_analysis::options::Options;
use fencewright_common::{Content, Failure, Report, Source, Task};
use fencewright_rmm::trace::Trace;
use fencewright_rmm::{Cell, Program};
use serde::{Deserialize, Serialize};

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Start {
    /// The values that the witness chose for declarations with `*`, as `x = 1`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) initial: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    memory: Vec<Content>,
    /// Under `pdual`, how many copies of each process the witness has.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) copies: Vec<usize>,
    /// The forbidden state that the witness ends in, as `P0 at CS with $r = 0; P1 at CS`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) forbidden: Option<String>,
}

impl Finding for Start {}

const MODEL: &str = "model";

/// Adds the memory model that the verdict is about.
pub(crate) fn under_model(task: &Task, outcome: Result<Delivery, Failure>) -> Result<Delivery, Failure> {
    let mut delivery = outcome.unwrap_or_else(|failure| Report::failed(task, failure).into());
    let options = SearchOptions::read(&task.options).map_err(Failure::Invalid)?;
    delivery.report.finding.insert(MODEL.into(), options.model.name().into());
    Ok(delivery)
}

pub(crate) fn model_of(report: &Report) -> Option<&str> {
    report.finding.get(MODEL)?.as_str()
}

pub(crate) fn with_run(report: Report, trace: &Trace, program: &Program, source: &Source) -> Report {
    let content = |(cell, &value): (&Cell, &i64)| Content { location: cell.name.clone(), value };
    let copies = |process| trace.actors.iter().filter(|actor| actor.process == process).count();
    let has_copies = trace.actors.iter().any(|actor| actor.copy.is_some());
    let start = Start {
        initial: trace.initial_choices(program),
        memory: program.variables.iter().zip(&trace.memory).map(content).collect(),
        copies: (0..program.processes.len()).filter(|_| has_copies).map(copies).collect(),
        forbidden: trace.ending(program, source),
    };
    Report { witness: Some(trace.witness(program, source)), ..report.with_finding(&start) }
}
