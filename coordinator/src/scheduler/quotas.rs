//! How many threads are due to each job: by priority, then evenly to owners, and then evenly to their jobs.

use super::state::Scheduler;
use std::cmp::Reverse;
use std::collections::BTreeMap;

#[derive(Clone, Copy, Default)]
pub(super) struct Claim {
    /// The threads that cannot be taken from it.
    pub(super) least: usize,
    /// What it could use beyond those.
    pub(super) more: usize,
    pub(super) has_search: bool,
}

impl Claim {
    pub(super) fn plus(self, other: Self) -> Self {
        Self {
            least: self.least + other.least,
            more: self.more + other.more,
            has_search: self.has_search || other.has_search,
        }
    }

    /// Who gets a thread that is left over. It goes round, but not among searches, whose shards would go with it.
    fn rank(self, last_turn: u64) -> Option<u64> {
        (!self.has_search).then_some(last_turn)
    }
}

/// As evenly as the claims allow. The first get what is left over.
pub(super) fn divide(threads: usize, claims: &[Claim]) -> Vec<usize> {
    let at = |level: usize| claims.iter().map(move |claim| level.clamp(claim.least, claim.least + claim.more));
    let (mut level, mut highest) = (0, threads);
    while level < highest {
        let middle = (level + highest).div_ceil(2);
        (level, highest) = if at(middle).sum::<usize>() <= threads { (middle, highest) } else { (level, middle - 1) };
    }
    let mut left = threads.saturating_sub(at(level).sum());
    let round_up = |(part, next): (usize, usize)| {
        let extra = left.min(next - part);
        left -= extra;
        part + extra
    };
    at(level).zip(at(level + 1)).map(round_up).collect()
}

impl Scheduler {
    pub(super) fn quotas(&self, threads: usize, claims: &BTreeMap<u64, Claim>) -> BTreeMap<u64, usize> {
        let mut priorities = BTreeMap::<Reverse<i32>, BTreeMap<&str, Vec<u64>>>::new();
        for &job in claims.keys() {
            priorities.entry(Reverse(self.priority(job))).or_default().entry(self.owner(job)).or_default().push(job);
        }
        let joint = |jobs: &[u64]| jobs.iter().map(|job| claims[job]).fold(Claim::default(), Claim::plus);
        let mut movable = threads.saturating_sub(claims.values().map(|claim| claim.least).sum());
        let mut quotas = BTreeMap::new();
        for owners in priorities.into_values() {
            let mut owners = Vec::from_iter(owners.into_iter().map(|(owner, jobs)| (owner, joint(&jobs), jobs)));
            owners.sort_by_key(|(owner, claim, _)| claim.rank(self.owners_turns.get(*owner).copied().unwrap_or(0)));
            let joints = Vec::from_iter(owners.iter().map(|&(_, claim, _)| claim));
            let parts = divide(movable + joints.iter().map(|claim| claim.least).sum::<usize>(), &joints);
            for ((_, claim, mut jobs), part) in owners.into_iter().zip(parts) {
                movable -= part - claim.least;
                jobs.sort_by_key(|job| claims[job].rank(self.jobs.get(job).map_or(0, |job| job.last_turn)));
                let parts = divide(part, &Vec::from_iter(jobs.iter().map(|job| claims[job])));
                quotas.extend(jobs.into_iter().zip(parts));
            }
        }
        quotas
    }
}
