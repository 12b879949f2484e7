//! Tells whether the result of a race was a matter of chance.

use fencewright_common::Stop;
use fencewright_explorer::{Explorer, Finished, Search};
use std::time::Duration;

pub(crate) struct Observed<'a> {
    pub(crate) explorer: &'a mut dyn Explorer,
    /// If not, the first search has ended within its head start, which is breadth first and on one thread.
    pub(crate) has_waited: bool,
}

impl Explorer for Observed<'_> {
    fn start(&mut self, search: Search) {
        self.explorer.start(search);
    }

    fn try_briefly(&mut self, effort: u64) -> Option<Finished> {
        self.explorer.try_briefly(effort)
    }

    fn try_for(&mut self, time: Duration) -> Result<Option<Finished>, Stop> {
        self.has_waited = true;
        self.explorer.try_for(time)
    }

    fn finish_one(&mut self) -> Result<Finished, Stop> {
        self.has_waited = true;
        self.explorer.finish_one()
    }

    fn abandon(&mut self) {
        self.explorer.abandon();
    }
}
