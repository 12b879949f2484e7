//! Runs an inference on a worker's [`Host`]. Each candidate is a part, which any worker may check.

use crate::{Inference, Sites};
use fencewright_analysis::Host;
use fencewright_common::{Stop, codec};
use serde::de::DeserializeOwned;
use std::collections::BTreeSet;

/// What a fence of a solution takes on its way to the user, in the books, the report and its JSON.
const BYTES_PER_FENCE: usize = 500;

/// The result of checking one candidate, as [`run_part`](fencewright_analysis::Instance::run_part) encodes it.
pub trait Checked: DeserializeOwned {
    fn outcome(&self) -> Outcome<'_>;
}

pub enum Outcome<'a> {
    Passes,
    /// A run fails unless one of these is fenced.
    Fails(&'a Sites),
    /// A run fails whatever is fenced.
    Unfixable,
}

impl Inference {
    /// Goes on until it has all the solutions, or `most`. Returns the check that shows a program to be unfixable.
    ///
    /// `check` is for when there is no other worker. `on_pass` is told of each solution.
    pub fn run_on<C: Checked>(
        &mut self,
        host: &mut dyn Host,
        most: Option<usize>,
        check: impl Fn(&[usize], &mut dyn Host) -> Result<C, Stop>,
        mut on_pass: impl FnMut(&Sites, C),
    ) -> Result<Option<C>, Stop> {
        let (budget, mut running, mut fences_found) = (host.budget(), BTreeSet::<Sites>::new(), 0);
        while most.is_none_or(|most| self.solution_count() < most) {
            while running.len() < host.width()
                && let Some(candidate) = self.next_candidate(&|| budget.check())?
            {
                host.delegate(codec::encode(&candidate));
                running.insert(candidate);
            }
            let (candidate, checked) = match running.first().cloned() {
                None => break,
                Some(only) if host.is_alone() => (only.clone(), check(&only, host)?),
                Some(_) => match self.next_wanted(&running, host)? {
                    Some(answer) => answer,
                    None => continue,
                },
            };
            running.remove(&candidate);
            match checked.outcome() {
                Outcome::Passes => {
                    on_pass(&candidate, checked);
                    fences_found += candidate.len();
                    self.pass(candidate);
                    budget.allows(fences_found * BYTES_PER_FENCE)?;
                }
                Outcome::Unfixable => return Ok(Some(checked)),
                Outcome::Fails(clause) => {
                    self.fail(clause.clone());
                    let refuted = running.extract_if(.., |other| self.is_refuted(other));
                    refuted.for_each(|other| host.withdraw(codec::encode(&other)));
                }
            }
        }
        Ok(None)
    }

    /// Waits for the check of a running candidate, or returns `None` when the width has changed.
    ///
    /// The checks of earlier runs come unasked, before any other. Their clauses are all learnt before the next
    /// candidate is chosen, so that none is checked which they refute.
    fn next_wanted<C: Checked>(
        &mut self,
        running: &BTreeSet<Sites>,
        host: &mut dyn Host,
    ) -> Result<Option<(Sites, C)>, Stop> {
        while let Some(done) = host.next_answer()? {
            let candidate: Sites = codec::decode(&done.part).map_err(Stop::internal)?;
            match done.answer.and_then(|answer| codec::decode::<C>(&answer).map_err(Stop::internal)) {
                checked if running.contains(&candidate) => return Ok(Some((candidate, checked?))),
                Ok(checked) => {
                    if let Outcome::Fails(clause) = checked.outcome() {
                        self.fail(clause.clone());
                    }
                }
                Err(fault) if fault.is_internal() => return Err(fault),
                Err(_) => {}
            }
        }
        Ok(None)
    }
}
