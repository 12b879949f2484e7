//! What the allowed executions without a final state mean for the verdict.

use crate::Query;
use crate::census::Tally;
use crate::execution::{Ending, Program, Site};
use crate::options::Speedcheck;
use fencewright_common::{LineIndex, Source};
use std::cell::LazyCell;

pub(crate) fn has_cut(tally: &Tally) -> bool {
    tally.summary.early_endings.iter().any(|ending| matches!(ending, Ending::Cut { .. }))
}

/// Returns why the verdict is unknown, if it is, and adds all else to `notes`.
pub(crate) fn weigh(
    tally: &Tally,
    program: &Program,
    source: &Source,
    query: &Query,
    notes: &mut Vec<String>,
) -> Option<String> {
    let (summary, lines, mut doubt) = (&tally.summary, LazyCell::new(|| LineIndex::new(&source.text)), None);
    let test = &program.test;
    let line_of = |at: Site| lines.position(test.threads[at.thread][at.position].span).line;
    let is_unseen = summary.counts.map(|count| count == 0);
    // Once it has seen both outcomes, a speedcheck stops looking. What it has come across until then is chance.
    if query.speedcheck != Speedcheck::False && is_unseen == [false; 2] {
        return None;
    }
    let mut add = |remark: String, is_in_doubt: bool| match is_in_doubt && doubt.is_none() {
        true => doubt = Some(remark),
        false if !notes.contains(&remark) && doubt.as_ref() != Some(&remark) => notes.push(remark),
        false => {}
    };
    for &ending in &summary.early_endings {
        let is_in_doubt = ending.is_in_doubt() && is_unseen.contains(&true);
        let cut = |sequel| format!("the loop was cut at the unrolling bound of {}{sequel}", query.unroll);
        let (at, remark) = match ending {
            Ending::Cut { at, is_idle: true }
                if summary.early_endings.contains(&Ending::Cut { at, is_idle: false }) =>
            {
                continue;
            }
            Ending::Cut { at, is_idle: true } => (at, cut("; it only waits, so more rounds would add no state")),
            Ending::Cut { at, .. } if is_in_doubt => (at, cut(", so states may be missing; --unroll raises it")),
            Ending::Cut { at, .. } => (at, cut(", so states may be missing")),
            Ending::Stray { at, is_in_memory: true, .. } => (
                at,
                "this may access something that is not a whole variable or element, so states may be missing".into(),
            ),
            Ending::Stray { at, .. } => {
                (at, "this may use a number, such as null, as an address; those executions are left out".into())
            }
            Ending::Finished | Ending::Waiting => continue,
        };
        add(format!("{}:{}: {remark}", source.name, line_of(at)), is_in_doubt);
    }
    if is_unseen.contains(&true)
        && !summary.early_endings.iter().any(|ending| ending.is_in_doubt())
        && let Some(at) = program.loop_with_feedback()
    {
        let remark = "a write after this loop may come round to it, and make it go beyond the unrolling bound";
        add(format!("{}:{}: {remark}, so states may be missing", source.name, line_of(at)), true);
    }
    // `po` does not order the read and the write of one x86 `OR`, so herd7's model lets two of them feed each other.
    if summary.is_conceivable.contains(&true) && !test.architecture.is_x86() {
        let is_in_doubt = (0..2).any(|truth| summary.is_conceivable[truth] && is_unseen[truth]);
        let remark = "the model allows executions whose values depend on themselves, so states may be missing";
        add(format!("{}: {remark}", source.name), is_in_doubt);
    }
    doubt
}
