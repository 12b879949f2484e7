//! Chooses the searches for a question, and turns the first conclusive ending into an answer.

use crate::forward::Forward;
use crate::net::Net;
use crate::script::{Event, Schedule};
use crate::stores::{Outline, Stores};
use crate::witness::{RelaxedWitness, follow};
use fencewright_common::{Budget, Stop, codec};
use fencewright_explorer::race::{Engine, FIRST_BOUND, LAST_BOUND, Race, race};
use fencewright_explorer::{Explorer, Model, Path, Search};
use fencewright_rmm::automata::{Automata, Move, Variable};
use fencewright_rmm::trace::Trace;
use fencewright_rmm::{Program, Remedy};
use std::marker::PhantomData;
use std::sync::Arc;

/// The model's tag; the forward search's bound, or `None` for the backward search; and the remedies. Checkpoints are
/// found by its bytes.
type Recipe = (u8, Option<usize>, Vec<usize>);

/// A program with finite domains that was read for the model `S`.
pub struct RelaxedProgram<S> {
    program: Arc<Program>,
    pub(crate) remedies: Vec<Remedy>,
    model: PhantomData<S>,
}

/// The program under one choice of remedies.
struct Fenced<'a, S> {
    model: PhantomData<S>,
    fenced: &'a [usize],
    program: Program,
    automata: Automata,
    net: Arc<Net>,
    budget: &'a Budget,
}

impl<S: Stores> RelaxedProgram<S> {
    pub fn new(program: impl Into<Arc<Program>>) -> Self {
        let program = program.into();
        Self { remedies: program.remedies(), program, model: PhantomData }
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    /// A witness, or `None` if there is none with the remedies of these numbers in place.
    pub fn decide(
        &self,
        fenced: &[usize],
        engine: Engine,
        explorer: &mut dyn Explorer,
        budget: &Budget,
    ) -> Result<Option<RelaxedWitness<'_, S>>, Stop> {
        let engine = if S::BACKWARD.is_some() { engine } else { Engine::Forward };
        let found = race(&Fenced::new(self, fenced, budget)?, engine, explorer)?;
        Ok(found.map(|trace| RelaxedWitness::new(self, fenced, trace)))
    }

    /// The model of a search that [`decide`](Self::decide) started, perhaps in another process.
    pub fn model(&self, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
        let fits = |(tag, _, fenced): &Recipe| *tag == S::TAG && fenced.iter().all(|&at| at < self.remedies.len());
        let recipe = codec::decode::<Recipe>(recipe).ok().filter(fits);
        let (_, bound, fenced) = recipe.ok_or_else(|| Stop::internal("a search does not fit its program"))?;
        Fenced::new(self, &fenced, budget)?.model(bound)
    }
}

impl<'a, S: Stores> Fenced<'a, S> {
    fn new(written: &RelaxedProgram<S>, fenced: &'a [usize], budget: &'a Budget) -> Result<Self, Stop> {
        let program = written.program.fenced(fenced.iter().map(|&remedy| written.remedies[remedy]));
        let automata = Automata::new(&program, budget)?;
        Ok(Self { model: PhantomData, fenced, net: Arc::new(Net::new(&automata)), program, automata, budget })
    }

    fn model(&self, bound: Option<usize>) -> Result<Arc<dyn Model>, Stop> {
        Ok(match S::BACKWARD.filter(|_| bound.is_none()) {
            Some(backward) => backward(self.net.clone(), self.budget)?,
            None => Arc::new(self.forward(bound)?),
        })
    }

    fn forward(&self, bound: Option<usize>) -> Result<Forward<S>, Stop> {
        Forward::new(self.net.clone(), bound.unwrap_or(0), self.budget)
    }

    /// The backward search gives the edges of each process. The forward search finds when to take them.
    fn schedule(&self, outline: Option<Outline>) -> Result<Option<Schedule>, Stop> {
        let Some(outline) = outline else { return Ok(None) };
        let fixed = |(variable, &value): (&Variable, &u32)| Variable { initial: Some(value), ..variable.clone() };
        let variables = self.net.variables.iter().zip(&outline.memory).map(fixed).collect();
        let lines = outline.edges.iter().zip(&self.net.processes);
        let lines = lines.map(|(edges, graph)| edges.iter().map(|&edge| graph.edges[edge].clone()).collect()).collect();
        let Some(mut schedule) = follow::<S>(Arc::new(Net::of_lines(variables, lines)), u64::MAX, self.budget)? else {
            return Ok(None);
        };
        for (process, event) in &mut schedule.events {
            if let Event::Move(Move { edge, .. }) = event {
                *edge = outline.edges[*process][*edge];
            }
        }
        Ok(Some(Schedule { row: outline.row, ..schedule }))
    }
}

impl<S: Stores> Race for Fenced<'_, S> {
    /// The search's bound.
    type Runner = Option<usize>;
    type Answer = Option<Trace>;

    const HEAD_START: u64 = 4096;

    fn search(&self, bound: Option<usize>) -> Result<(Search, Option<usize>), Stop> {
        let recipe = codec::encode::<Recipe>(&(S::TAG, bound, self.fenced.to_vec()));
        // Once a bound has proved too small, most likely all will.
        let share = bound.map_or(2, |bound| if bound == FIRST_BOUND { 6 } else { 1 });
        Ok((Search { share, ..Search::new(self.model(bound)?, recipe) }, bound))
    }

    fn found(&self, bound: Option<usize>, path: &Path) -> Result<Option<Self::Answer>, Stop> {
        let Self { program, automata, net, .. } = self;
        let schedule = match S::BACKWARD.filter(|_| bound.is_none()) {
            Some(backward) => self.schedule(backward(net.clone(), self.budget)?.outline(path))?,
            None => self.forward(bound)?.schedule(path),
        };
        let replay = |schedule: Schedule| schedule.replay::<S>(program, net, &schedule.script(program, automata)?);
        Ok(schedule.and_then(replay).map(Some))
    }

    fn proved(&self, _: Option<usize>, _: &[u8]) -> Self::Answer {
        None
    }

    fn outgrown(&self) -> Stop {
        Stop::Other(format!(
            "no run with up to {LAST_BOUND} writes in a buffer fails, but the buffers can grow longer; \
             `--engine backward` decides that"
        ))
    }
}
