//! The register-free form: each process as an automaton whose edges only read and write memory.
//!
//! It has the same sequences of memory accesses, to the same forbidden states, as the program. Of the memory model it
//! knows only which kinds of step differ. Certificates name its states by number, so the numbering is part of their format.

mod compact;
mod copies;
mod delay;
mod effort;
mod goals;
mod liveness;
mod merge;
mod network;
mod realize;
mod remember;
mod rows;
mod unfold;

pub use delay::Delayed;
pub use goals::Goals;
pub use network::{BLOCKED, Network};
pub use realize::{Move, Script};

use crate::{Kind, Process, Program};
use effort::Effort;
use fencewright_common::{Budget, Stop};
use std::sync::Arc;

/// A program with its control states multiplied by the values of its registers, from which automata are made.
#[derive(Clone)]
pub struct Unfolded {
    unfolding: Arc<unfold::Unfolding>,
    /// How much of the [`Effort`]'s limit that took.
    words: usize,
}

pub struct Automata {
    pub variables: Vec<Variable>,
    pub processes: Vec<Automaton>,
    pub forbidden: Vec<Row>,
    /// Whether unfolding each process by itself takes much room. What the name of a stored search means depends on it.
    pub is_wide: bool,
    unfolded: Unfolded,
}

#[derive(Clone)]
pub struct Row {
    /// For each process a state, or `None` for any.
    pub states: Vec<Option<u32>>,
    /// An index into [`Program::forbidden`].
    pub source: usize,
}

/// Elsewhere a value of a variable is an index into `values`.
#[derive(Clone)]
pub struct Variable {
    /// Ascending: all that the variable may start with or be given.
    pub values: Vec<i64>,
    /// `None` for any.
    pub initial: Option<u32>,
}

/// Starts in state 0.
#[derive(Clone)]
pub struct Automaton {
    pub states: u32,
    /// Sorted, so ordered by `from`.
    pub edges: Vec<Edge>,
    /// For each state, ascending, the watched control states that the process may be at.
    pub labels: Vec<Vec<usize>>,
}

/// One atomic step: the reads, then the writes. Each names a variable at most once, in ascending order.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub from: u32,
    pub to: u32,
    pub reads: Vec<Test>,
    /// Variables and values.
    pub writes: Vec<(u32, u32)>,
    /// The statement waits for an empty buffer.
    pub drains: bool,
    /// Set if the edge is a plain write. It then has one write and no reads.
    pub site: Option<usize>,
    /// If the program keeps kinds this stands for the last two, which are then not set. If not, it is always plain.
    pub kind: Kind,
}

/// A read that accepts any of some values.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Test {
    pub variable: u32,
    /// Ascending.
    pub values: Vec<u32>,
}

/// Why there are no automata.
#[derive(Debug)]
pub enum Failure {
    /// Says which limit multiplying out the domains would pass.
    TooLarge(String),
    Stopped(Stop),
}

impl Unfolded {
    /// The program's domains must be finite.
    pub fn new(program: &Program, budget: &Budget) -> Result<Self, Failure> {
        let mut effort = Effort::new(budget);
        Ok(Self { unfolding: Arc::new(unfold::unfold(program, &mut effort)?), words: effort.unfolded() })
    }

    /// If not, no run gets to a step that a domain blocks.
    pub fn may_block(&self) -> bool {
        self.unfolding.graphs.iter().any(|graph| !graph.blocked.is_empty())
    }

    fn effort<'a>(&self, budget: &'a Budget) -> Result<Effort<'a>, Failure> {
        let mut effort = Effort::new(budget);
        effort.spend(self.words).map(|()| effort)
    }

    fn variables(&self, program: &Program) -> Vec<Variable> {
        let variable = |(cell, values): (&crate::Cell, &Vec<i64>)| Variable {
            values: values.clone(),
            initial: cell.initial.map(|value| index_of(values, value)),
        };
        program.variables.iter().zip(&self.unfolding.values).map(variable).collect()
    }
}

impl Automata {
    /// The program's domains must be finite.
    pub fn new(program: &Program, budget: &Budget) -> Result<Self, Failure> {
        Self::of(program, &Unfolded::new(program, budget)?, budget)
    }

    pub fn of(program: &Program, unfolded: &Unfolded, budget: &Budget) -> Result<Self, Failure> {
        let (unfolding, mut effort) = (&*unfolded.unfolding, unfolded.effort(budget)?);
        let mut sketches: Vec<(merge::Sketch, usize)> = Vec::new();
        for (process, code) in program.processes.iter().enumerate() {
            let spent = effort.unfolded();
            let sketch = match sketches.get(unfolding.shares[process].original) {
                Some((sketch, words)) => effort.spend(*words).map(|()| sketch.clone())?,
                None => {
                    let merged = compact::compact(unfolding, process, &code.watched, false, &mut effort)?;
                    remember::remember_own_writes(&merged, unfolding, process, &mut effort)?.unwrap_or(merged)
                }
            };
            sketches.push((sketch, effort.unfolded() - spent));
        }
        let mut sketches = Vec::from_iter(sketches.into_iter().map(|(sketch, _)| sketch));
        let forbidden = rows::translate(&program.forbidden, &mut sketches, &mut effort)?;
        let automaton = |(process, sketch)| compact::automaton(sketch, unfolding, process, &mut effort);
        let processes = sketches.iter().enumerate().map(automaton).collect::<Result<_, _>>()?;
        let is_wide = effort.unfolded() + unfolding.spared_words > effort::NARROW_WORDS;
        Ok(Self { variables: unfolded.variables(program), processes, forbidden, is_wide, unfolded: unfolded.clone() })
    }

    /// For a run from `memory` to a row of the program's `forbidden`, with these moves of each process.
    pub fn realize(&self, program: &Program, memory: &[u32], moves: &[Vec<Move>], row: usize) -> Option<Script> {
        self.unfolded.unfolding.realize(program, &self.processes, memory, moves, row)
    }
}

/// For each control state, ascending, the registers that some path reads before it sets them.
pub fn live_registers(process: &Process, budget: &Budget) -> Result<Vec<Vec<usize>>, Failure> {
    liveness::live_registers(process, &mut Effort::new(budget))
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::TooLarge(reason) => Self::Other(format!("the program is too large, as {reason}")),
            Failure::Stopped(stop) => stop,
        }
    }
}

impl Automaton {
    fn with_later_sites(mut self, offset: usize) -> Self {
        self.edges.iter_mut().filter_map(|edge| edge.site.as_mut()).for_each(|site| *site += offset);
        self
    }
}

impl Edge {
    /// Whether the edge waits for an empty buffer, when the sites in `locked` are fenced.
    pub fn is_locked(&self, locked: &[bool]) -> bool {
        self.drains || self.site.is_some_and(|site| locked[site])
    }
}

fn index_of(values: &[i64], value: i64) -> u32 {
    values.partition_point(|&smaller| smaller < value) as u32
}
