//! Begins a search again: from the newest checkpoint that serves, once the lanes have room for it, or else from nothing.

use super::phases::Phase;
use super::{Director, Effect};
use crate::archive::Checkpoint;
use crate::message::{Counters, Request};
use crate::plan::LaneId;
use bytes::Bytes;
use std::collections::btree_map::{BTreeMap, Entry};
use std::task::Poll;
use std::time::Duration;

/// Bounds the memory of the director's owner.
const MAX_PIECES_IN_A_ROUND: usize = 32;
/// A search has only just resumed for so long, and until it has grown by a tenth.
const JUST_RESUMED_FOR: Duration = Duration::from_secs(30);

#[derive(Default)]
pub(super) struct Loading {
    /// What each lane is to pass on to its owners.
    pieces: BTreeMap<LaneId, Bytes>,
    /// Counts the pieces, so that the lanes take turns.
    turn: usize,
    is_read: bool,
    /// A lane has taken a piece in this round.
    has_advanced: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Resumed {
    at: Duration,
    stored: u64,
}

impl Director {
    /// A checkpoint is loaded only if it has at most so many bytes. Until this is called, any is.
    pub fn set_room(&mut self, bytes: u64) {
        self.room = bytes;
    }

    /// The size of the checkpoint that there is no room for.
    pub fn lacks_room_for(&self) -> Option<u64> {
        let Phase::Awaiting(Some(Checkpoint { bytes, .. })) = self.phase else { return None };
        (bytes > self.room).then_some(bytes)
    }

    /// Whether the lanes hold nothing of the search.
    pub fn is_vacant(&self) -> bool {
        matches!(self.phase, Phase::Void | Phase::Awaiting(_))
    }

    pub fn is_loading(&self) -> bool {
        matches!(self.phase, Phase::Loading(_) | Phase::Loaded)
    }

    pub fn is_beginning(&self) -> bool {
        self.is_vacant() || self.is_loading()
    }

    /// Whether [`begin_anew`](Self::begin_anew) would cost little but the loading.
    pub fn is_near_its_checkpoint(&self) -> bool {
        let is_recent =
            |Resumed { at, stored }| self.now < at + JUST_RESUMED_FOR || self.stored() <= stored + stored / 10;
        self.is_beginning() || self.resumed.is_some_and(is_recent)
    }

    /// Empties the lanes, to load the newest checkpoint when there is room.
    pub fn begin_anew(&mut self) {
        self.enter(Phase::Void);
    }

    /// Forgets all that came from the lanes, which are about to be emptied, and returns the phase to go on with.
    pub(super) fn forget_progress(&mut self) -> Phase {
        (self.goal, self.truncated, self.wants_checkpoint, self.resumed) = (None, false, false, None);
        self.counters.values_mut().for_each(|old| *old = Counters { generated: old.generated, ..Counters::default() });
        Phase::Awaiting(None)
    }

    pub(super) fn await_checkpoint(&mut self, opened: Option<Checkpoint>) {
        match opened.map_or_else(|| self.archive.open(), |opened| Poll::Ready(Some(opened))) {
            Poll::Pending => self.poll(),
            Poll::Ready(None) => self.go_on(Phase::Running),
            Poll::Ready(Some(checkpoint)) if checkpoint.bytes <= self.room => {
                self.truncated |= checkpoint.truncated;
                self.go_on(Phase::Loading(Loading::default()));
            }
            Poll::Ready(opened) => {
                self.phase = Phase::Awaiting(opened);
                self.poll();
            }
        }
    }

    pub(super) fn hand_out_pieces(&mut self) {
        let Phase::Loading(loading) = &mut self.phase else { return };
        let lanes = &self.plan.lanes;
        // To load a newcomer's share straight onto it takes less memory than to hand it over afterwards.
        if !self.members.keys().eq(lanes) {
            return self.begin_anew();
        } else if self.hold.is_some() {
            return self.poll();
        }
        for _ in 0..lanes.len() {
            if loading.is_read || loading.pieces.len() >= MAX_PIECES_IN_A_ROUND {
                break;
            }
            let lane = lanes[loading.turn % lanes.len()];
            if let Entry::Vacant(place) = loading.pieces.entry(lane) {
                match self.archive.read() {
                    Poll::Pending => break,
                    Poll::Ready(Ok(Some(records))) => _ = place.insert(records),
                    Poll::Ready(Ok(None)) => loading.is_read = true,
                    Poll::Ready(Err(_)) => {
                        self.archive.pass_over();
                        return self.begin_anew();
                    }
                }
            }
            loading.turn += 1;
        }
        if loading.is_read && loading.pieces.is_empty() {
            return self.go_on(Phase::Loaded);
        }
        let request = |lane| loading.pieces.get(lane).cloned().map_or(Request::Status, Request::Load);
        let requests = lanes.iter().map(|lane| (*lane, request(lane))).collect();
        self.ask_each(requests);
    }

    pub(super) fn note_loaded(&mut self, lane: LaneId) {
        if let Phase::Loading(loading) = &mut self.phase {
            loading.pieces.remove(&lane);
            loading.has_advanced = true;
        }
    }

    /// If no lane could take a piece, the next round waits for the tick.
    pub(super) fn finish_loading_round(&mut self) {
        if let Phase::Loading(loading) = &mut self.phase
            && std::mem::take(&mut loading.has_advanced)
        {
            self.next_round();
        }
    }

    pub(super) fn resume(&mut self) {
        self.resumed = Some(Resumed { at: self.now, stored: self.stored() });
        self.effects.push(Effect::Resumed);
        self.go_on(Phase::Running);
    }

    fn stored(&self) -> u64 {
        self.counters().map(|(_, counters)| counters.stored).sum()
    }
}
