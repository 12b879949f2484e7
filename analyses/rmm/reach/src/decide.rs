//! Chooses the searches for a question, and turns the first conclusive ending into a decision.

use crate::backward::Backward;
use crate::forward::Forward;
use crate::machine::{Machine, Reductions};
use crate::plain::Plain;
use crate::witness::Witness;
use fencewright_common::{Budget, Stop, codec};
use fencewright_explorer::race::{Engine, FIRST_BOUND, LAST_BOUND, Race, race};
use fencewright_explorer::{Explorer, Model, Path, Search};
use fencewright_rmm::Program;
use fencewright_rmm::automata::{Automata, Failure};
use fencewright_rmm::interpreter::{Interleaving, Interpreter};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A program with finite domains, prepared once for any number of questions.
pub struct FiniteProgram {
    program: Arc<Program>,
    /// Or why the domains are too wide for them.
    automata: Result<Arc<Automata>, String>,
}

pub struct Query {
    /// For each of the program's sites, whether it is fenced.
    pub locked: Vec<bool>,
    pub engine: Engine,
    pub certify: bool,
    pub reductions: Reductions,
}

impl Query {
    pub fn new(locked: Vec<bool>) -> Self {
        Self { locked, engine: Engine::Auto, certify: false, reductions: Reductions::ALL }
    }
}

pub enum Decision {
    Reachable(Witness),
    Unreachable { certificate: Option<Vec<u8>> },
}

/// Names a search. Checkpoints are found by its bytes, so it is part of their format.
#[derive(Serialize, Deserialize)]
struct Recipe {
    /// The forward search's bound, or `None` for the backward search.
    bound: Option<usize>,
    locked: Vec<bool>,
    reductions: Reductions,
}

/// A search that gives evidence for either ending, which is then checked without it.
pub(crate) trait Accountable: Model {
    /// `None` if the path is not one of this search.
    fn run(&self, program: &Program, path: &Path) -> Option<Interleaving>;

    /// From the dump of a search that found no goal.
    fn certificate(&self, dump: &[u8]) -> Vec<u8>;
}

/// The searches of one query.
struct Racers<'a> {
    finite: &'a FiniteProgram,
    query: &'a Query,
    machine: Result<Arc<Machine>, &'a str>,
    budget: &'a Budget,
}

impl FiniteProgram {
    pub fn new(program: impl Into<Arc<Program>>, budget: &Budget) -> Result<Self, Stop> {
        let program: Arc<Program> = program.into();
        debug_assert!(!program.keeps_kinds, "the searches would miss its fences");
        let automata = match Automata::new(&program, budget) {
            Ok(automata) => Ok(Arc::new(automata)),
            Err(Failure::TooLarge(reason)) => Err(reason),
            Err(Failure::Stopped(stop)) => return Err(stop),
        };
        Ok(Self { program, automata })
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    pub fn decide(&self, query: &Query, explorer: &mut dyn Explorer, budget: &Budget) -> Result<Decision, Stop> {
        let is_forward_only = query.engine == Engine::Auto && self.automata.is_err();
        race(&Racers::new(self, query, budget), if is_forward_only { Engine::Forward } else { query.engine }, explorer)
    }

    /// The model of a search that [`decide`](Self::decide) started, perhaps in another process.
    pub fn model(&self, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
        let recipe =
            codec::decode::<Recipe>(recipe).ok().filter(|recipe| recipe.locked.len() == self.program.sites.len());
        let Recipe { bound, locked, reductions } =
            recipe.ok_or_else(|| Stop::internal("a search does not fit its program"))?;
        Ok(Racers::new(self, &Query { reductions, ..Query::new(locked) }, budget).build(bound)?)
    }
}

impl<'a> Racers<'a> {
    fn new(finite: &'a FiniteProgram, query: &'a Query, budget: &'a Budget) -> Self {
        let machine =
            |automata: &Arc<Automata>| Arc::new(Machine::new(automata.clone(), &query.locked, query.reductions));
        Self { finite, query, machine: finite.automata.as_ref().map(machine).map_err(String::as_str), budget }
    }

    fn build(&self, bound: Option<usize>) -> Result<Arc<dyn Accountable>, Stop> {
        Ok(match (&self.machine, bound) {
            (Ok(machine), None) => {
                let model = Backward::new(machine.clone(), self.budget)?;
                self.budget.allows(if self.query.certify { model.invariant_text_bytes() } else { 0 })?;
                Arc::new(model)
            }
            (Ok(machine), Some(bound)) => Arc::new(Forward::new(machine.clone(), bound)),
            (Err(_), Some(bound)) => Arc::new(Plain::new(self.finite.program.clone(), &self.query.locked, bound)?),
            (Err(_), None) => return Err(self.without_backward("`--engine auto` can still search it forward")),
        })
    }

    fn without_backward(&self, finding: &str) -> Stop {
        Stop::Other(match self.machine {
            Ok(_) => format!("{finding}; `--engine backward` decides that"),
            Err(reason) => format!("the program is too large for the backward search, as {reason}; {finding}"),
        })
    }
}

impl Race for Racers<'_> {
    type Runner = Arc<dyn Accountable>;
    type Answer = Decision;

    const HEAD_START: u64 = 256;

    fn search(&self, bound: Option<usize>) -> Result<(Search, Self::Runner), Stop> {
        let model = self.build(bound)?;
        let recipe =
            codec::encode(&Recipe { bound, locked: self.query.locked.clone(), reductions: self.query.reductions });
        // The backward search wins most long races; more so once a bound has proved too small, as most likely all will.
        let share = bound.map_or(12, |bound| if bound == FIRST_BOUND { 4 } else { 1 });
        Ok((Search { keep: self.query.certify, share, ..Search::new(model.clone(), recipe) }, model))
    }

    fn found(&self, model: Self::Runner, path: &Path) -> Result<Option<Decision>, Stop> {
        let interpreter = Interpreter { program: &self.finite.program, locked: &self.query.locked };
        let run = model.run(interpreter.program, path);
        Ok(run.and_then(|run| Witness::new(interpreter, run)).map(Decision::Reachable))
    }

    fn proved(&self, model: Self::Runner, dump: &[u8]) -> Decision {
        Decision::Unreachable { certificate: self.query.certify.then(|| model.certificate(dump)) }
    }

    fn outgrown(&self) -> Stop {
        self.without_backward(&format!(
            "no run with up to {LAST_BOUND} buffered writes fails, but the buffers can grow longer"
        ))
    }
}
