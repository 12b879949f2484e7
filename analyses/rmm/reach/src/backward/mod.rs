//! Exact TSO reachability, backward from the forbidden states.
//!
//! A write happens when it reaches memory, and a read may take its value before earlier writes of its process. A
//! constraint has a state or "any" for each process, a set of values for each variable, and for each process a list
//! of pending reads: undone, but with their values not yet taken. The lists are ordered by embedding, so by Higman's
//! lemma the search ends however long the store buffers grow. `docs/algorithm.md` has the rules and the argument.

mod certificate;
mod constraint;
mod order;
mod path;
mod signature;
mod steps;
mod tables;

use crate::facts::{Facts, intersect};
use crate::invariant::{self, Invariant};
use crate::layout::Layout;
use crate::machine::Machine;
use constraint::{Constraint, Local, memory_word};
use fencewright_common::{Budget, Stop};
use fencewright_explorer::{Expander, Model, Order, Place, Successors};
use signature::Signatures;
use std::sync::Arc;
use steps::Stepper;
use tables::{ProcessTables, Tables};

pub(crate) struct Backward {
    machine: Arc<Machine>,
    facts: Facts,
    invariant: Option<Invariant>,
    tables: Tables,
    layout: Layout,
    signatures: Signatures,
    /// For each axis of the grid of shards, the processes whose states are a constraint's coordinate.
    axes: Vec<Vec<usize>>,
    /// The processes that have no axis to themselves.
    off_axis: Vec<usize>,
    /// Memory that allows everything, and the memories that a run may start with.
    any_memory: Vec<u64>,
    start_memory: Vec<u64>,
}

impl Backward {
    pub(crate) fn new(machine: Arc<Machine>, budget: &Budget) -> Result<Self, Stop> {
        let facts = Facts::new(&machine);
        let invariant = if machine.reductions.invariant { Invariant::new(&machine, &facts, budget)? } else { None };
        let tables = Tables::new(&machine, &facts, budget)?;
        // The roots are all made at once.
        budget.allows(machine.automata.forbidden.len().saturating_mul(facts.memory_facts() / 8))?;
        let reads = tables.processes.iter().map(ProcessTables::pending_reads);
        let layout = Layout::new(Local::count(machine.most_states()), facts.memory_facts().div_ceil(8), reads);
        let memory = |set: Vec<u64>| set[..facts.memory_facts().div_ceil(64)].to_vec();
        let (any_memory, axes) = (memory(facts.all()), axes(&machine));
        Ok(Self {
            signatures: Signatures::new(&machine, &tables, &layout, &any_memory, budget)?,
            off_axis: (0..layout.processes).filter(|&process| !axes.iter().any(|axis| *axis == [process])).collect(),
            axes,
            any_memory,
            start_memory: memory(invariant::start(&machine, &facts)),
            machine,
            facts,
            invariant,
            tables,
            layout,
        })
    }

    /// Whether all the copies of some process that writes are placed, so that no further one can enter.
    fn lacks_a_copy(&self, element: &[u8]) -> bool {
        let is_placed = |process| self.local(element, process) != Local::ANY;
        let writes = |process: usize| self.machine.steps[process].iter().any(|step| !step.writes.is_empty());
        (0..self.layout.processes).any(|process| {
            is_placed(process) && self.machine.symmetry.peers(process).into_iter().all(is_placed) && writes(process)
        })
    }

    /// The starting memories that fit the constraint and all its pending reads at once, if there are any.
    fn fitting_start(&self, element: &[u8]) -> Option<Vec<u64>> {
        let is_at_start = |process| [Local::ANY, Local::resting(0)].contains(&self.local(element, process));
        (0..self.layout.processes).all(is_at_start).then_some(())?;
        let Constraint { mut memory, lists, .. } = self.decode(element);
        intersect(&mut memory, &self.start_memory);
        lists.iter().flatten().for_each(|read| _ = self.tables.test(*read).narrow(&mut memory));
        self.facts.is_satisfiable(&memory).then_some(memory)
    }
}

/// A constraint with "any" on an axis is copied along it. So the axes are the processes that `forbidden` names most
/// often, and others only if those have too few states. A symmetric group is one axis, since its members mix.
fn axes(machine: &Machine) -> Vec<Vec<usize>> {
    const ENOUGH_KEYS: usize = 4096;
    let unnamed =
        |process: usize| machine.automata.forbidden.iter().filter(|row| row.states[process].is_none()).count();
    let mut by_use = Vec::from_iter((0..machine.processes()).map(|process| (unnamed(process), process)));
    by_use.sort_unstable();
    let mut axes: Vec<Vec<usize>> = Vec::new();
    for equally_used in by_use.chunk_by(|a, b| a.0 == b.0) {
        if axes.iter().flatten().fold(1, |keys, &process| machine.states(process).saturating_mul(keys)) >= ENOUGH_KEYS {
            break;
        }
        for &(_, process) in equally_used {
            if axes.iter().all(|axis| !axis.contains(&process)) {
                axes.push(machine.symmetry.peers(process));
            }
        }
    }
    axes.truncate(Place::MAX_AXES);
    axes
}

impl Model for Backward {
    fn roots(&self, out: &mut Successors) {
        for mut root in self.machine.automata.forbidden.iter().filter_map(|row| self.root(row)) {
            self.machine.symmetry.canonicalize(&self.layout, &mut root);
            out.push(&root);
        }
    }

    fn expander(self: Arc<Self>) -> Box<dyn Expander> {
        let mut stepper = Stepper::new(&self);
        Box::new(move |element: &[u8], out: &mut Successors| {
            stepper.undo_each(&self, element, &mut |_, _, predecessor| {
                self.machine.symmetry.canonicalize(&self.layout, predecessor);
                out.push(predecessor);
            });
            if stepper.has_overflowed() {
                out.overflow();
            }
            if self.machine.is_open && self.lacks_a_copy(element) {
                out.truncate();
            }
        })
    }

    fn is_goal(&self, element: &[u8]) -> bool {
        self.fitting_start(element).is_some()
    }

    fn is_well_formed(&self, element: &[u8]) -> bool {
        let last = self.any_memory.iter().enumerate().next_back();
        // Only the last word of memory has bits that stand for no fact.
        self.layout.fits(element, |process| Local::count(self.machine.states(process)))
            && last.is_none_or(|(index, known)| memory_word(self.layout.memory(element), index) & !known == 0)
    }

    /// It often has only a quarter left open long before its end.
    fn promising_below(&self) -> Option<f64> {
        (!self.machine.is_open).then_some(0.2)
    }

    fn order(&self) -> Option<&dyn Order> {
        Some(self)
    }

    /// General constraints first: one found early saves all that it covers.
    fn rank(&self, element: &[u8]) -> u16 {
        let placed = (0..self.layout.processes).filter(|&process| self.local(element, process) != Local::ANY).count();
        let pending = self.layout.read(self.layout.items(element)).count();
        (16 * placed + pending).min(u16::MAX.into()) as u16
    }

    fn place(&self, element: &[u8]) -> Place {
        let mix =
            |key: u64, local: Local| (key ^ u64::from(local.0)).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29);
        let coordinate = |axis: usize| match self.axes[axis][..] {
            [process] => self.signatures.number(self, element, process),
            ref group => {
                let mut locals = group.iter().map(|&process| self.local(element, process));
                locals.try_fold(1, |key, local| (local != Local::ANY).then(|| mix(key, local)))
            }
        };
        // Most steps then leave a wide constraint on its lane, as they do a narrow one.
        let scatter = || {
            let local = |process: &usize| self.local(element, *process);
            let mut on_axes = self.axes.iter().filter(|axis| axis.len() == 1).flatten().map(local);
            on_axes.find(|&it| it != Local::ANY).into_iter().chain(self.off_axis.iter().map(local)).fold(1, mix)
        };
        Place::on_grid(self.axes.len(), coordinate, scatter)
    }
}
