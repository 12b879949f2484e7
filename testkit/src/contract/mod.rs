//! The explorer's contract with a model, checked on the elements that the model generates.
//!
//! ```no_run
//! # use fencewright_testkit::contract::{Contract, Simulation, models_of};
//! # fn decide(_: u64, _: &mut dyn fencewright_explorer::Explorer) {}
//! let mut contract = Contract::new(Simulation::Stepwise);
//! for seed in 0..100 {
//!     for model in models_of(|explorer| decide(seed, explorer)) {
//!         contract.check(&model, seed).unwrap_or_else(|breach| panic!("seed {seed}: {breach}"));
//!     }
//! }
//! contract.assert_exercised(100);
//! ```

mod order;
mod sample;
#[cfg(test)]
mod tests;

use fencewright_common::{Budget, Stop};
use fencewright_explorer::{Ending, Explorer, Finished, Model, Search, Sequential};
use sample::{Expansion, Graph, Prospect};
use std::fmt;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Law {
    /// Roots and successors are well formed, so that another lane accepts them.
    WellFormed,
    /// Roots and successors do not depend on who asks, or on what was asked before.
    Repeatable,
    Reflexive,
    Transitive,
    /// If `a` covers `b`, then `b` provides all that `a` requires.
    Signature,
    /// If `a` covers `b`, then the place of `a` reaches that of `b`.
    Placement,
    /// See [`Simulation`].
    Simulation,
    /// The explorer finds a goal just if a search that drops nothing does.
    Verdict,
}

/// How an element keeps up with one that it covers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Simulation {
    /// It is a goal if the other is, and each successor of the other is covered by it or by a successor of it.
    /// This implies the other kind, which is checked too.
    Stepwise,
    /// It leads to a goal if the other does. For models whose reductions take other steps, or rename who takes them.
    Eventual,
}

#[derive(Debug)]
pub struct Breach {
    pub law: Law,
    /// The elements that show it, the covering ones first.
    pub elements: Vec<Vec<u8>>,
}

impl fmt::Display for Breach {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "the law {:?} is broken by {:?}", self.law, self.elements)
    }
}

fn require(holds: bool, law: Law, elements: &[&[u8]]) -> Result<(), Breach> {
    if holds {
        Ok(())
    } else {
        Err(Breach { law, elements: elements.iter().map(|element| element.to_vec()).collect() })
    }
}

/// How often each law had something to say.
#[derive(Debug, Default)]
pub struct Tally {
    pub elements: usize,
    /// Models on which the explorer and the plain search both ended.
    pub verdicts: usize,
    /// Models with an order.
    pub ordered: usize,
    /// Of different elements, one of which covers the other.
    pub pairs: usize,
    /// Of three different elements, each of which covers the next.
    pub chains: usize,
    /// Successors of covered elements that were matched.
    pub matched_steps: usize,
    /// Pairs in which both elements were seen to lead to a goal.
    pub matched_goals: usize,
}

pub struct Contract {
    simulation: Simulation,
    /// About how many elements are taken from each model. All their pairs are compared.
    pub sample: usize,
    /// How many elements a plain search may expand before it is left undecided.
    pub horizon: usize,
    pub tally: Tally,
}

impl Contract {
    pub fn new(simulation: Simulation) -> Self {
        Self { simulation, sample: 150, horizon: 500, tally: Tally::default() }
    }

    /// `seed` picks the elements.
    pub fn check(&mut self, model: &Arc<dyn Model>, seed: u64) -> Result<(), Breach> {
        let roots = Expansion::of(|out| model.roots(out));
        require(roots == Expansion::of(|out| model.roots(out)), Law::Repeatable, &[])?;
        let mut graph = Graph::new(model);
        roots.elements.iter().try_for_each(|root| require(model.is_well_formed(root), Law::WellFormed, &[root]))?;
        let sample = graph.sample(&roots.elements, self.sample, seed)?;
        for element in sample.iter().filter(|element| !model.is_goal(element)) {
            let afresh = Expansion::of(|out| model.clone().expander().successors(element, out));
            require(afresh == *graph.expand(element)?, Law::Repeatable, &[element])?;
        }
        self.tally.elements += sample.len();
        if let Some(order) = model.order() {
            self.check_order(order, &mut graph, &sample)?;
        }
        let expected = graph.prospect(&roots.elements, self.horizon)?;
        if let Some(found) = explore(model, self.horizon).filter(|_| expected != Prospect::Unknown && roots.is_whole) {
            require(found == expected, Law::Verdict, &[])?;
            self.tally.verdicts += 1;
        }
        Ok(())
    }

    /// Panics unless some verdicts were compared, and each other law that applies was put to the test `often` times.
    pub fn assert_exercised(&self, often: usize) {
        let Tally { elements, verdicts, ordered, pairs, chains, matched_steps, matched_goals } = self.tally;
        let mut counts = vec![elements];
        if ordered > 0 {
            counts.extend([pairs, chains, matched_goals]);
            counts.extend((self.simulation == Simulation::Stepwise).then_some(matched_steps));
        }
        println!("{:?}", self.tally);
        assert!(verdicts > 0 && counts.iter().all(|&count| count >= often), "too little was tested: {:?}", self.tally);
    }
}

/// What the explorer finds, if it decides soon. Its effort counts the elements that it generates, hence the square.
fn explore(model: &Arc<dyn Model>, horizon: usize) -> Option<Prospect> {
    let mut explorer = Sequential::new(Budget::unlimited());
    explorer.start(Search::new(model.clone(), Vec::new()));
    match explorer.try_briefly((horizon * horizon) as u64)?.ending {
        Ending::Goal(_) => Some(Prospect::Goal),
        Ending::Exhausted { truncated: false, .. } => Some(Prospect::NoGoal),
        Ending::Exhausted { .. } | Ending::Failed(_) => None,
    }
}

/// The models of all the searches that `decide` starts. They are run, so that those which follow from them start too.
pub fn models_of<T>(decide: impl FnOnce(&mut dyn Explorer) -> T) -> Vec<Arc<dyn Model>> {
    let mut recorder = Recorder { explorer: Sequential::new(Budget::unlimited()), models: Vec::new() };
    decide(&mut recorder);
    recorder.models
}

struct Recorder {
    explorer: Sequential,
    models: Vec<Arc<dyn Model>>,
}

impl Explorer for Recorder {
    fn start(&mut self, search: Search) {
        self.models.push(search.model.clone());
        self.explorer.start(search);
    }

    fn try_briefly(&mut self, effort: u64) -> Option<Finished> {
        self.explorer.try_briefly(effort)
    }

    fn finish_one(&mut self) -> Result<Finished, Stop> {
        self.explorer.finish_one()
    }

    fn abandon(&mut self) {
        self.explorer.abandon();
    }
}
