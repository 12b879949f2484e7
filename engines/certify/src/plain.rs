//! Checks a set of configurations against the reference interpreter.

use crate::format::{Certificate, Line, misfit};
use crate::{Rejection, ensure};
use fencewright_common::Budget;
use fencewright_rmm::Program;
use fencewright_rmm::interpreter::{Configuration, Interpreter};
use rustc_hash::FxHashMap;

pub(crate) fn check(
    program: &Program,
    locked: &[bool],
    certificate: &Certificate<'_>,
    budget: &Budget,
) -> Result<usize, Rejection> {
    let mut lines = FxHashMap::default();
    for line in certificate.lines() {
        let (number, line) = line?;
        let Line::Snapshot(snapshot) = line else { return Err(misfit(number)) };
        let configuration = Some(Configuration::from(snapshot)).filter(|configuration| configuration.fits(program));
        lines.insert(configuration.ok_or_else(|| misfit(number))?, number);
    }
    let interpreter = Interpreter { program, locked };
    let has_starts =
        interpreter.starts(lines.len()).is_some_and(|starts| starts.iter().all(|start| lines.contains_key(start)));
    ensure(has_starts, || "a start is missing".into())?;
    for (configuration, line) in &lines {
        budget.check()?;
        ensure(!interpreter.is_forbidden(configuration), || format!("the state on line {line} is forbidden"))?;
        let is_closed = interpreter.successors(configuration).iter().all(|(_, next)| lines.contains_key(next));
        ensure(is_closed, || format!("a successor of the state on line {line} is missing"))?;
    }
    Ok(lines.len())
}
