//! Merges bisimilar states, by refining a partition until it is stable.

use super::{Effort, Failure};
use rustc_hash::FxHashMap;

/// Refinement is quadratic on a long chain of equal statements. Past this much work nothing is merged.
const MAX_WORK: usize = 4 << 20;

/// An automaton under construction. It starts in state 0.
pub(super) type Sketch = Vec<State>;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct State {
    /// The watched control states that the process may be at.
    pub(super) labels: Vec<usize>,
    /// Effects and targets.
    pub(super) arcs: Vec<(u32, u32)>,
}

impl State {
    pub(super) fn renamed(&self, name: &[u32]) -> Self {
        let mut labels = self.labels.clone();
        let mut arcs: Vec<_> = self.arcs.iter().map(|&(effect, to)| (effect, name[to as usize])).collect();
        labels.sort_unstable();
        labels.dedup();
        arcs.sort_unstable();
        arcs.dedup();
        Self { labels, arcs }
    }
}

/// One state for each class of those that can be reached, in the order of the classes' first members.
pub(super) fn merge_alike(sketch: &Sketch, effort: &mut Effort<'_>) -> Result<Sketch, Failure> {
    let reached = reached(sketch);
    let class = classes(sketch, &reached, effort)?;
    let mut merged = Vec::new();
    for state in reached {
        if class[state] as usize == merged.len() {
            merged.push(sketch[state].renamed(&class));
        }
    }
    Ok(merged)
}

fn reached(sketch: &Sketch) -> Vec<usize> {
    let (mut seen, mut stack) = (vec![false; sketch.len()], vec![0]);
    while let Some(state) = stack.pop() {
        if !std::mem::replace(&mut seen[state], true) {
            stack.extend(sketch[state].arcs.iter().map(|&(_, to)| to as usize));
        }
    }
    (0..sketch.len()).filter(|&state| seen[state]).collect()
}

fn classes(sketch: &Sketch, reached: &[usize], effort: &mut Effort<'_>) -> Result<Vec<u32>, Failure> {
    let size: usize = reached.iter().map(|&state| 1 + sketch[state].arcs.len()).sum();
    let (mut class, mut count) = (vec![0; sketch.len()], 0);
    for _ in 0..MAX_WORK / size {
        effort.work(size)?;
        let mut numbers = FxHashMap::default();
        let mut refined = class.clone();
        for &state in reached {
            let next = numbers.len() as u32;
            refined[state] = *numbers.entry((class[state], sketch[state].renamed(&class))).or_insert(next);
        }
        if numbers.len() == count {
            return Ok(class);
        }
        (class, count) = (refined, numbers.len());
    }
    reached.iter().zip(0..).for_each(|(&state, number)| class[state] = number);
    Ok(class)
}
