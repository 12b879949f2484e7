//! The verifier of CIVL-C programs: a search over dynamic scope trees and the call stacks of processes, with symbolic values.
//!
//! ```
//! use fencewright_civl::{Decision, Verifier};
//! use fencewright_civl::finding::{InputValue, ViolationKind};
//! use fencewright_civl::options::CivlOptions;
//! use fencewright_common::{Budget, Source};
//! use fencewright_explorer::Sequential;
//!
//! let text = "
//!     $input int N;
//!     $assume(1 <= N && N <= 3);
//!     int sum;
//!     void main() {
//!         $parfor (int i : 1 .. N) { int old = sum; sum = old + 1; }
//!         $assert(sum == N || N < 3);
//!     }";
//! let subject = Verifier::new(&Source::new("sum.cvl", text), &CivlOptions::default()).unwrap();
//! let budget = Budget::unlimited();
//! let Ok(Decision::Violation(violation)) = subject.decide(&mut Sequential::new(budget.clone()), &budget) else {
//!     panic!("an update can be lost")
//! };
//! assert_eq!(violation.finding.kind, ViolationKind::Assertion);
//! assert_eq!(violation.finding.inputs["N"], InputValue::Integer(3));
//! ```
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

mod allowance;
mod analysis;
mod cases;
mod command;
mod describe;
mod fault;
pub mod finding;
mod given;
mod narrate;
pub mod options;
mod reduction;
mod replay;
mod search;
mod state;
mod step;
mod stepper;
mod symbolic;
mod trace;
mod vacuity;
mod walker;
mod witness;

pub use analysis::LANGUAGE;

use crate::finding::CivlFinding;
use crate::options::CivlOptions;
use fencewright_civlc::Environment;
use fencewright_civlc::model::Program;
use fencewright_common::{Budget, Failure, Source, Stop, WitnessStep};
use fencewright_explorer::{Ending, Explorer, Finished, Model, Path, Search, Sequential};
use reduction::Reduction;
use search::Space;
use std::sync::Arc;
use step::Rules;

/// How many turns of the explorer are spent looking for a violation once it is known that there can be no proof.
const SECOND_LOOK_TURNS: usize = 200;

/// A program that is ready to be searched.
pub struct Verifier {
    space: Arc<Space>,
}

#[derive(Debug)]
pub enum Decision {
    /// `is_vacuous` if that is because the assumptions exclude every input.
    Safe {
        is_vacuous: bool,
    },
    Violation(Violation),
    /// Some run needs a construct that is not modelled, which this names.
    Unsupported(String),
}

#[derive(Debug)]
pub struct Violation {
    pub finding: CivlFinding,
    pub steps: Vec<WitnessStep>,
    /// How many steps are left out of the middle of a very long run.
    pub omitted: usize,
}

impl Verifier {
    pub fn new(source: &Source, options: &CivlOptions) -> Result<Self, Failure> {
        let CivlOptions { inputs, defines, includes, .. } = options;
        let program: Arc<Program> =
            fencewright_civlc::compile(source, Environment { inputs, defines, includes })?.into();
        let reduction = Reduction::of(&program).filter(|_| !options.no_reduction);
        let rules = Rules {
            deadlocks: options.deadlock,
            checks_division: !options.no_division_check,
            most_processes: options.max_processes,
            follows_exit: true,
            sees_delays: reduction::sees_delays(&program),
        };
        let space = Space { program, reduction, rules, stops_at_unsupported: true, budget: Budget::unlimited() };
        Ok(Self { space: Arc::new(space) })
    }

    /// The model of the one search that [`decide`](Self::decide) starts on its explorer.
    pub fn model(&self) -> Arc<dyn Model> {
        self.space.clone()
    }

    fn space_within(&self, budget: &Budget) -> Arc<Space> {
        Arc::new(Space { budget: budget.clone(), ..Space::clone(&self.space) })
    }

    pub fn decide(&self, explorer: &mut dyn Explorer, budget: &Budget) -> Result<Decision, Stop> {
        // A checkpoint of the first release is found only by a search with an empty recipe.
        let (space, recipe) =
            (self.space_within(budget), Vec::from_iter(self.space.program.is_unlike_first_release.then_some(1)));
        match explorer.run(Search::new(space.clone(), recipe).titled("states"))?.into_path(&*space) {
            Ok(None) => Ok(Decision::Safe {
                is_vacuous: space.program.is_vacuous || space.program.has_symbols && space.drops_every_run(),
            }),
            Ok(Some(path)) => Ok(match witness::explain(&space, &path)? {
                unsupported @ Decision::Unsupported(_) => self.second_look(budget)?.unwrap_or(unsupported),
                violation => violation,
            }),
            Err(stop) if stop.is_internal() => Err(stop),
            // A state that outlasts the time limit ends the search as an overflow.
            Err(stop) => budget.check().and(Err(stop)),
        }
    }

    /// A violation in a run that needs nothing unsupported, if there is one near the start and within the limits.
    fn second_look(&self, budget: &Budget) -> Result<Option<Decision>, Stop> {
        let (space, budget) = (Space::clone(&self.space), budget.clone());
        let rules = Rules { follows_exit: false, ..space.rules };
        let space = Arc::new(Space { stops_at_unsupported: false, rules, budget: budget.clone(), ..space });
        let mut explorer = Sequential::new(budget.clone());
        explorer.start(Search::new(space.clone(), Vec::new()));
        let Some(Ok(Finished { ending: Ending::Goal(elements), .. })) =
            (0..SECOND_LOOK_TURNS).find_map(|_| explorer.step().transpose())
        else {
            return Ok(None);
        };
        match witness::explain(&space, &Path::new(&*space, elements)?) {
            Err(stop) if stop.is_internal() => Err(stop),
            explained => Ok(explained.ok().filter(|it| matches!(it, Decision::Violation(_)))),
        }
    }
}
