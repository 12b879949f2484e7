//! The rows of `forbidden`, in states of the automata. Registers can split one label into several states.

use super::Row;
use super::merge::{Sketch, State};
use super::unfold::SILENT;
use std::collections::BTreeMap;

/// The most rows that multiplying out may give.
const MAX_ROWS: usize = 1 << 17;

/// The states at each watched label of one process.
type Labels = BTreeMap<usize, Vec<u32>>;

/// A row for each combination of states, since the invariant knows most about those. If that would be too many,
/// each split label gets one more state that all its states step to.
pub(super) fn translate(forbidden: &[Vec<Option<usize>>], sketches: &mut [Sketch]) -> Vec<Row> {
    let mut labels: Vec<Labels> = sketches.iter().map(labels).collect();
    let combinations = |row: &Vec<Option<usize>>| {
        row.iter().zip(&labels).map(|cell| choices(cell).len()).fold(1, usize::saturating_mul)
    };
    if forbidden.iter().map(combinations).fold(0, usize::saturating_add) > MAX_ROWS {
        for (sketch, labels) in sketches.iter_mut().zip(&mut labels) {
            labels.values_mut().filter(|states| states.len() > 1).for_each(|states| unite(sketch, states));
        }
    }
    let mut rows = Vec::new();
    for (source, row) in forbidden.iter().enumerate() {
        let cells: Vec<_> = row.iter().zip(&labels).map(choices).collect();
        let combination = |mut index: usize| {
            let pick = |cell: &Vec<Option<u32>>| {
                let state = cell[index % cell.len()];
                index /= cell.len();
                state
            };
            Row { states: cells.iter().map(pick).collect(), source }
        };
        rows.extend((0..cells.iter().map(Vec::len).fold(1, usize::saturating_mul)).map(combination));
    }
    rows
}

fn labels(sketch: &Sketch) -> Labels {
    let mut labels = Labels::new();
    for (index, state) in (0..).zip(sketch) {
        state.labels.iter().for_each(|&label| labels.entry(label).or_default().push(index));
    }
    labels
}

/// None if the process cannot reach the label.
fn choices((label, labels): (&Option<usize>, &Labels)) -> Vec<Option<u32>> {
    label.map_or(vec![None], |label| labels.get(&label).into_iter().flatten().copied().map(Some).collect())
}

fn unite(sketch: &mut Sketch, states: &mut Vec<u32>) {
    let united = sketch.len() as u32;
    sketch.push(State::default());
    std::mem::replace(states, vec![united])
        .into_iter()
        .for_each(|state| sketch[state as usize].arcs.push((SILENT, united)));
}
