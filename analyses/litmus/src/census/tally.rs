//! What sweeps have found. Tallies add up, in any order.

use crate::execution::Ending;
use crate::search::Position;
use crate::test::Test;
use crate::value::Value;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// A value for each observed place.
pub(super) type State = Box<[Value]>;

#[derive(Default)]
pub(crate) struct Tally {
    pub states: FxHashSet<State>,
    pub summary: Summary,
}

/// Its arrays are by the truth of the test's proposition.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Summary {
    pub counts: [u64; 2],
    pub flags: BTreeSet<String>,
    /// The first allowed execution in the order of the search.
    pub samples: [Option<Sample>; 2],
    /// The endings other than [`Ending::Finished`] that an allowed execution has.
    pub early_endings: BTreeSet<Ending>,
    /// The model allows an execution whose values depend on themselves, and they may be so.
    pub is_conceivable: [bool; 2],
    /// The complete candidates that the model was shown.
    pub candidates: u64,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Sample {
    pub position: Position,
    pub(super) state: State,
    pub(super) flags: Vec<String>,
}

impl Summary {
    pub(super) fn add(&mut self, other: Self) {
        for (truth, sample) in other.samples.into_iter().enumerate() {
            self.counts[truth] = self.counts[truth].saturating_add(other.counts[truth]);
            self.samples[truth] = self.samples[truth].take().into_iter().chain(sample).min();
            self.is_conceivable[truth] |= other.is_conceivable[truth];
        }
        self.flags.extend(other.flags);
        self.early_endings.extend(other.early_endings);
        self.candidates = self.candidates.saturating_add(other.candidates);
    }
}

impl Tally {
    /// Where only one execution was sought, that is the one that counts.
    pub(super) fn count_samples(&mut self, is_counted: [bool; 2]) {
        let Summary { samples, counts, flags, .. } = &mut self.summary;
        for truth in (0..2).filter(|&truth| !is_counted[truth]) {
            if let Some(sample) = &samples[truth] {
                counts[truth] = 1;
                flags.extend(sample.flags.iter().cloned());
                self.states.insert(sample.state.clone());
            }
        }
    }
}

/// What a state takes, since it is later kept as a sorted row and as a line, too.
pub(super) fn state_bytes(test: &Test) -> usize {
    let names = test.variables.keys().chain(&test.named_registers);
    100 + test.observed.len() * (64 + 2 * names.map(|name| name.len()).max().unwrap_or(0))
}
