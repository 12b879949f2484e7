//! The rows of `forbidden`, in states of the automata. Registers can split one label into several states.

use super::merge::{Sketch, State};
use super::unfold::SILENT;
use super::{Effort, Failure, Row};
use std::collections::BTreeMap;

/// The most rows that multiplying out may give.
const MAX_ROWS: usize = 1 << 17;
/// What a row stores beside its states.
const ROW_WORDS: usize = 6;

/// The states at each watched label of one process.
type Labels = BTreeMap<usize, Vec<u32>>;

/// A row for each combination of states, since the invariant knows most about those. If that would be too many,
/// each split label gets one more state that all its states step to.
pub(super) fn translate(
    forbidden: &[Vec<Option<usize>>],
    sketches: &mut [Sketch],
    effort: &mut Effort<'_>,
) -> Result<Vec<Row>, Failure> {
    let mut labels: Vec<Labels> = sketches.iter().map(labels).collect();
    if forbidden.iter().map(|row| combinations(&choices(row, &labels))).fold(0, usize::saturating_add) > MAX_ROWS {
        for (sketch, labels) in sketches.iter_mut().zip(&mut labels) {
            labels.values_mut().filter(|states| states.len() > 1).for_each(|states| unite(sketch, states));
        }
    }
    let mut rows = Vec::new();
    for (source, row) in forbidden.iter().enumerate() {
        let cells = choices(row, &labels);
        effort.store(combinations(&cells) * (ROW_WORDS + row.len()))?;
        let combination = |mut index: usize| {
            let pick = |&cell: &Option<&[u32]>| {
                let states = cell?;
                let state = states[index % states.len()];
                index /= states.len();
                Some(state)
            };
            Row { states: cells.iter().map(pick).collect(), source }
        };
        rows.extend((0..combinations(&cells)).map(combination));
    }
    Ok(rows)
}

fn labels(sketch: &Sketch) -> Labels {
    let mut labels = Labels::new();
    for (index, state) in (0..).zip(sketch) {
        state.labels.iter().for_each(|&label| labels.entry(label).or_default().push(index));
    }
    labels
}

/// For each process, the states at its label, or `None` for any. The list is empty if it cannot reach the label.
fn choices<'a>(row: &[Option<usize>], labels: &'a [Labels]) -> Vec<Option<&'a [u32]>> {
    let states = |label, labels: &'a Labels| labels.get(&label).map(Vec::as_slice).unwrap_or_default();
    row.iter().zip(labels).map(|(label, labels)| label.map(|label| states(label, labels))).collect()
}

fn combinations(cells: &[Option<&[u32]>]) -> usize {
    cells.iter().flatten().map(|states| states.len()).fold(1, usize::saturating_mul)
}

fn unite(sketch: &mut Sketch, states: &mut Vec<u32>) {
    let united = sketch.len() as u32;
    sketch.push(State::default());
    std::mem::replace(states, vec![united])
        .into_iter()
        .for_each(|state| sketch[state as usize].arcs.push((SILENT, united)));
}
