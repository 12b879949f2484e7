//! Whose turn it is to get a thread: the highest priority's, then the neediest owner's, then their neediest job's.

use super::state::Scheduler;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

/// The least goes first: whoever has the fewest threads, and among equals has waited longest.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Need {
    threads: usize,
    last_turn: u64,
}

/// The jobs of one owner that have one priority.
struct Party {
    priority: Reverse<i32>,
    need: Need,
    wanting: BTreeSet<(Need, u64)>,
}

/// The order of the jobs that want a thread. Giving one out takes logarithmic time.
#[derive(Default)]
pub(super) struct Turns {
    parties: Vec<Party>,
    /// Of the parties that want a thread.
    order: BTreeSet<(Reverse<i32>, Need, usize)>,
    /// Each job that wants a thread, with its party.
    jobs: BTreeMap<u64, (usize, Need)>,
}

impl Turns {
    /// The job whose turn it is, and then the others.
    pub(super) fn jobs(&self) -> impl Iterator<Item = u64> {
        self.order.iter().flat_map(|&(.., party)| &self.parties[party].wanting).map(|&(_, job)| job)
    }

    /// The job has got a thread.
    pub(super) fn serve(&mut self, job: u64, turn: u64) {
        let Some((party, need)) = self.remove(job) else { return };
        let served = |need: Need| Need { threads: need.threads + 1, last_turn: turn };
        self.change(party, |party| party.need = served(party.need));
        self.insert(job, party, served(need));
    }

    /// The job wants no more.
    pub(super) fn dismiss(&mut self, job: u64) {
        self.remove(job);
    }

    fn insert(&mut self, job: u64, party: usize, need: Need) {
        self.jobs.insert(job, (party, need));
        self.change(party, |party| _ = party.wanting.insert((need, job)));
    }

    fn remove(&mut self, job: u64) -> Option<(usize, Need)> {
        let (party, need) = self.jobs.remove(&job)?;
        self.change(party, |party| _ = party.wanting.remove(&(need, job)));
        Some((party, need))
    }

    fn change(&mut self, index: usize, change: impl FnOnce(&mut Party)) {
        let party = &mut self.parties[index];
        self.order.remove(&(party.priority, party.need, index));
        change(party);
        self.order.extend((!party.wanting.is_empty()).then_some((party.priority, party.need, index)));
    }
}

impl Scheduler {
    pub(super) fn turns(&self) -> Turns {
        let mut threads = BTreeMap::<u64, usize>::new();
        for (job, _) in BTreeSet::from_iter(self.runs.values().filter_map(|run| Some((run.task.job, run.held_slot()?))))
        {
            *threads.entry(job).or_default() += 1;
        }
        let (mut turns, mut parties) = (Turns::default(), BTreeMap::new());
        for (&id, job) in &self.jobs {
            let (priority, owner) = (Reverse(self.priority(id)), self.owner(id));
            let party = *parties.entry((priority, owner)).or_insert_with(|| {
                let need = Need { threads: 0, last_turn: self.owners_turns.get(owner).copied().unwrap_or(0) };
                turns.parties.push(Party { priority, need, wanting: BTreeSet::new() });
                turns.parties.len() - 1
            });
            let need = Need { threads: threads.get(&id).copied().unwrap_or(0), last_turn: job.last_turn };
            turns.change(party, |party| party.need.threads += need.threads);
            turns.insert(id, party, need);
        }
        turns
    }

    /// Returns the number of the turn.
    pub(super) fn note_turn(&mut self, job: u64) -> u64 {
        self.turns += 1;
        if let Some(job) = self.jobs.get_mut(&job) {
            job.last_turn = self.turns;
            self.owners_turns.insert(job.owner.clone(), self.turns);
        }
        self.turns
    }

    pub(super) fn forget_finished_jobs(&mut self) {
        self.queues.retain(|_, queue| !queue.is_empty());
        let is_finished = |job: &u64| !self.queues.contains_key(job) && self.active_in(*job).next().is_none();
        let finished = Vec::from_iter(self.jobs.keys().copied().filter(is_finished));
        if !finished.is_empty() {
            finished.iter().for_each(|job| _ = self.jobs.remove(job));
            let owners = BTreeSet::from_iter(self.jobs.values().map(|job| &job.owner));
            self.owners_turns.retain(|owner, _| owners.contains(owner));
        }
    }
}
