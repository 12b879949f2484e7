//! Chooses the searches for a question, and turns the first conclusive ending into a decision.

use crate::backward::Backward;
use crate::forward::Forward;
use crate::machine::{Machine, Reductions};
use crate::plain::Plain;
use crate::witness::Witness;
use fencewright_common::{Budget, Engine, Stop, codec};
use fencewright_rmm::Program;
use fencewright_rmm::automata::{Automata, Failure};
use fencewright_rmm::interpreter::Interpreter;
use fencewright_wqo::{Ending, Explorer, Finished, Model, Search, minimal_elements};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The buffer lengths that a forward search tries in turn.
const FIRST_BOUND: usize = 2;
const LAST_BOUND: usize = 64;
/// What the forward search may generate before the backward one, with its invariant, is built.
const HEAD_START: u64 = 256;

/// A program with finite domains, prepared once for any number of questions.
pub struct Subject {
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

#[derive(Clone)]
enum Instance {
    Backward(Arc<Backward>),
    Forward(Arc<Forward>),
    Plain(Arc<Plain>),
}

impl Instance {
    fn model(self) -> Arc<dyn Model> {
        match self {
            Self::Backward(model) => model,
            Self::Forward(model) => model,
            Self::Plain(model) => model,
        }
    }
}

/// The searches of one query.
struct Race<'a> {
    subject: &'a Subject,
    query: &'a Query,
    machine: Result<Arc<Machine>, &'a str>,
    budget: &'a Budget,
    /// Recipes, bounds and models.
    running: Vec<(Vec<u8>, Option<usize>, Instance)>,
}

impl Subject {
    pub fn new(program: Program, budget: &Budget) -> Result<Self, Stop> {
        let automata = match Automata::new(&program, budget) {
            Ok(automata) => Ok(Arc::new(automata)),
            Err(Failure::TooLarge(reason)) => Err(reason),
            Err(Failure::Stopped(stop)) => return Err(stop),
        };
        Ok(Self { program: Arc::new(program), automata })
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    pub fn decide(&self, query: &Query, explorer: &mut dyn Explorer, budget: &Budget) -> Result<Decision, Stop> {
        Race::new(self, query, budget).run(explorer)
    }

    /// The model of a search that [`decide`](Self::decide) started, perhaps in another process.
    pub fn model(&self, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
        let recipe =
            codec::decode::<Recipe>(recipe).ok().filter(|recipe| recipe.locked.len() == self.program.sites.len());
        let Recipe { bound, locked, reductions } =
            recipe.ok_or_else(|| Stop::Other("a search does not fit its program".into()))?;
        Race::new(self, &Query { reductions, ..Query::new(locked) }, budget).build(bound).map(Instance::model)
    }
}

impl<'a> Race<'a> {
    fn new(subject: &'a Subject, query: &'a Query, budget: &'a Budget) -> Self {
        let machine = subject
            .automata
            .as_ref()
            .map(|automata| Arc::new(Machine::new(automata.clone(), &query.locked, query.reductions)));
        Self { subject, query, machine: machine.map_err(String::as_str), budget, running: Vec::new() }
    }

    fn run(mut self, explorer: &mut dyn Explorer) -> Result<Decision, Stop> {
        self.start((self.query.engine != Engine::Backward).then_some(FIRST_BOUND), explorer)?;
        let mut gave_up = None;
        if self.query.engine == Engine::Auto && self.machine.is_ok() {
            match explorer.try_briefly(HEAD_START).map(|finished| self.settle(finished, explorer)) {
                Some(Ok(Some(decision))) => return Ok(decision),
                _ => gave_up = self.start(None, explorer).err(),
            }
        }
        while !self.running.is_empty() {
            let finished = explorer.finish_one()?;
            match self.settle(finished, explorer) {
                Ok(Some(decision)) => return Ok(decision),
                Ok(None) => {}
                Err(stop) => gave_up = Some(stop),
            }
        }
        Err(gave_up.unwrap_or_else(|| Stop::internal("no search is left")))
    }

    fn build(&self, bound: Option<usize>) -> Result<Instance, Stop> {
        Ok(match (&self.machine, bound) {
            (Ok(machine), None) => Instance::Backward(Arc::new(Backward::new(machine.clone(), self.budget)?)),
            (Ok(machine), Some(bound)) => Instance::Forward(Arc::new(Forward::new(machine.clone(), bound))),
            (Err(_), Some(bound)) => {
                Instance::Plain(Arc::new(Plain::new(self.subject.program.clone(), &self.query.locked, bound)?))
            }
            (Err(_), None) => return Err(self.without_backward("`--engine auto` can still search it forward")),
        })
    }

    fn start(&mut self, bound: Option<usize>, explorer: &mut dyn Explorer) -> Result<(), Stop> {
        let instance = self.build(bound)?;
        let recipe =
            codec::encode(&Recipe { bound, locked: self.query.locked.clone(), reductions: self.query.reductions });
        // The backward search wins most long races; more so once a bound has proved too small, as most likely all will.
        let share = bound.map_or(12, |bound| if bound == FIRST_BOUND { 4 } else { 1 });
        explorer.start(Search {
            keep: self.query.certify,
            share,
            ..Search::new(instance.clone().model(), recipe.clone())
        });
        self.running.push((recipe, bound, instance));
        Ok(())
    }

    /// `None` if the search has been replaced by one with a larger bound.
    fn settle(&mut self, finished: Finished, explorer: &mut dyn Explorer) -> Result<Option<Decision>, Stop> {
        let index = self.running.iter().position(|(recipe, ..)| *recipe == finished.recipe);
        let (_, bound, instance) = self.running.remove(index.ok_or_else(|| Stop::internal("an unknown search ended"))?);
        match finished.ending {
            Ending::Goal(path) => {
                let witness = self
                    .witness(&instance, &path)
                    .ok_or_else(|| Stop::internal("a run was found, but it does not replay"))?;
                Ok(Some(Decision::Reachable(witness)))
            }
            Ending::Exhausted { truncated: false, dump } => {
                let certificate = self.query.certify.then(|| match instance {
                    Instance::Backward(model) => model.certificate(minimal_elements(&dump)),
                    Instance::Forward(model) => model.certificate(minimal_elements(&dump)),
                    Instance::Plain(model) => model.certificate(minimal_elements(&dump)),
                });
                Ok(Some(Decision::Unreachable { certificate }))
            }
            Ending::Exhausted { .. } => match bound.filter(|&bound| bound < LAST_BOUND) {
                Some(bound) => self.start(Some(2 * bound), explorer).map(|()| None),
                None => Err(self.without_backward(&format!(
                    "no run with up to {LAST_BOUND} buffered writes fails, but the buffers can grow longer"
                ))),
            },
            Ending::Failed(stop) => Err(stop),
        }
    }

    fn without_backward(&self, finding: &str) -> Stop {
        Stop::Other(match self.machine {
            Ok(_) => format!("{finding}; `--engine backward` decides that"),
            Err(reason) => format!("the program is too large for the backward search, as {reason}; {finding}"),
        })
    }

    fn witness(&self, instance: &Instance, path: &[Vec<u8>]) -> Option<Witness> {
        let program = &self.subject.program;
        path.iter().all(|element| instance.clone().model().is_well_formed(element)).then_some(())?;
        let run = match instance {
            Instance::Backward(model) => model.outline(path)?.into_run(self.machine.as_ref().ok()?, program)?,
            Instance::Forward(model) => model.outline(path)?.into_run(self.machine.as_ref().ok()?, program)?,
            Instance::Plain(model) => model.run(path)?,
        };
        Witness::new(Interpreter { program, locked: &self.query.locked }, run)
    }
}
