//! Writes a checkpoint while the search runs on.
//!
//! Lanes at rest have no batch on its way, so their stores together are the whole search. Each marks a snapshot of
//! its store, and none runs before all have. A new epoch abandons the checkpoint, which stays wanted.

use super::Director;
use super::phases::Phase;
use crate::message::Request;
use crate::plan::LaneId;
use bytes::Bytes;
use std::collections::BTreeMap;

/// What one round fetches from all lanes together, and the most that the archive may be behind when it starts.
const ROUND_BYTES: usize = 16 << 20;
/// The least and the most from one lane, which expands nothing while it collects them.
const PIECE_BYTES: (usize, usize) = (64 << 10, 1 << 20);

pub(super) struct Saving {
    /// Where each snapshot goes on, unless all of it has come.
    unsaved: BTreeMap<LaneId, u32>,
    /// As it was when the snapshots were marked.
    truncated: bool,
}

impl Director {
    /// Asks for a checkpoint as soon as the lanes can be brought to rest. A search that is beginning has nothing new.
    pub fn checkpoint(&mut self) {
        self.wants_checkpoint |= !self.is_beginning();
    }

    /// Whether a checkpoint has been asked for, can be made, and is not yet safe.
    pub fn is_checkpointing(&self) -> bool {
        let can_save = !self.is_beginning() && !matches!(self.phase, Phase::Over);
        (self.wants_checkpoint && can_save) || self.archive.backlog() > 0
    }

    pub fn has_failed_to_save(&self) -> bool {
        self.archive.has_failed()
    }

    pub fn is_paused_for_checkpoint(&self) -> bool {
        self.wants_checkpoint && matches!(self.phase, Phase::Pausing | Phase::Marking)
    }

    pub(super) fn start_saving(&mut self) {
        self.archive.begin();
        let unsaved = self.plan.lanes.iter().map(|&lane| (lane, 0)).collect();
        self.go_on(Phase::Saving(Saving { unsaved, truncated: self.truncated }));
    }

    pub(super) fn ask_for_pieces(&mut self) {
        let Phase::Saving(Saving { unsaved, .. }) = &self.phase else { return };
        // A slow disk must not keep the lanes' counters and goals from the director, so they are asked for nothing.
        let share = (ROUND_BYTES / unsaved.len().max(1)).clamp(PIECE_BYTES.0, PIECE_BYTES.1);
        let room = if self.archive.backlog() > ROUND_BYTES { 0 } else { share as u32 };
        let request = |lane| unsaved.get(lane).map_or(Request::Status, |&from| Request::Save { from, room });
        self.ask_each(self.plan.lanes.iter().map(|lane| (*lane, request(lane))).collect());
    }

    pub(super) fn take_piece(&mut self, lane: LaneId, records: &Bytes, next: Option<u32>) {
        let Phase::Saving(Saving { unsaved, .. }) = &mut self.phase else { return };
        self.archive.append(records);
        match next {
            Some(from) => unsaved.insert(lane, from),
            None => unsaved.remove(&lane),
        };
    }

    pub(super) fn finish_saving_round(&mut self) {
        let Phase::Saving(Saving { unsaved, truncated }) = &self.phase else { return };
        if unsaved.is_empty() {
            self.archive.commit(*truncated);
            self.wants_checkpoint = false;
            self.go_on(Phase::Running);
        } else if self.archive.backlog() <= ROUND_BYTES {
            self.next_round();
        }
    }
}
