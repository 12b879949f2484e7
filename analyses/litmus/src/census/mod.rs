//! Counts a test's allowed executions by their final states.
//!
//! The search is cut into *pieces*. Sweeping one gives a [`Tally`] and at most two further pieces, and gives the same
//! wherever and however often it is done. Most tests are over after the first; the others go [to the explorer](spread).

mod counter;
mod spread;
mod tally;

pub(crate) use spread::model;
pub(crate) use tally::Tally;

use crate::execution::Program;
use crate::options::Speedcheck;
use crate::search::{Interval, Tree};
use counter::{Counter, Known};
use fencewright_cat::Laws;
use fencewright_common::{Budget, Failure};
use fencewright_explorer::Explorer;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

pub(crate) struct Census {
    pub program: Program,
    pub speedcheck: Speedcheck,
    /// Otherwise the model judges every candidate. That is for testing what is left out.
    pub is_pruned: bool,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Piece {
    interval: Interval,
    /// From the sweeps that it was cut from.
    known: Known,
}

impl Census {
    pub(crate) fn tree(&self) -> Tree<'_> {
        let (program, follows_condition) = (&self.program, self.speedcheck != Speedcheck::False);
        let laws = if self.is_pruned { program.model.laws } else { Laws::default() };
        Tree { program, laws, asks_model: self.is_pruned, follows_condition }
    }

    /// By the truth of the proposition: whether all such executions are counted, rather than one.
    pub(crate) fn is_counted(&self) -> [bool; 2] {
        [false, true].map(|truth| match self.speedcheck {
            Speedcheck::False => true,
            Speedcheck::True => truth == self.program.test.truth_in_question(),
            Speedcheck::Fast => false,
        })
    }

    /// `effort` is that of one sweep.
    pub(crate) fn take(
        self: &Arc<Self>,
        effort: u64,
        explorer: &mut dyn Explorer,
        budget: &Budget,
    ) -> Result<Tally, Failure> {
        let (mut tally, rest) = match explorer.is_spread() {
            true => (Tally::default(), vec![Piece::default()]),
            false => self.sweep(&Piece::default(), effort, budget)?,
        };
        if !rest.is_empty() {
            spread::add_to(&mut tally, self, rest, effort, explorer, budget)?;
        }
        tally.count_samples(self.is_counted());
        Ok(tally)
    }

    fn sweep(&self, piece: &Piece, effort: u64, budget: &Budget) -> Result<(Tally, Vec<Piece>), Failure> {
        let mut counter = Counter::new(self, piece.known.clone(), budget);
        let rest = self.tree().sweep(&piece.interval, effort, budget, &mut counter)?;
        let (tally, known) = counter.finish();
        Ok((tally, rest.into_iter().map(|interval| Piece { interval, known: known.clone() }).collect()))
    }
}
