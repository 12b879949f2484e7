//! Watches a race, to tell whether its failing run may be long, or a matter of chance.

use fencewright_common::Stop;
use fencewright_explorer::{Explorer, Finished, Search};
use std::time::Duration;

/// Looking for a better run may take this long, or a quarter as long as it took to find the first.
const LEAST_SHORTENING: Duration = Duration::from_millis(30);

pub(crate) struct Observed<'a> {
    explorer: &'a mut dyn Explorer,
    started: usize,
    /// Only the bounded search is tried briefly, and that is breadth first.
    has_tried_briefly: bool,
}

impl<'a> Observed<'a> {
    pub(crate) fn new(explorer: &'a mut dyn Explorer) -> Self {
        Self { explorer, started: 0, has_tried_briefly: false }
    }

    /// After a race that took the time `spent`. `None` if it is not worth any.
    pub(crate) fn time_to_shorten(&self, spent: Duration, is_bounded_run_short: bool) -> Option<Duration> {
        if is_bounded_run_short && self.has_tried_briefly && self.started == 1 {
            // The run is short, and only the same search on one thread would make it the same each time.
            return (self.is_spread() && spent < LEAST_SHORTENING).then_some(LEAST_SHORTENING);
        }
        Some(LEAST_SHORTENING.max(spent / 4))
    }
}

impl Explorer for Observed<'_> {
    fn start(&mut self, search: Search) {
        self.started += 1;
        self.explorer.start(search);
    }

    fn try_briefly(&mut self, effort: u64) -> Option<Finished> {
        self.has_tried_briefly = true;
        self.explorer.try_briefly(effort)
    }

    fn try_for(&mut self, time: Duration) -> Result<Option<Finished>, Stop> {
        self.explorer.try_for(time)
    }

    fn finish_one(&mut self) -> Result<Finished, Stop> {
        self.explorer.finish_one()
    }

    fn is_spread(&self) -> bool {
        self.explorer.is_spread()
    }

    fn abandon(&mut self) {
        self.explorer.abandon();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use fencewright_testkit::scripted::Scripted;

    #[test]
    fn only_a_lone_breadth_first_search_needs_no_second_look() {
        let time = |started, has_tried_briefly, spent| {
            Observed { explorer: &mut Scripted::default(), started, has_tried_briefly }.time_to_shorten(spent, true)
        };
        assert_eq!(time(1, true, Duration::ZERO), None);
        let lone = Observed { explorer: &mut Scripted::default(), started: 1, has_tried_briefly: true };
        assert_eq!(lone.time_to_shorten(Duration::ZERO, false), Some(LEAST_SHORTENING));
        assert_eq!(time(1, false, Duration::ZERO), Some(LEAST_SHORTENING));
        assert_eq!(time(3, true, Duration::from_secs(8)), Some(Duration::from_secs(2)));
    }
}
