//! When a busy lane sends what has collected for its peers.
//!
//! A *route* leads to all the lanes of one worker, since their envelopes travel together. Using it costs the same whatever
//! they hold, while a record that waits may let its receiver do needless work. So a route is used once its records have
//! together waited long enough: a busy one often, a quiet one seldom. The wait is counted in elements generated, since
//! a lane that shares its processor gets little done in a given time.

use crate::link::Link;
use crate::plan::{Plan, WorkerId};
use std::collections::BTreeMap;
use std::time::Duration;

/// What a message to another worker costs, in envelopes.
const COST_OF_A_MESSAGE: u64 = 16;
/// For a lane whose work generates little. Both are less than it takes a peer to repeat a batch.
const WAIT_FOR_EACH_ROUTE: Duration = Duration::from_millis(20);
const LONGEST_WAIT: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, Default)]
pub(super) struct Moment {
    pub(super) time: Duration,
    pub(super) generated: u64,
}

pub(super) struct Route {
    /// Indices in the plan.
    pub(super) peers: Vec<usize>,
    cost: u64,
    longest_wait: Duration,
    pub(super) last_used: Moment,
}

impl Route {
    /// All those of the lane with the index `me`.
    pub(super) fn all(plan: &Plan, me: usize) -> Vec<Self> {
        let mut by_worker = BTreeMap::<WorkerId, Vec<usize>>::new();
        plan.workers.iter().enumerate().for_each(|(peer, &worker)| by_worker.entry(worker).or_default().push(peer));
        let longest_wait = LONGEST_WAIT.min(WAIT_FOR_EACH_ROUTE * by_worker.len() as u32);
        let route = |(worker, peers): (WorkerId, Vec<usize>)| {
            let cost = peers.len() as u64 + if worker == plan.workers[me] { 0 } else { COST_OF_A_MESSAGE };
            Self { peers, cost, longest_wait, last_used: Moment::default() }
        };
        by_worker.into_iter().map(route).collect()
    }

    pub(super) fn is_due(&self, links: &[Link], now: Moment) -> bool {
        let links = || self.peers.iter().map(|&peer| &links[peer]);
        let records: u64 = links().map(Link::unsent_records).sum();
        let waited = records.saturating_mul(now.generated - self.last_used.generated);
        // The longer a search has run, the less a delay matters.
        waited > self.cost.saturating_mul(now.generated)
            || now.time >= self.last_used.time + self.longest_wait
            || links().any(Link::is_pressing)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::{LaneId, SHARDS};
    use crate::record::{Fingerprint, Record, Standing};

    #[test]
    fn a_route_is_used_the_sooner_the_cheaper_it_is_and_the_more_it_carries() {
        let lanes = [0, 1, 0, 2, 1].into_iter().zip(0..).map(|(worker, lane)| (LaneId(lane), WorkerId(worker)));
        let mut routes = Route::all(&Plan::initial().followed_by(lanes, &[LaneId(0); SHARDS]), 0);
        assert_eq!(Vec::from_iter(routes.iter().map(|route| &route.peers[..])), [&[0, 2][..], &[1, 4], &[3]]);
        routes.iter_mut().for_each(|route| route.last_used.generated = 10_000);

        let mut links = [(); 5].map(|()| Link::default());
        let record = Record { standing: Standing::Candidate, parent: Fingerprint::NONE, element: &[1] };
        for (link, records) in links.iter_mut().zip([0, 200, 40, 40, 200]) {
            (0..records).for_each(|_| link.push(record));
        }
        let due =
            |generated, time| Vec::from_iter(routes.iter().map(|it| it.is_due(&links, Moment { time, generated })));
        assert_eq!(due(10_100, Duration::ZERO), [false; 3]);
        assert_eq!(due(11_000, Duration::ZERO), [true, true, false]);
        assert_eq!(due(10_000, LONGEST_WAIT), [true; 3]);
    }
}
