//! A state while it is worked on: a tree of dynamic scopes, the heap blocks in them, and a call stack for each process.
//!
//! Scopes and blocks are both *regions*. The vectors only grow, so an id stays valid and a dead region can still be
//! recognized; the dead are left behind when the state is encoded. A scope dies as soon as no frame and no live scope
//! is under it.

mod control;
mod decode;
mod encode;
pub(crate) mod facts;
mod value;

pub(crate) use control::MAX_STATE_CELLS;
pub(crate) use encode::Encoder;
pub(crate) use value::{Pointer, Value};

use crate::symbolic::TermId;
use fencewright_civlc::model::{Action, Atomicity, LocationId, Node, Producer, Program, ScopeId, Variable};
use std::ops::Range;

fencewright_common::ids!(pub(crate) RegionId, pub(crate) ProcessId, pub(crate) FrameId);

impl RegionId {
    pub(crate) const ROOT: Self = Self(0);
    /// Stands for the program's strings, which are in no state.
    pub(crate) const LITERALS: Self = Self(u32::MAX);
}

impl ProcessId {
    pub(crate) const MAIN: Self = Self(0);
}

#[derive(Default)]
pub(crate) struct State {
    pub(crate) cells: Vec<Value>,
    objects: Vec<Object>,
    pub(crate) regions: Vec<Region>,
    frames: Vec<Frame>,
    pub(crate) processes: Vec<Process>,
    /// How many processes have not ended.
    pub(crate) running: u32,
    /// The process that has the atomic lock.
    pub(crate) holder: Option<ProcessId>,
    /// A process was collected while it was [unawaited](Process::is_unawaited).
    pub(crate) has_stray: bool,
    /// What the run has found out about its symbolic values. They can all hold together.
    pub(crate) facts: Vec<TermId>,
    /// How many [fresh](crate::symbolic::Symbol::Fresh) symbols there are.
    pub(crate) symbols: u32,
}

/// The cells of one variable or block.
#[derive(Clone, Copy)]
pub(crate) struct Object {
    pub(crate) start: u32,
    pub(crate) length: u32,
}

#[derive(Clone, Copy)]
pub(crate) struct Region {
    pub(crate) origin: Origin,
    /// The root is its own parent. A block's is the scope whose heap it is in.
    pub(crate) parent: RegionId,
    first_object: u32,
    /// The frames and scopes directly under it. A block that is not freed has one.
    holds: u32,
    /// Those in its heap that are not freed.
    blocks: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    Scope(ScopeId),
    /// Allocated at this location.
    Block(LocationId),
    /// A block of the library's, which is collected instead of freed.
    Managed(LocationId),
}

/// The region is an instance of the location's scope. A caller stays at its call until that returns.
#[derive(Clone, Copy)]
pub(crate) struct Frame {
    pub(crate) location: LocationId,
    pub(crate) region: RegionId,
    pub(crate) caller: Option<FrameId>,
    /// The number of frames up to and with this one.
    depth: u32,
    /// That of the blocks which its callers are in.
    inherited: Atomicity,
}

#[derive(Clone, Copy)]
pub(crate) struct Process {
    /// `None` once it has ended.
    pub(crate) top: Option<FrameId>,
    /// The reduction ended it early and nobody has waited for it, so it might as well still be running.
    pub(crate) is_unawaited: bool,
}

fencewright_common::indexed_by_ids! {
    State {
        RegionId => regions: Region,
        FrameId => frames: Frame,
        ProcessId => processes: Process,
    }
}

impl Object {
    pub(crate) fn range(self) -> Range<usize> {
        self.start as usize..(self.start + self.length) as usize
    }
}

impl Origin {
    fn of_block(program: &Program, site: LocationId) -> Self {
        match program[site].node {
            Node::Do { action: Action::Produce { producer: Producer::Collect(_), .. }, .. } => Self::Managed(site),
            _ => Self::Block(site),
        }
    }
}

impl Region {
    pub(crate) fn is_live(&self) -> bool {
        self.holds > 0
    }

    pub(crate) fn is_block(&self) -> bool {
        !matches!(self.origin, Origin::Scope(_))
    }

    fn object_count(&self, program: &Program) -> usize {
        match self.origin {
            Origin::Scope(scope) => program[scope].variables.len(),
            Origin::Block(_) | Origin::Managed(_) => 1,
        }
    }
}

impl Frame {
    /// That of a step of this frame at the location.
    pub(crate) fn atomicity(&self, program: &Program, at: LocationId) -> Atomicity {
        self.inherited.max(program[at].atomicity)
    }
}

impl State {
    /// As `clone_from`, and sure to keep the allocations.
    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.cells.clone_from(&other.cells);
        self.objects.clone_from(&other.objects);
        self.regions.clone_from(&other.regions);
        self.frames.clone_from(&other.frames);
        self.processes.clone_from(&other.processes);
        self.facts.clone_from(&other.facts);
        self.symbols = other.symbols;
        (self.running, self.holder, self.has_stray) = (other.running, other.holder, other.has_stray);
    }

    pub(crate) fn object(&self, region: RegionId, slot: u16) -> Object {
        self.objects[self[region].first_object as usize + usize::from(slot)]
    }

    pub(crate) fn cells_of(&self, region: RegionId, slot: u16) -> &[Value] {
        &self.cells[self.object(region, slot).range()]
    }

    /// The values of all objects of a region.
    pub(crate) fn contents(&self, program: &Program, region: RegionId) -> impl Iterator<Item = Value> {
        let objects = &self.objects[self[region].first_object as usize..][..self[region].object_count(program)];
        objects.iter().flat_map(|object| &self.cells[object.range()]).copied()
    }

    /// `None` in a block.
    pub(crate) fn variable<'a>(&self, program: &'a Program, region: RegionId, slot: u16) -> Option<&'a Variable> {
        let Origin::Scope(scope) = self[region].origin else { return None };
        Some(&program[program[scope].variables[usize::from(slot)]])
    }

    pub(crate) fn top(&self, process: ProcessId) -> Option<&Frame> {
        self[process].top.map(|top| &self[top])
    }

    /// From the top down.
    pub(crate) fn stack(&self, process: ProcessId) -> impl Iterator<Item = &Frame> {
        std::iter::successors(self.top(process), |frame| frame.caller.map(|caller| &self[caller]))
    }

    pub(crate) fn running_processes(&self) -> impl Iterator<Item = ProcessId> {
        (0..self.processes.len() as u32).map(ProcessId).filter(|&process| self[process].top.is_some())
    }

    /// A region and those above it, with the root last.
    pub(crate) fn ancestors(&self, region: RegionId) -> impl Iterator<Item = RegionId> {
        std::iter::successors(Some(region), |&region| (region != RegionId::ROOT).then(|| self[region].parent))
    }

    /// The instance of a static scope that is visible from a region.
    #[inline]
    pub(crate) fn instance(&self, scope: ScopeId, from: RegionId) -> Option<RegionId> {
        if scope == ScopeId::ROOT {
            return Some(RegionId::ROOT);
        }
        self.ancestors(from).find(|&region| self[region].origin == Origin::Scope(scope))
    }

    /// Those that the program has yet to free.
    pub(crate) fn live_blocks(&self) -> impl Iterator<Item = RegionId> {
        let is_live_block = |&id: &RegionId| matches!(self[id].origin, Origin::Block(_)) && self[id].is_live();
        (0..self.regions.len() as u32).map(RegionId).filter(is_live_block)
    }

    /// A measure of the memory that it takes, with what is dead.
    pub(crate) fn size(&self) -> usize {
        self.cells.len() + self.regions.len() + self.objects.len() + self.frames.len()
    }
}
