//! `dotify`: the drawing comes back as the task's file.

use super::{Finding, Prepared};
use crate::run::Run;
use fencewright_common::{Export, Failure, Report, Verdict};
use fencewright_draw::Drawing;

pub(super) fn analyse(prepared: &Prepared, run: &mut Run) -> Result<Finding, Failure> {
    let task = &*prepared.task;
    let drawing = Drawing::new(&fencewright_rmm::parse(&task.source)?, &task.source);
    let file = match task.options.export {
        None => String::new(),
        Some(Export::Dot) => drawing.dot(),
        Some(Export::Svg) => drawing.svg(&run.budget)?,
        Some(Export::Pnml) => return Err(Failure::Invalid("automata are drawn as SVG or DOT, not as PNML".into())),
    };
    run.budget.allows(file.len())?;
    Ok(Finding { report: Report::of(task, Verdict::Done), artifact: file.into_bytes() })
}
