//! Cuts a run down to the steps that its failure depends on. The interpreter says which those are, in any model.

use crate::script::Replay;
use crate::stores::Stores;
use fencewright_common::{Budget, Stop};
use fencewright_rmm::Program;
use fencewright_rmm::trace::{Cause, Step, Trace};

/// Stops each process after the last statement that matters.
pub(crate) fn without_needless_steps<S: Stores>(
    program: &Program,
    mut trace: Trace,
    budget: &Budget,
) -> Result<Trace, Stop> {
    // A process that stops earlier reads less, and may so need less of one that has been cut before.
    let mut length = usize::MAX;
    while trace.steps.len() < length {
        length = trace.steps.len();
        for process in 0..trace.actors.len() {
            budget.check()?;
            trace = stopped_early::<S>(program, &trace, process).unwrap_or(trace);
        }
    }
    Ok(without_last_updates(program, trace))
}

fn stopped_early<S: Stores>(program: &Program, trace: &Trace, process: usize) -> Option<Trace> {
    let own = trace.steps.iter().enumerate().filter(|(_, step)| step.actor == process && is_statement(step));
    let ends = Vec::from_iter([0].into_iter().chain(own.map(|(at, _)| at + 1)));
    let stopped = |&end: &usize| stopped_at::<S>(program, trace, process, end);
    // Most processes are needed to their end, which one replay shows.
    let [earlier @ .., last_but_one, _] = &ends[..] else { return None };
    let shorter = stopped(last_but_one)?;
    earlier.get(earlier.partition_point(|end| stopped(end).is_none())).and_then(stopped).or(Some(shorter))
}

/// From the step `end` on, the process only lets its earlier writes reach memory. `None` unless every statement that
/// is left reads what it did, and the run still fails.
fn stopped_at<S: Stores>(program: &Program, trace: &Trace, process: usize, end: usize) -> Option<Trace> {
    let mut replay = Replay::<S>::start(program, &trace.start_values())?;
    for (at, step) in trace.steps.iter().enumerate() {
        let is_cut = step.actor == process && at >= end;
        match (is_cut, is_statement(step)) {
            (false, true) => replay.take(step.actor, step.cause).filter(|&made| made == step.accesses).map(drop)?,
            (false, false) => replay.take(step.actor, step.cause).map(drop)?,
            // It fails if its write has been cut.
            (true, false) if matches!(step.cause, Cause::Update(_)) => _ = replay.take(step.actor, step.cause),
            (true, _) => {}
        }
    }
    replay.finish()
}

/// What reaches memory after the last statement that could notice is of no interest.
fn without_last_updates(program: &Program, mut trace: Trace) -> Trace {
    let matters = |step: &Step| matches!(step.cause, Cause::Statement(at) if !program.processes[step.actor].transitions[at].is_local());
    let idle = trace.steps.iter().rposition(matters).map_or(0, |last| last + 1);
    trace.steps.extract_if(idle.., |step| !is_statement(step)).for_each(drop);
    trace
}

fn is_statement(step: &Step) -> bool {
    matches!(step.cause, Cause::Statement(_))
}
