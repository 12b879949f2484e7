//! Finds the minimal sets of fences, given any way to check one set.
//!
//! A failing run gives a clause: at least one of these sites must be fenced. The candidates are the minimal hitting
//! sets of the clauses so far. One that passes is minimal for good, because each smaller set misses a clause. When all
//! pass they are all the minimal sets, because every sufficient set contains one of them.
//!
//! [`Inference`] only keeps the books, so its caller may check any number of candidates at once, anywhere.
//!
//! ```
//! use fencewright_fences::Inference;
//!
//! // A program that is safe if site 0 is fenced, and also one of sites 1 and 2.
//! let failing_run = |fenced: &[usize]| [vec![0], vec![1, 2]].into_iter().find(|run| !run.iter().any(|site| fenced.contains(site)));
//!
//! let mut inference = Inference::subset_minimal();
//! while let Some(candidate) = inference.next_candidate(&|| Ok::<_, ()>(())).unwrap() {
//!     match failing_run(&candidate) {
//!         Some(clause) => inference.fail(clause),
//!         None => inference.pass(candidate),
//!     }
//! }
//! assert_eq!(inference.solutions(), [[0, 1], [0, 2]]);
//! ```
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

mod driver;
mod hitting;

pub use driver::{Checked, Outcome};

use std::collections::{BTreeMap, BTreeSet};

/// Ascending.
pub type Sites = Vec<usize>;

#[derive(Default)]
pub struct Inference {
    clauses: Vec<Sites>,
    /// With a limit only the cheapest sets are wanted, and no cheaper one hits every clause.
    limit: Option<hitting::Limit>,
    /// For a site whose fence has a weaker form, that form's site.
    weaker: BTreeMap<usize, usize>,
    /// Candidates that have been handed out or are in `ready`.
    issued: BTreeSet<Sites>,
    ready: Vec<Sites>,
    /// Every candidate of the present clauses has been issued.
    is_drained: bool,
    solutions: Vec<Sites>,
}

impl Inference {
    /// Looks for the sets from which no fence can be taken.
    pub fn subset_minimal() -> Self {
        Self::default()
    }

    /// Looks for the sets that cost least, given the cost of each site.
    pub fn cheapest(costs: Vec<u32>) -> Self {
        Self { limit: Some(hitting::Limit { costs, total: 0 }), ..Self::subset_minimal() }
    }

    /// Leaves out each set in which a fence could be replaced by its `weaker` form. That must cost no more.
    #[must_use]
    pub fn preferring(self, weaker: BTreeMap<usize, usize>) -> Self {
        Self { weaker, ..self }
    }

    /// A set to check. `None` means that the inference is over, unless a check that is still running fails.
    ///
    /// Enumeration can take long, so it ends early with the error if `go_on` gives one.
    pub fn next_candidate<E>(&mut self, go_on: &dyn Fn() -> Result<(), E>) -> Result<Option<Sites>, E> {
        // No set hits an empty clause.
        while self.ready.is_empty() && !self.is_drained && !self.clauses.iter().any(Vec::is_empty) {
            // Each refill passes over all earlier candidates, so it takes as many new ones again.
            let (wanted, mut exists) = (self.issued.len().max(16), false);
            let outcome = hitting::visit_minimal(&self.clauses, self.limit.as_ref(), go_on, &mut |set| {
                exists = true;
                if !can_be_weakened(&set, &self.weaker, &self.clauses) && self.issued.insert(set.clone()) {
                    self.ready.push(set);
                }
                self.ready.len() < wanted
            })?;
            self.is_drained = outcome.is_complete;
            self.ready.reverse();
            if let Some((limit, total)) = self.limit.as_mut().zip(outcome.next_total).filter(|_| !exists) {
                (limit.total, self.is_drained) = (total, false);
            }
        }
        Ok(self.ready.pop())
    }

    pub fn pass(&mut self, candidate: Sites) {
        self.solutions.push(candidate);
    }

    /// Learns that the program fails unless one of these sites is fenced.
    pub fn fail(&mut self, clause: Sites) {
        if self.clauses.iter().any(|known| known.iter().all(|site| clause.contains(site))) {
            return;
        }
        self.ready.retain(|candidate| hitting::hits(candidate, &clause));
        self.issued.retain(|candidate| hitting::hits(candidate, &clause));
        self.clauses.retain(|known| !clause.iter().all(|site| known.contains(site)));
        self.clauses.push(clause);
        self.is_drained = false;
    }

    /// Whether a candidate is known to fail, so that its check can be cancelled.
    pub fn is_refuted(&self, candidate: &[usize]) -> bool {
        !self.clauses.iter().all(|clause| hitting::hits(candidate, clause))
    }

    pub fn solution_count(&self) -> usize {
        self.solutions.len()
    }

    /// The sets that have passed, smallest first.
    pub fn solutions(mut self) -> Vec<Sites> {
        self.solutions.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        self.solutions
    }
}

fn can_be_weakened(set: &[usize], weaker: &BTreeMap<usize, usize>, clauses: &[Sites]) -> bool {
    set.iter().filter_map(|site| weaker.get_key_value(site)).any(|(&strong, &weak)| {
        let weakened: Sites = set.iter().map(|&site| if site == strong { weak } else { site }).collect();
        clauses.iter().all(|clause| hitting::hits(&weakened, clause))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const SITES: usize = 8;

    fn by_trying_every_subset(runs: &[Sites]) -> Vec<Sites> {
        let is_sufficient = |set: &Sites| runs.iter().all(|run| hitting::hits(set, run));
        let without = |set: &Sites, site| set.iter().copied().filter(|&other| other != site).collect();
        let subsets = (0..1 << SITES).map(|bits| (0..SITES).filter(|site| bits >> site & 1 == 1).collect::<Sites>());
        let mut minimal: Vec<_> = subsets
            .filter(|set| is_sufficient(set) && set.iter().all(|&site| !is_sufficient(&without(set, site))))
            .collect();
        minimal.sort_by_key(|set| (set.len(), set.clone()));
        minimal
    }

    /// Keeps up to four checks running, and finishes them in a random order.
    fn infer(mut inference: Inference, runs: &[Sites], random: &mut fastrand::Rng) -> Vec<Sites> {
        let mut running = Vec::new();
        loop {
            while running.len() < 4
                && let Some(candidate) = inference.next_candidate(&|| Ok::<_, ()>(())).unwrap()
            {
                running.push(candidate);
            }
            if running.is_empty() {
                return inference.solutions();
            }
            let candidate = running.swap_remove(random.usize(..running.len()));
            match runs.iter().find(|run| !hitting::hits(&candidate, run)) {
                Some(run) => inference.fail(run.clone()),
                None => inference.pass(candidate),
            }
            running.retain(|candidate| !inference.is_refuted(candidate));
        }
    }

    #[test]
    fn agrees_with_trying_every_subset() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..500 {
            let runs: Vec<Sites> =
                (0..random.usize(..8)).map(|_| (0..SITES).filter(|_| random.usize(..3) == 0).collect()).collect();
            let mut expected = by_trying_every_subset(&runs);
            assert_eq!(infer(Inference::subset_minimal(), &runs, &mut random), expected, "{runs:?}");
            let costs: Vec<u32> = (0..SITES).map(|_| random.u32(..4) * 1000).collect();
            let cost = |set: &Sites| set.iter().map(|&site| costs[site]).sum::<u32>();
            let least = expected.iter().map(cost).min();
            expected.retain(|set| Some(cost(set)) == least);
            assert_eq!(infer(Inference::cheapest(costs.clone()), &runs, &mut random), expected, "{runs:?} {costs:?}");
        }
    }

    #[test]
    fn a_weaker_fence_that_suffices_replaces_the_stronger() {
        let inference = Inference::subset_minimal().preferring([(1, 0), (3, 2)].into());
        assert_eq!(infer(inference, &[vec![0, 1], vec![3]], &mut fastrand::Rng::with_seed(1)), [[0, 3]]);
    }
}
