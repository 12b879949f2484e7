//! What director and lanes say to each other. Any message may be lost, repeated or overtaken.

use crate::plan::{LaneId, Plan};
use crate::prospect::Progress;
use crate::record::Fingerprint;
use crate::trail::Trail;
use bytes::Bytes;
use fencewright_common::Stop;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// From the director to a lane.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Command {
    /// Rises with each new question, and comes back in the reply.
    pub(crate) round: u64,
    pub(crate) epoch: u32,
    /// Sent until the lane has answered in this epoch.
    pub(crate) plan: Option<Arc<Plan>>,
    pub(crate) mode: Mode,
    /// Elements of a higher rank wait.
    pub(crate) horizon: u16,
    /// `None` until a lane has answered.
    pub(crate) progress: Option<Progress>,
    pub(crate) request: Request,
}

impl Command {
    /// Whether it should overtake the envelopes that wait for its lane.
    pub fn is_urgent(&self) -> bool {
        self.mode == Mode::Halt
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Mode {
    Run,
    /// Expand nothing new, but finish every exchange and recovery.
    Pause,
    /// Pause as soon as can be, for a checkpoint. What arrives is kept without a look for a cover, which can be slow.
    Halt,
    /// Retire what is covered, so that the union of the lanes is an antichain.
    Sweep,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Request {
    Status,
    Ancestors(Fingerprint),
    /// Another way to a goal, for a trail whose next parent no lane has.
    Repair {
        trail: Arc<Trail>,
        missing: Fingerprint,
    },
    /// Part of the store as it is now.
    Dump {
        from: u32,
    },
    /// Take a snapshot of the store. It lasts until a round asks for something other than `Save`.
    Mark,
    /// Part of the snapshot, of about `room` bytes.
    Save {
        from: u32,
        room: u32,
    },
    /// Part of a checkpoint, to be passed on to its owners.
    Load(Bytes),
}

/// From a lane to the director.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Reply {
    pub round: u64,
    pub status: Status,
    pub(crate) answer: Answer,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Answer {
    Done,
    /// The lane has too much unsent to take more.
    Busy,
    Ancestors(Lineage),
    Dump {
        records: Bytes,
        next: Option<u32>,
    },
}

/// Elements from child to parent, and the link to the one before the last.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Lineage {
    pub(crate) elements: Vec<Vec<u8>>,
    pub(crate) parent: Fingerprint,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Status {
    /// Nothing to do in the present mode, and every batch acknowledged.
    pub idle: bool,
    /// Batches in this epoch.
    pub sent: u64,
    pub received: u64,
    /// All that the lane had to pass on when the epoch began has arrived.
    pub(crate) settled: bool,
    pub(crate) truncated: bool,
    pub(crate) goal: Option<Lineage>,
    /// A peer that answers the director but not this lane.
    pub(crate) deaf_peer: Option<LaneId>,
    pub(crate) failure: Option<Stop>,
    pub(crate) counters: Counters,
    /// The lane's shards that hold any expanded records, with their number.
    pub(crate) filled_shards: Vec<(u16, u32)>,
    /// The ranks in its frontier, with their number of elements.
    pub(crate) waiting: Vec<(u16, u32)>,
    /// How many elements have left its frontier.
    pub(crate) taken: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counters {
    pub generated: u64,
    /// Owned and not known to be covered.
    pub stored: u64,
    pub frontier: u64,
    /// Memory in use.
    pub bytes: u64,
}

impl std::iter::Sum for Counters {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |a, b| Self {
            generated: a.generated + b.generated,
            stored: a.stored + b.stored,
            frontier: a.frontier + b.frontier,
            bytes: a.bytes + b.bytes,
        })
    }
}

/// From lane to lane.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Envelope {
    pub from: LaneId,
    pub to: LaneId,
    pub epoch: u32,
    /// How many batches the sender has taken in from the receiver in this epoch.
    pub acknowledged: u64,
    /// A sequence number and records.
    pub batch: Option<(u64, Bytes)>,
}
