//! Partial-order reduction: which steps may be taken without trying other processes first.
//!
//! The *rivals* of a step are the processes whose [future](futures) may [conflict](conflicts) with it; and, for a rival
//! that is blocked, those that may release it. Until a rival moves, the step commutes with all that happens.
//!
//! A step is *joined* to the one before it if it is its process's only one, does not take the atomic lock, and has no
//! rival that can move. At a stored state, only the turns of a [persistent set](persistent) are taken, if one of them
//! cannot [close a cycle](cycles). Such turns lead to a state at which all turns are taken, so no process is ignored for
//! ever.
//!
//! Three effects reach beyond the cells that are touched. A scope that ends sooner only brings a fault forward.
//! The end of a process is seen by `main` ending and by a wait inside `$atomic`, so an early end leaves the process
//! *unawaited*, and both treat it as one that may still be running. A program that can see lifetimes in any other way
//! is not reduced.

mod area;
mod conflicts;
mod cycles;
mod futures;
mod persistent;
mod sharing;

pub(crate) use conflicts::Conflicts;
pub(crate) use cycles::Cycles;
pub(crate) use futures::Futures;
pub(crate) use persistent::{Group, Outlook, members};

use fencewright_civlc::model::{Action, Atomicity, LocationId, Node, Producer, Program};
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Reduction {
    /// If so, it matters who is the first to wait for a process.
    pub(crate) may_wait_atomically: bool,
    /// Without them, any process that can reach a region is a rival, as it was in the first release.
    pub(crate) futures: Option<Arc<Futures>>,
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
        (!observes_lifetimes).then(|| Self { may_wait_atomically, futures: Some(Arc::new(Futures::new(program))) })
    }
}

/// Whether a process may do something else because a message has not come yet.
pub(crate) fn sees_delays(program: &Program) -> bool {
    program.probes_messages
        || program.locations.iter().any(|location| match &location.node {
            Node::Choose { default, .. } => default.is_some(),
            Node::Do { action: Action::Produce { producer, .. }, .. } => match producer {
                Producer::Receive { takes_it: false, .. } => true,
                Producer::Receive { .. } | Producer::Call(..) => location.atomicity != Atomicity::Interleaved,
                _ => false,
            },
            _ => false,
        })
}

/// Whether the statement at a location begins with a wait. The options of a `$choose` are asked on their own.
fn waits(program: &Program, at: LocationId) -> bool {
    match program[at].node {
        Node::When { next, .. } | Node::Enter(next) => waits(program, next),
        Node::Choose { default, .. } => default.is_some_and(|default| waits(program, default)),
        ref node => matches!(node, Node::Do { action: Action::Wait(_), .. }),
    }
}
