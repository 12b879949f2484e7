//! Termination detection.
//!
//! One round of idle lanes proves nothing: a lane may wake after it has answered, by a batch from a lane that
//! answers later. But only a batch wakes a lane, and that changes its counts. So if two rounds in a row find every
//! lane idle with the same counts, then between them all were idle at once, with every batch taken in.

use crate::message::Status;
use crate::plan::LaneId;
use std::collections::BTreeMap;

/// Batches sent and received by each lane, or `None` if it was busy.
type Counts = BTreeMap<LaneId, Option<(u64, u64)>>;

/// Valid for one epoch and one mode.
#[derive(Default)]
pub(super) struct Quiescence {
    previous: Counts,
    current: Counts,
}

pub(super) enum Activity {
    Busy,
    /// Another round will tell.
    Unconfirmed,
    Quiescent,
}

impl Quiescence {
    pub(super) fn note(&mut self, lane: LaneId, status: &Status) {
        self.current.insert(lane, status.idle.then_some((status.sent, status.received)));
    }

    pub(super) fn judge(&mut self, lanes: &[LaneId]) -> Activity {
        debug_assert!(self.current.keys().eq(lanes), "a round closes only when every lane has been noted");
        let add = |(sent, received): (u64, u64), counts: &Option<(u64, u64)>| {
            counts.map(|counts| (sent.wrapping_add(counts.0), received.wrapping_add(counts.1)))
        };
        let totals = self.current.values().try_fold((0, 0), add);
        debug_assert!(
            self.current != self.previous || totals.is_none_or(|(sent, received)| sent == received),
            "lanes that were all idle at once have received just what they have sent"
        );
        let activity = match totals {
            Some((sent, received)) if sent == received && self.current == self.previous => Activity::Quiescent,
            Some((sent, received)) if sent == received => Activity::Unconfirmed,
            _ => Activity::Busy,
        };
        self.previous = std::mem::take(&mut self.current);
        activity
    }
}
