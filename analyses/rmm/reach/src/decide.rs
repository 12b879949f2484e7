//! Chooses the searches for a question, and turns the first conclusive ending into a decision.

use crate::backward::Backward;
use crate::forward::Forward;
use crate::lineup::Entrant;
use crate::machine::{Machine, Reductions};
use crate::plain::Plain;
use crate::witness::{Witness, interleaving};
use fencewright_commits::{self as commits, Commits, LazyMachine, Timing};
use fencewright_common::{Budget, Stop, codec};
use fencewright_explorer::race::{Engine, HeadStart, Race, race};
use fencewright_explorer::{Explorer, Model, Path, Search};
use fencewright_rmm::Program;
use fencewright_rmm::automata::{Automata, Failure, Network, Unfolded};
use fencewright_rmm::interpreter::{Interleaving, Interpreter};
use serde::{Deserialize, Serialize};
use std::sync::{Arc, OnceLock};

/// Starts the recipe of a commit search, and no other.
const COMMITS_TAG: u8 = b'm';
const HEAD_START: u64 = 256;

/// A program with finite domains, prepared once for any number of questions.
pub struct FiniteProgram {
    program: Arc<Program>,
    /// Each of these two, or why the domains are too wide for it.
    unfolded: Result<Unfolded, String>,
    automata: Result<Arc<Automata>, String>,
    /// Made when it is first needed.
    network: OnceLock<Arc<Network>>,
}

pub struct Query {
    /// For each of the program's sites, whether it is fenced.
    pub locked: Vec<bool>,
    pub engine: Engine,
    /// The one search to run, whatever the engine.
    pub only: Option<Entrant>,
    pub certify: bool,
    pub reductions: Reductions,
    pub commit_reductions: commits::Reductions,
}

impl Query {
    pub fn new(locked: Vec<bool>) -> Self {
        let (reductions, commit_reductions) = (Reductions::ALL, commits::Reductions::ALL);
        Self { locked, engine: Engine::Auto, only: None, certify: false, reductions, commit_reductions }
    }
}

pub enum Decision<Run = Witness> {
    Reachable(Run),
    Unreachable(Proof),
}

impl<Run> Decision<Run> {
    pub fn into_run(self) -> Option<Run> {
        match self {
            Self::Reachable(run) => Some(run),
            Self::Unreachable(_) => None,
        }
    }
}

pub struct Proof {
    pub certificate: Option<Vec<u8>>,
    /// If not, no run gets to a step that a domain blocks.
    pub may_block: bool,
}

/// Names a search. Checkpoints are found by its bytes, so it is part of their format.
#[derive(Serialize, Deserialize)]
struct Recipe {
    /// The forward search's bound, or `None` for the backward search.
    bound: Option<usize>,
    locked: Vec<bool>,
    reductions: Reductions,
}

/// The same for a commit search: its tag, its precision, and the locked sites.
type CommitsRecipe = (u8, usize, Vec<bool>, commits::Reductions);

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
    commit_machine: LazyMachine,
    budget: &'a Budget,
}

enum Runner {
    Exact(Arc<dyn Accountable>),
    Commits(Arc<Commits>),
}

impl FiniteProgram {
    pub fn new(program: impl Into<Arc<Program>>, budget: &Budget) -> Result<Self, Stop> {
        let program: Arc<Program> = program.into();
        debug_assert!(!program.keeps_kinds, "the searches would miss its fences");
        let unfolded = unless_too_large(Unfolded::new(&program, budget))?;
        let automata = match &unfolded {
            Ok(unfolded) => unless_too_large(Automata::of(&program, unfolded, budget))?.map(Arc::new),
            Err(reason) => Err(reason.clone()),
        };
        Ok(Self { program, unfolded, automata, network: OnceLock::new() })
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    /// If not, its domains are too wide for any search but the bounded one.
    pub fn is_unfolded(&self) -> bool {
        self.unfolded.is_ok()
    }

    pub fn decide(&self, query: &Query, explorer: &mut dyn Explorer, budget: &Budget) -> Result<Decision, Stop> {
        let mut lineup = Entrant::lineup(query.engine, self.automata.as_deref().ok(), HEAD_START);
        lineup.retain(|(entrant, _)| match entrant {
            Entrant::Bounded(_) => true,
            Entrant::Commits(_) => self.unfolded.is_ok() || query.engine == Engine::Commits,
            Entrant::Backward => self.automata.is_ok() || query.engine == Engine::Backward,
            Entrant::Native => false,
        });
        let lineup = query.only.map_or(lineup, |only| vec![(only, HeadStart::None)]);
        race(&Racers::new(self, query, budget), &lineup, explorer)
    }

    /// The model of a search that [`decide`](Self::decide) started, perhaps in another process.
    pub fn model(&self, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
        let named = match (codec::decode::<CommitsRecipe>(recipe), codec::decode(recipe)) {
            (Ok((COMMITS_TAG, precision, locked, commit_reductions)), _) => {
                Some((Entrant::Commits(precision), Query { commit_reductions, ..Query::new(locked) }))
            }
            (_, Ok(Recipe { bound, locked, reductions })) => {
                Some((bound.map_or(Entrant::Backward, Entrant::Bounded), Query { reductions, ..Query::new(locked) }))
            }
            _ => None,
        };
        let named = named.filter(|(_, query)| query.locked.len() == self.program.sites.len());
        let (entrant, query) = named.ok_or_else(|| Stop::internal("a search does not fit its program"))?;
        Ok(Racers::new(self, &query, budget).search(entrant)?.0.model)
    }

    fn network(&self, budget: &Budget) -> Result<Arc<Network>, Stop> {
        if let Some(network) = self.network.get() {
            return Ok(network.clone());
        }
        let unfolded = self.unfolded.as_ref().map_err(|reason| Failure::TooLarge(reason.clone()))?;
        let network = Arc::new(Network::new(&self.program, unfolded, budget)?);
        Ok(self.network.get_or_init(|| network).clone())
    }
}

/// A program that is too large for one search may still suit another, so only a stop is an error.
fn unless_too_large<T>(made: Result<T, Failure>) -> Result<Result<T, String>, Stop> {
    match made {
        Ok(made) => Ok(Ok(made)),
        Err(Failure::TooLarge(reason)) => Ok(Err(reason)),
        Err(Failure::Stopped(stop)) => Err(stop),
    }
}

impl<'a> Racers<'a> {
    fn new(finite: &'a FiniteProgram, query: &'a Query, budget: &'a Budget) -> Self {
        let machine =
            |automata: &Arc<Automata>| Arc::new(Machine::new(automata.clone(), &query.locked, query.reductions));
        let machine = finite.automata.as_ref().map(machine).map_err(String::as_str);
        Self { finite, query, machine, commit_machine: LazyMachine::default(), budget }
    }

    fn exact(&self, bound: Option<usize>) -> Result<Arc<dyn Accountable>, Stop> {
        Ok(match (&self.machine, bound) {
            (Ok(machine), None) => {
                let model = Backward::new(machine.clone(), self.budget)?;
                self.budget.allows(if self.query.certify { model.invariant_text_bytes() } else { 0 })?;
                Arc::new(model)
            }
            (Ok(machine), Some(bound)) if !machine.automata.is_wide => Arc::new(Forward::new(machine.clone(), bound)),
            (_, Some(bound)) => Arc::new(Plain::new(self.finite.program.clone(), &self.query.locked, bound)?),
            (Err(_), None) => return Err(self.without_backward("`--engine auto` can still search it forward")),
        })
    }

    fn commits(&self, precision: usize) -> Result<Commits, Stop> {
        let Query { locked, commit_reductions, .. } = self.query;
        self.commit_machine.search(precision, || {
            let timing = |edge: &_| Timing::under_tso(edge, locked);
            commits::Machine::new(self.finite.network(self.budget)?, timing, *commit_reductions, self.budget)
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
    type Entrant = Entrant;
    type Runner = Runner;
    type Answer = Decision;

    fn search(&self, entrant: Entrant) -> Result<(Search, Runner), Stop> {
        let Query { locked, certify: keep, reductions, commit_reductions, .. } = self.query;
        let bound = match entrant {
            Entrant::Bounded(bound) => Some(bound),
            Entrant::Backward | Entrant::Native => None,
            Entrant::Commits(precision) => {
                let recipe =
                    codec::encode::<CommitsRecipe>(&(COMMITS_TAG, precision, locked.clone(), *commit_reductions));
                let model = Arc::new(self.commits(precision)?);
                let share = entrant.share(model.is_promising(&self.finite.program));
                let search = Search { model: model.clone(), recipe, title: entrant.title(), keep: *keep, share };
                return Ok((search, Runner::Commits(model)));
            }
        };
        let recipe = codec::encode(&Recipe { bound, locked: locked.clone(), reductions: *reductions });
        let model = self.exact(bound)?;
        let (title, share) = (entrant.title(), entrant.share(false));
        Ok((Search { model: model.clone(), recipe, title, keep: *keep, share }, Runner::Exact(model)))
    }

    fn found(&self, runner: Runner, path: &Path) -> Result<Option<Decision>, Stop> {
        let interpreter = Interpreter { program: &self.finite.program, locked: &self.query.locked };
        let run = match runner {
            Runner::Exact(model) => model.run(interpreter.program, path),
            Runner::Commits(model) => match model.run(interpreter.program, path, self.budget)? {
                Some(run) => interleaving(interpreter.program, run),
                None => return Ok(None),
            },
        };
        let witness = run.and_then(|run| Witness::new(interpreter, run)).ok_or_else(Path::does_not_replay)?;
        Ok(Some(Decision::Reachable(witness)))
    }

    fn exhausted(&self, runner: Runner, truncated: bool, dump: &[u8]) -> Result<Option<Decision>, Stop> {
        let (program, Query { certify, locked, .. }) = (&self.finite.program, self.query);
        Ok(Some(Decision::Unreachable(match runner {
            Runner::Exact(_) if truncated => return Ok(None),
            Runner::Exact(model) => Proof {
                certificate: certify.then(|| model.certificate(dump)),
                may_block: self.finite.unfolded.as_ref().map_or(true, Unfolded::may_block),
            },
            Runner::Commits(model) => Proof {
                certificate: certify.then(|| model.certificate(program, locked, dump, self.budget)).transpose()?,
                may_block: truncated,
            },
        })))
    }

    fn finer(&self, entrant: Entrant) -> Result<Entrant, Stop> {
        entrant.finer().map_err(|stop| match stop {
            Stop::Other(finding) => self.without_backward(&finding),
            fault => fault,
        })
    }
}
