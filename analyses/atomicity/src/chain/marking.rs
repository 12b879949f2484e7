//! An element of the search: a marking of the net, with only the tokens that still matter.
//!
//! It is encoded as a bit for each thread that has started, a tag and two words for the phase, and a word for each
//! bystander. A started thread that appears nowhere else is at rest for good.

use crate::ids::{Baton, StateId, ThreadId};

const PHASE_BYTES: usize = 9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Phase {
    /// The chain has not left the block.
    Waiting,
    /// It has, and the block's thread waits inside, at `owner`.
    Open { owner: StateId, end: End },
    /// It has come back. The run counts once every thread is outside all `pure` blocks.
    Closed,
}

/// How far the chain has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    /// The block has offered this, and no other thread has accepted it yet.
    Own(Baton),
    /// Another thread has accepted a baton, and is now in this state.
    Carrier(StateId),
    /// Another thread has offered this.
    Passed(Baton),
}

/// A thread that is not at rest, though the chain has yet to reach it or has gone on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Bystander {
    pub(super) state: StateId,
    pub(super) is_early: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Marking {
    started: Vec<u8>,
    pub(super) phase: Phase,
    /// Sorted.
    pub(super) bystanders: Vec<Bystander>,
}

impl Marking {
    pub(super) fn new(threads: usize) -> Self {
        Self { started: vec![0; threads.div_ceil(8)], phase: Phase::Waiting, bystanders: Vec::new() }
    }

    /// Unlike `clone`, this allocates nothing.
    pub(super) fn copy_from(&mut self, other: &Self) {
        self.started.clone_from(&other.started);
        self.phase = other.phase;
        self.bystanders.clone_from(&other.bystanders);
    }

    pub(super) fn has_started(&self, thread: ThreadId) -> bool {
        self.started[thread.index() / 8] >> (thread.index() % 8) & 1 == 1
    }

    pub(super) fn start(&mut self, thread: ThreadId) {
        self.started[thread.index() / 8] |= 1 << (thread.index() % 8);
    }

    pub(super) fn add(&mut self, bystander: Bystander) {
        self.bystanders.insert(self.bystanders.partition_point(|other| *other < bystander), bystander);
    }

    /// The states of all threads that have started and are not at rest for good.
    pub(super) fn states(&self) -> impl Iterator<Item = StateId> {
        let on_chain = match self.phase {
            Phase::Open { owner, end: End::Carrier(carrier) } => [Some(owner), Some(carrier)],
            Phase::Open { owner, .. } => [Some(owner), None],
            Phase::Waiting | Phase::Closed => [None, None],
        };
        on_chain.into_iter().flatten().chain(self.bystanders.iter().map(|bystander| bystander.state))
    }

    pub(super) fn encode(&self, bytes: &mut Vec<u8>) {
        let (tag, words) = match self.phase {
            Phase::Waiting => (0, [0, 0]),
            Phase::Open { owner, end: End::Own(baton) } => (1, [owner.0, baton.0]),
            Phase::Open { owner, end: End::Carrier(carrier) } => (2, [owner.0, carrier.0]),
            Phase::Open { owner, end: End::Passed(baton) } => (3, [owner.0, baton.0]),
            Phase::Closed => (4, [0, 0]),
        };
        bytes.extend_from_slice(&self.started);
        bytes.push(tag);
        let bystanders = self.bystanders.iter().map(|bystander| bystander.state.0 << 1 | u32::from(bystander.is_early));
        words.into_iter().chain(bystanders).for_each(|word| bytes.extend_from_slice(&word.to_le_bytes()));
    }

    /// `None` if the bytes are not of the right shape.
    pub(super) fn decode(threads: usize, bytes: &[u8]) -> Option<Self> {
        let (started, rest) = bytes.split_at_checked(threads.div_ceil(8))?;
        let bystanders = rest.len().checked_sub(PHASE_BYTES)?;
        (bystanders.is_multiple_of(4) && bystanders / 4 <= started.len() * 8).then_some(())?;
        let (phase, bystanders) = view(rest);
        Some(Self { started: started.to_vec(), phase: phase?, bystanders: bystanders.collect() })
    }
}

/// Reads what follows the started threads, in place. The phase is `None` if its tag is unknown.
pub(super) fn view(bytes: &[u8]) -> (Option<Phase>, impl Iterator<Item = Bystander>) {
    let mut words = bytes[1..].as_chunks().0.iter().map(|&word| u32::from_le_bytes(word));
    let [owner, end] = [(); 2].map(|()| words.next().unwrap_or_default());
    let open = |end| Some(Phase::Open { owner: StateId(owner), end });
    let phase = match bytes[0] {
        0 => Some(Phase::Waiting),
        1 => open(End::Own(Baton(end))),
        2 => open(End::Carrier(StateId(end))),
        3 => open(End::Passed(Baton(end))),
        4 => Some(Phase::Closed),
        _ => None,
    };
    (phase, words.map(|word| Bystander { state: StateId(word >> 1), is_early: word & 1 == 1 }))
}
