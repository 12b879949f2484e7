//! Chooses the searches for a question, and turns the first conclusive ending into an answer.

use crate::forward::Forward;
use crate::net::Net;
use crate::script::{Event, Schedule, replayed};
use crate::stores::{BackwardSearch, Stores};
use crate::witness::{RelaxedWitness, follow};
use fencewright_commits::{Commits, LazyMachine, Machine, Reductions, Timing};
use fencewright_common::{Budget, Stop, codec};
use fencewright_explorer::race::{Engine, HeadStart, Race, race};
use fencewright_explorer::{Explorer, Model, Path, Search};
use fencewright_reach::{Decision, DelayedSearch, Entrant, Proof, Route};
use fencewright_rmm::automata::{Automata, Failure, Move, Network, Unfolded, Variable};
use fencewright_rmm::trace::Trace;
use fencewright_rmm::{Program, Remedy};
use std::cell::Cell;
use std::marker::PhantomData;
use std::sync::Arc;

/// A tag; the forward search's bound or precision, or `None` for a backward search; and the remedies. The tag is the
/// model's, or one of those below. Checkpoints are found by its bytes.
type Recipe = (u8, Option<usize>, Vec<usize>);
/// The reductions follow the recipe.
const COMMITS_TAG: u8 = b'M';
const DELAYED_TAG: u8 = b'D';
/// Longer than under TSO, since the other searches take longer to build.
const HEAD_START: u64 = 4096;

/// A program with finite domains that was read for the model `S`.
pub struct RelaxedProgram<S> {
    program: Arc<Program>,
    pub(crate) remedies: Vec<Remedy>,
    model: PhantomData<S>,
}

#[derive(Clone, Copy)]
pub struct RelaxedQuery<'a> {
    /// The numbers of the remedies that are in place.
    pub fenced: &'a [usize],
    pub engine: Engine,
    /// The one search to run, whatever the engine.
    pub only: Option<Entrant>,
    /// Only for a model that [has buffers](Stores::HAS_BUFFERS).
    pub certify: bool,
    pub commit_reductions: Reductions,
}

impl<'a> RelaxedQuery<'a> {
    pub fn new(fenced: &'a [usize], engine: Engine) -> Self {
        Self { fenced, engine, only: None, certify: false, commit_reductions: Reductions::ALL }
    }
}

/// The program under one choice of remedies.
struct Fenced<'a, S> {
    model: PhantomData<S>,
    query: RelaxedQuery<'a>,
    program: Program,
    unfolded: Unfolded,
    /// Or why the domains are too wide for them.
    automata: Result<(Automata, Arc<Net>), Stop>,
    commit_machine: LazyMachine,
    has_delayed_search: Cell<bool>,
    budget: &'a Budget,
}

enum Runner<S> {
    Bounded(Arc<Forward<S>>),
    Commits(Arc<Commits>),
    Delayed(DelayedSearch),
    Native(Arc<dyn BackwardSearch>),
}

impl<S: Stores> RelaxedProgram<S> {
    pub fn new(program: impl Into<Arc<Program>>) -> Self {
        let program = program.into();
        Self { remedies: program.remedies(), program, model: PhantomData }
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    pub fn decide(
        &self,
        query: RelaxedQuery<'_>,
        explorer: &mut dyn Explorer,
        budget: &Budget,
    ) -> Result<Decision<RelaxedWitness<'_, S>>, Stop> {
        let fenced = Fenced::new(self, query, budget)?;
        let engine = if S::BACKWARD.is_some() { query.engine } else { Engine::Forward };
        let mut lineup =
            Entrant::lineup(engine, fenced.automata.as_ref().ok().map(|(automata, _)| automata), HEAD_START);
        lineup.retain(|(entrant, _)| match entrant {
            Entrant::Bounded(_) | Entrant::Native => !query.certify,
            Entrant::Commits(_) => S::HAS_BUFFERS,
            Entrant::Backward => S::HAS_BUFFERS && (engine == Engine::Auto || query.certify),
        });
        if lineup.is_empty() {
            return Err(Stop::Other(
                "under PSO `--engine forward` has no certificate, and the other engines have".into(),
            ));
        }
        let lineup = query.only.map_or(lineup, |only| vec![(only, HeadStart::None)]);
        Ok(match race(&fenced, &lineup, explorer)? {
            Decision::Reachable(trace) => Decision::Reachable(RelaxedWitness::new(self, query.fenced, trace)),
            Decision::Unreachable(proof) => Decision::Unreachable(proof),
        })
    }

    /// The model of a search that [`decide`](Self::decide) started, perhaps in another process.
    pub fn model(&self, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
        let misfit = || Stop::internal("a search does not fit its program");
        let decoded = codec::decode::<(Recipe, Reductions)>(recipe);
        let decoded = decoded.or_else(|_| codec::decode(recipe).map(|recipe| (recipe, Reductions::ALL)));
        let ((tag, limit, fenced), commit_reductions) = decoded.map_err(|_| misfit())?;
        let entrant = match (tag, limit) {
            _ if fenced.iter().any(|&at| at >= self.remedies.len()) => return Err(misfit()),
            (COMMITS_TAG, Some(precision)) if S::HAS_BUFFERS => Entrant::Commits(precision),
            (DELAYED_TAG, None) if S::HAS_BUFFERS => Entrant::Backward,
            _ if tag == S::TAG => limit.map_or(Entrant::Native, Entrant::Bounded),
            _ => return Err(misfit()),
        };
        let query = RelaxedQuery { commit_reductions, ..RelaxedQuery::new(&fenced, Engine::Auto) };
        Ok(Fenced::new(self, query, budget)?.search(entrant)?.0.model)
    }
}

impl<'a, S: Stores> Fenced<'a, S> {
    fn new(written: &RelaxedProgram<S>, query: RelaxedQuery<'a>, budget: &'a Budget) -> Result<Self, Stop> {
        let program = written.program.fenced(query.fenced.iter().map(|&remedy| written.remedies[remedy]));
        let unfolded = Unfolded::new(&program, budget)?;
        let automata = match Automata::of(&program, &unfolded, budget) {
            Ok(automata) => {
                let net = Arc::new(Net::new(&automata));
                Ok((automata, net))
            }
            Err(Failure::Stopped(stop)) => return Err(stop),
            Err(too_large) => Err(too_large.into()),
        };
        let (commit_machine, has_delayed_search) = Default::default();
        Ok(Self { model: PhantomData, query, program, unfolded, automata, commit_machine, has_delayed_search, budget })
    }

    fn automata(&self) -> Result<&(Automata, Arc<Net>), Stop> {
        self.automata.as_ref().map_err(Stop::clone)
    }

    fn commits(&self, precision: usize) -> Result<Commits, Stop> {
        self.commit_machine.search(precision, || {
            let network = Arc::new(Network::new(&self.program, &self.unfolded, self.budget)?);
            Machine::new(network, Timing::under_pso, self.query.commit_reductions, self.budget)
        })
    }

    fn delayed(&self) -> Result<DelayedSearch, Stop> {
        const UNBOUNDED: &str = "under PSO a backward search has a certificate only if few writes can be overtaken at \
                                 once; try `--engine auto`, or leave out `--certificate`";
        let delayed = self.automata()?.0.delayed().ok_or_else(|| Stop::Other(UNBOUNDED.into()))?;
        DelayedSearch::new(delayed, self.query.certify, self.budget).inspect(|_| self.has_delayed_search.set(true))
    }

    /// A backward search gives the edges of each process. The forward search finds when to take them.
    fn schedule(&self, route: Option<Route>) -> Result<Option<Schedule>, Stop> {
        let (Some(route), (_, net)) = (route, self.automata()?) else { return Ok(None) };
        let fixed = |(variable, &value): (&Variable, &u32)| Variable { initial: Some(value), ..variable.clone() };
        let variables = net.variables.iter().zip(&route.memory).map(fixed).collect();
        let lines = route.edges.iter().zip(&net.processes);
        let lines = lines.map(|(edges, graph)| edges.iter().map(|&edge| graph.edges[edge].clone()).collect()).collect();
        let Some(mut schedule) = follow::<S>(Arc::new(Net::of_lines(variables, lines)), u64::MAX, self.budget)? else {
            return Ok(None);
        };
        for (process, event) in &mut schedule.events {
            if let Event::Move(Move { edge, .. }) = event {
                *edge = route.edges[*process][*edge];
            }
        }
        Ok(Some(Schedule { row: route.row, ..schedule }))
    }
}

impl<S: Stores> Race for Fenced<'_, S> {
    type Entrant = Entrant;
    type Runner = Runner<S>;
    type Answer = Decision<Trace>;

    fn search(&self, entrant: Entrant) -> Result<(Search, Runner<S>), Stop> {
        let recipe = |tag, limit| codec::encode::<Recipe>(&(tag, limit, self.query.fenced.to_vec()));
        let (model, recipe, runner): (Arc<dyn Model>, _, _) = match entrant {
            Entrant::Bounded(bound) => {
                let model = Arc::new(Forward::new(self.automata()?.1.clone(), bound, self.budget)?);
                (model.clone(), recipe(S::TAG, Some(bound)), Runner::Bounded(model))
            }
            Entrant::Commits(precision) => {
                let model = Arc::new(self.commits(precision)?);
                let recipe = [recipe(COMMITS_TAG, Some(precision)), codec::encode(&self.query.commit_reductions)];
                (model.clone(), recipe.concat(), Runner::Commits(model))
            }
            Entrant::Backward => {
                let search = self.delayed()?;
                (search.model(), recipe(DELAYED_TAG, None), Runner::Delayed(search))
            }
            Entrant::Native => {
                let backward = S::BACKWARD.ok_or_else(|| Stop::internal("the model has no backward search"))?;
                let model = backward(self.automata()?.1.clone(), self.budget)?;
                (model.clone(), recipe(S::TAG, None), Runner::Native(model))
            }
        };
        let is_promising = !self.has_delayed_search.get()
            || matches!(&runner, Runner::Commits(model) if model.is_promising(&self.program));
        let (title, share) = (entrant.title(), entrant.share(is_promising));
        Ok((Search { model, recipe, title, keep: self.query.certify, share }, runner))
    }

    fn found(&self, runner: Runner<S>, path: &Path) -> Result<Option<Self::Answer>, Stop> {
        let (program, reachable) = (&self.program, |trace: Option<Trace>| {
            trace.map(|trace| Some(Decision::Reachable(trace))).ok_or_else(Path::does_not_replay)
        });
        let schedule = match runner {
            Runner::Bounded(model) => model.schedule(path),
            Runner::Delayed(search) => self.schedule(search.route(path))?,
            Runner::Native(model) => self.schedule(model.route(path))?,
            Runner::Commits(model) => {
                let run = model.run(program, path, self.budget)?;
                return run.map_or(Ok(None), |run| reachable(replayed::<S>(program, run)));
            }
        };
        let (automata, net) = self.automata()?;
        reachable(schedule.and_then(|it| it.replay::<S>(program, net, &it.script(program, automata)?)))
    }

    fn exhausted(&self, runner: Runner<S>, truncated: bool, dump: &[u8]) -> Result<Option<Self::Answer>, Stop> {
        let (certify, may_block) = (self.query.certify, self.unfolded.may_block());
        Ok(Some(Decision::Unreachable(match runner {
            Runner::Commits(model) => Proof {
                certificate: certify.then(|| model.certificate(&self.program, &[], dump, self.budget)).transpose()?,
                may_block: truncated,
            },
            _ if truncated => return Ok(None),
            Runner::Delayed(search) => Proof { certificate: certify.then(|| search.certificate(dump)), may_block },
            Runner::Bounded(_) | Runner::Native(_) => Proof { certificate: None, may_block },
        })))
    }

    fn finer(&self, entrant: Entrant) -> Result<Entrant, Stop> {
        entrant.finer().map_err(|stop| match stop {
            Stop::Other(finding) => Stop::Other(format!("{finding}; `--engine backward` decides that")),
            fault => fault,
        })
    }
}
