//! A constant index out of range is an error, unless constants keep its process from that step.
//!
//! So `if me > 0 then read: $r := a[me - 1]` is fine in process 0.

use crate::{Operation, Process, Transition};
use fencewright_common::Diagnostic;

/// `stray` has such transitions, each with its error.
pub(super) fn check_indices(process: &Process, stray: Vec<(usize, Diagnostic)>) -> Result<(), Diagnostic> {
    if stray.is_empty() {
        return Ok(());
    }
    let (mut is_reached, mut is_taken) = (vec![false; process.outgoing.len()], vec![false; process.transitions.len()]);
    let mut states = vec![0];
    while let Some(state) = states.pop() {
        if !std::mem::replace(&mut is_reached[state], true) {
            for &transition in &process.outgoing[state] {
                let step = &process.transitions[transition];
                is_taken[transition] = !is_ruled_out(step);
                states.extend(is_taken[transition].then_some(step.to));
            }
        }
    }
    stray.into_iter().find(|&(transition, _)| is_taken[transition]).map_or(Ok(()), |(_, error)| Err(error))
}

fn is_ruled_out(step: &Transition) -> bool {
    step.operations.iter().any(|operation| matches!(operation, Operation::Assume(it) if it.is_never(true)))
}
