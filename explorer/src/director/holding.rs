//! Keeps a search from growing, while its shards still move and its checkpoints are still written.

use super::Director;

/// How often the lanes have come to rest in an epoch, since they were held.
#[derive(Default)]
pub(super) struct Hold {
    epoch: u32,
    rests: u32,
}

impl Director {
    pub fn set_held(&mut self, is_held: bool) {
        self.hold = is_held.then(|| self.hold.take().unwrap_or_default());
    }

    /// Whether a held search has settled, so that its counters tell what each lane has to keep.
    ///
    /// Between two rests comes a tick, which would have started a new epoch if one were due.
    pub fn is_still(&self) -> bool {
        self.hold.as_ref().is_some_and(|hold| hold.epoch == self.plan.epoch && hold.rests >= 2)
            && self.members.keys().eq(&self.plan.lanes)
    }

    pub(super) fn note_rest(&mut self) {
        if let Some(hold) = &mut self.hold {
            let earlier = if hold.epoch == self.plan.epoch { hold.rests } else { 0 };
            *hold = Hold { epoch: self.plan.epoch, rests: earlier.saturating_add(1) };
        }
    }
}
