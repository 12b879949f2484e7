//! Chooses the searches for a question, and turns the first conclusive ending into an answer.

use crate::backward::Backward;
use crate::forward::{Forward, Stores};
use crate::net::Net;
use crate::pso::Pso;
use crate::script::{Event, Schedule, Script};
use crate::vips::Vips;
use crate::witness::{Witness, follow};
use fencewright_common::{Budget, Engine, MemoryModel, Stop, codec};
use fencewright_explorer::race::{FIRST_BOUND, LAST_BOUND, Race, race};
use fencewright_explorer::{Explorer, Model, Search};
use fencewright_rmm::automata::{Automata, Variable};
use fencewright_rmm::trace::Trace;
use fencewright_rmm::{Program, Remedy};
use std::sync::Arc;

/// A tag for the memory model, which starts no recipe of another kind of search; the forward search's bound, or `None`
/// for the backward search; and the remedies. Checkpoints are found by its bytes.
type Recipe = (u8, Option<usize>, Vec<usize>);

/// A program with finite domains that was read for PSO or VIPS.
pub struct Subject {
    program: Program,
    pub(crate) remedies: Vec<Remedy>,
}

/// The program under one choice of remedies.
struct Instance<'a> {
    subject: &'a Subject,
    fenced: &'a [usize],
    program: Program,
    automata: Automata,
    net: Arc<Net>,
    budget: &'a Budget,
}

impl Subject {
    pub fn new(program: Program) -> Self {
        Self { remedies: program.remedies(), program }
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
    ) -> Result<Option<Witness<'_>>, Stop> {
        // The states of VIPS are finite, so its one search is exact.
        let engine = if self.program.model == MemoryModel::Vips { Engine::Forward } else { engine };
        let found = race(&Instance::new(self, fenced, budget)?, engine, explorer)?;
        Ok(found.map(|trace| Witness::new(self, fenced, trace)))
    }

    /// The model of a search that [`decide`](Self::decide) started, perhaps in another process.
    pub fn model(&self, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
        let fits = |(tag, _, fenced): &Recipe| *tag == self.tag() && fenced.iter().all(|&at| at < self.remedies.len());
        let recipe = codec::decode::<Recipe>(recipe).ok().filter(fits);
        let (_, bound, fenced) = recipe.ok_or_else(|| Stop::Other("a search does not fit its program".into()))?;
        Instance::new(self, &fenced, budget)?.model(bound)
    }

    fn tag(&self) -> u8 {
        if self.program.model == MemoryModel::Vips { b'v' } else { b'p' }
    }
}

impl<'a> Instance<'a> {
    fn new(subject: &'a Subject, fenced: &'a [usize], budget: &'a Budget) -> Result<Self, Stop> {
        let program = subject.program.fenced(fenced.iter().map(|&remedy| subject.remedies[remedy]));
        let automata = Automata::new(&program, budget)?;
        Ok(Self { subject, fenced, net: Arc::new(Net::new(&automata)), program, automata, budget })
    }

    fn model(&self, bound: Option<usize>) -> Result<Arc<dyn Model>, Stop> {
        let net = self.net.clone();
        Ok(match bound {
            _ if self.program.model == MemoryModel::Vips => Arc::new(Forward::<Vips>::new(net, 0, self.budget)?),
            Some(bound) => Arc::new(Forward::<Pso>::new(net, bound, self.budget)?),
            None => Arc::new(Backward::new(net, self.budget)?),
        })
    }

    fn trace<S: Stores>(&self, bound: Option<usize>, path: &[Vec<u8>]) -> Result<Option<Trace>, Stop> {
        let schedule = match bound {
            Some(bound) => Forward::<S>::new(self.net.clone(), bound, self.budget)?.schedule(path),
            None => self.schedule_backward(path)?,
        };
        Ok(schedule.and_then(|schedule| {
            Script::realize(&self.program, &self.automata, &schedule)?.replay::<S>(&self.program, &self.net, &schedule)
        }))
    }

    /// The backward search gives the edges of each process. The forward search finds when to take them.
    fn schedule_backward(&self, path: &[Vec<u8>]) -> Result<Option<Schedule>, Stop> {
        let Some(outline) = Backward::new(self.net.clone(), self.budget)?.outline(path) else { return Ok(None) };
        let fixed = |(variable, &value): (&Variable, &u32)| Variable { initial: Some(value), ..variable.clone() };
        let variables = self.net.variables.iter().zip(&outline.memory).map(fixed).collect();
        let lines = outline.edges.iter().zip(&self.net.processes);
        let lines = lines.map(|(edges, graph)| edges.iter().map(|&edge| graph.edges[edge].clone()).collect()).collect();
        let Some(mut schedule) = follow::<Pso>(Arc::new(Net::of_lines(variables, lines)), u64::MAX, self.budget)?
        else {
            return Ok(None);
        };
        for event in &mut schedule.events {
            if let Event::Move { process, edge, .. } = event {
                *edge = outline.edges[*process][*edge];
            }
        }
        Ok(Some(Schedule { row: outline.row, ..schedule }))
    }
}

impl Race for Instance<'_> {
    /// The search's bound.
    type Runner = Option<usize>;
    type Answer = Option<Trace>;

    const HEAD_START: u64 = 4096;

    fn search(&self, bound: Option<usize>) -> Result<(Search, Option<usize>), Stop> {
        let recipe = codec::encode::<Recipe>(&(self.subject.tag(), bound, self.fenced.to_vec()));
        // Once a bound has proved too small, most likely all will.
        let share = bound.map_or(2, |bound| if bound == FIRST_BOUND { 6 } else { 1 });
        Ok((Search { share, ..Search::new(self.model(bound)?, recipe) }, bound))
    }

    fn found(&self, bound: Option<usize>, path: &fencewright_explorer::Path) -> Result<Option<Self::Answer>, Stop> {
        let trace = if self.program.model == MemoryModel::Vips { Self::trace::<Vips> } else { Self::trace::<Pso> };
        Ok(trace(self, bound, path.elements())?.map(Some))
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
