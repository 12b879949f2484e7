//! The search as the explorer sees it.

use crate::element::{ByWhereabouts, Element};
use crate::machine::{Fact, Machine};
use crate::packed::{Packed, positions};
use crate::stepper::{Overflow, Scene, Stepper, Twins};
use fencewright_common::Stop;
use fencewright_explorer::{Expander, Model, Order, Place, Successors};
use fencewright_rmm::Program;
use std::cell::OnceCell;
use std::sync::Arc;

/// Each memory that the `*` values allow is a root, and the roots are all made at once.
const MAX_STARTS: usize = 1 << 12;
/// A search that needs more will most likely need more again, however well it seems to go.
const USUAL_PRECISION: usize = 8;
const MAX_RANK: usize = 1 << 10;

/// It says that it is *truncated* if a process may get to a step that a domain blocks. Its proof holds all the same.
pub struct Commits {
    pub(crate) machine: Arc<Machine>,
    pub(crate) precision: usize,
}

/// One machine for the searches of every precision. It is built for the first of them.
#[derive(Default)]
pub struct LazyMachine(OnceCell<Arc<Machine>>);

impl LazyMachine {
    pub fn search(&self, precision: usize, build: impl FnOnce() -> Result<Machine, Stop>) -> Result<Commits, Stop> {
        let machine = self.0.get().cloned().map_or_else(|| build().map(Arc::new), Ok)?;
        Commits::new(self.0.get_or_init(|| machine).clone(), precision)
    }
}

impl Commits {
    /// `precision` is the most entries in a past, and the most writes whose order a buffer keeps.
    pub fn new(machine: Arc<Machine>, precision: usize) -> Result<Self, Stop> {
        let variables = 0..machine.variables() as u32;
        if variables.map(|variable| machine.initial_facts(variable).len()).fold(1, usize::saturating_mul) > MAX_STARTS {
            return Err(Stop::Other(format!("the `*` values give more than {MAX_STARTS} ways to start")));
        }
        Ok(Self { machine, precision: precision.max(1) })
    }

    /// Whether it has an advantage over a backward search: processes that only it sees to be alike, or much data.
    pub fn is_promising(&self, program: &Program) -> bool {
        let controls: usize = program.processes.iter().map(|process| process.outgoing.len()).sum();
        let states: usize = (0..self.machine.processes()).map(|process| self.machine.code(process).states()).sum();
        !self.machine.symmetry.renamings.is_empty() || states > controls
    }

    pub(crate) fn stepper(&self) -> Stepper {
        Stepper::new(self.machine.clone(), self.precision)
    }

    fn initial_memories(&self) -> Vec<Vec<Fact>> {
        let mut memories = vec![Vec::new()];
        for facts in (0..self.machine.variables() as u32).map(|variable| self.machine.initial_facts(variable)) {
            let known = memories.len();
            (known..known * facts.len()).for_each(|index| memories.push(memories[index % known].clone()));
            (0..).zip(&mut memories).for_each(|(index, memory)| memory.push(facts.start + (index / known) as Fact));
        }
        memories
    }
}

fn push(stepper: &mut Stepper, scene: &Scene, out: &mut Successors) {
    out.push_with(|bytes| stepper.write(scene, bytes));
    if stepper.meets_a_domain(scene) {
        out.truncate();
    }
}

impl Model for Commits {
    fn roots(&self, out: &mut Successors) {
        let mut stepper = self.stepper();
        for memory in self.initial_memories() {
            match stepper.start(memory) {
                Ok(scene) => push(&mut stepper, &scene, out),
                Err(Overflow) => return out.overflow(),
            }
        }
    }

    fn expander(self: Arc<Self>) -> Box<dyn Expander> {
        let mut stepper = self.stepper();
        Box::new(move |element: &[u8], out: &mut Successors| {
            if stepper.step_each(element, Twins::First, &mut |stepper, _, scene| push(stepper, scene, out)).is_err() {
                out.overflow();
            }
        })
    }

    fn is_goal(&self, element: &[u8]) -> bool {
        Element::of(element).is_goal
    }

    fn is_well_formed(&self, element: &[u8]) -> bool {
        Element::of(element).fits(&self.machine)
    }

    fn order(&self) -> Option<&dyn Order> {
        Some(&ByWhereabouts)
    }

    /// The fullest pools come first, since they cover what would be found on the way to them. Without pools it is
    /// breadth first, which finds the fewest elements that a later one covers, and a rank keeps it so on many threads.
    fn rank(&self, element: &[u8]) -> u16 {
        if !(self.machine.has_buffers && self.machine.reductions.fullest_first) {
            return Element::of(element).depth;
        }
        let fullest = |whereabouts| positions(whereabouts).map(Packed::pooled).max().unwrap_or(0);
        MAX_RANK.saturating_sub(Element::of(element).whereabouts().map(fullest).sum()) as u16
    }

    fn place(&self, element: &[u8]) -> Place {
        Place::of_hash(Element::of(element).class_hash())
    }

    fn promising_below(&self) -> Option<f64> {
        (self.precision <= USUAL_PRECISION).then_some(0.66)
    }
}
