//! Partial-order reduction: which steps may be taken at once, without trying other processes first.
//!
//! A step qualifies if it is its process's only one, does not take the atomic lock, and touches only regions that no
//! other process can reach. It then commutes with all that the others can do until this process moves. Such steps
//! are joined to the step before them, and every stored state is expanded in full, so no process is ever ignored.
//!
//! Three effects reach beyond the regions that are touched. A scope that ends sooner only brings a fault forward.
//! The end of a process is seen by `main` ending and by a wait inside `$atomic`, so an early end leaves the process
//! *unawaited*, and both treat it as one that may still be running. A program that can see lifetimes in any other way
//! is not reduced.

use crate::state::{ProcessId, RegionId, State};
use fencewright_civlc::model::{Action, Atomicity, LocationId, Node, Producer, Program};

#[derive(Clone, Copy)]
pub(crate) struct Reduction {
    /// If so, it matters who is the first to wait for a process.
    pub(crate) may_wait_atomically: bool,
}

/// Which regions several processes can reach. It is found when first asked for.
#[derive(Default)]
pub(crate) struct Sharing {
    /// Empty when unknown. A region beyond its end is newer, and so known only to the process that made it.
    reach: Vec<Reach>,
    stack: Vec<RegionId>,
    /// The sizes of all states that it has been found for.
    pub(crate) work: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Reach {
    None,
    One(ProcessId),
    Many,
}

impl Reduction {
    pub(crate) fn of(program: &Program) -> Option<Self> {
        let (mut observes_lifetimes, mut may_wait_atomically) = (program.asks_for_lifetimes, false);
        for location in &program.locations {
            match &location.node {
                Node::Choose { options, .. } => {
                    observes_lifetimes |= options.iter().any(|&option| waits(program, option))
                }
                Node::Do { action: Action::Wait(_) | Action::Produce { producer: Producer::Call(..), .. }, .. } => {
                    may_wait_atomically |= location.atomicity != Atomicity::Interleaved;
                }
                _ => {}
            }
        }
        (!observes_lifetimes).then_some(Self { may_wait_atomically })
    }
}

/// Whether the statement at a location begins with a wait. The options of a `$choose` are asked on their own.
fn waits(program: &Program, at: LocationId) -> bool {
    match program[at].node {
        Node::When { next, .. } | Node::Enter(next) => waits(program, next),
        Node::Choose { default, .. } => default.is_some_and(|default| waits(program, default)),
        ref node => matches!(node, Node::Do { action: Action::Wait(_), .. }),
    }
}

impl Sharing {
    /// To be called after any step that may have made a region known to another process.
    pub(crate) fn forget(&mut self) {
        self.reach.clear();
    }

    /// For a state with several running processes, all of which reach the root.
    pub(crate) fn has_any_of(&mut self, program: &Program, state: &State, regions: &[RegionId]) -> bool {
        regions.contains(&RegionId::ROOT) || regions.iter().any(|&region| self.is_shared(program, state, region))
    }

    fn is_shared(&mut self, program: &Program, state: &State, region: RegionId) -> bool {
        if self.reach.is_empty() {
            self.work += state.size();
            self.reach.resize(state.regions.len(), Reach::None);
            state.running_processes().for_each(|process| self.mark(program, state, process));
        }
        self.reach.get(region.index()) == Some(&Reach::Many)
    }

    /// A region is walked twice at most: when one process reaches it, and when a second does.
    fn mark(&mut self, program: &Program, state: &State, process: ProcessId) {
        self.stack.extend(state.stack(process).map(|frame| frame.region));
        while let Some(region) = self.stack.pop() {
            let reach = &mut self.reach[region.index()];
            *reach = match *reach {
                Reach::None if state[region].is_live() => Reach::One(process),
                Reach::One(other) if other != process => Reach::Many,
                _ => continue,
            };
            self.stack.push(state[region].parent);
            self.stack.extend(state.contents(program, region).filter_map(|value| value.region()));
        }
    }
}
