//! Lends threads to the hard searches, and takes them back.
//!
//! A thread changes hands in two steps. First the run or search to which it is due starts on it, beside the lane that is
//! there. Then that lane is drained, if its search can do without it. So a search gives up only what is really used.

use super::capacity::Usage;
use super::pressure::Pressure;
use super::search::Search;
use super::shares::{Borrower, Shares};
use super::state::Scheduler;
use super::worker::Slot;
use fencewright_proto::{RunId, SearchId};
use std::collections::{BTreeMap, BTreeSet};

/// The runs that have each thread, as their own or for their searches, with their jobs.
struct Holders(BTreeMap<Slot, Vec<(RunId, u64)>>);

impl Holders {
    fn of(shares: &Shares) -> Self {
        let mut holders = BTreeMap::from_iter(shares.runs.iter().map(|(&slot, &run)| (slot, vec![run])));
        for borrower in &shares.borrowers {
            borrower
                .slots
                .iter()
                .for_each(|&slot| holders.entry(slot).or_default().push((borrower.run, borrower.task.job)));
        }
        Self(holders)
    }

    fn has_rival(&self, borrower: &Borrower, slot: Slot) -> bool {
        self.0.get(&slot).into_iter().flatten().any(|&(run, job)| borrower.is_rival(run, job))
    }
}

impl Scheduler {
    pub(super) fn spread_searches(&mut self) {
        let (mut shares, usage) = (self.shares(), self.usage());
        let busy = &self.slots_with_runs() | &self.slots_with_lanes();
        let mut idle = Vec::from_iter(self.slots().filter(|slot| !busy.contains(slot)));
        idle.sort_unstable();
        let givers = self.note_pressures(&shares, !idle.is_empty());
        shares.offer(idle, |borrower| self.pressures[&borrower.run].may_grow());
        self.join_jobs(&mut shares);
        if !givers.is_empty() {
            self.take_back(&mut shares, &givers, &usage);
        }
        (0..shares.borrowers.len()).for_each(|index| self.make_room(&mut shares, index, &usage));

        let by_run = BTreeMap::from_iter(shares.borrowers.iter().map(|borrower| (borrower.run, &borrower.slots)));
        for id in self.searches.keys().copied().collect::<Vec<SearchId>>() {
            let search = &self.searches[&id];
            let is_welcome = |slot: &Slot| !search.shunned.contains(&slot.worker);
            let held: BTreeSet<Slot> = search.kept_lanes().map(|(_, slot)| slot).collect();
            let share = search.audience.and_then(|run| by_run.get(&run).copied()).into_iter().flatten();
            let mut new: Vec<Slot> = share.copied().filter(|slot| is_welcome(slot) && !held.contains(slot)).collect();
            // A search whose workers are all leaving needs somewhere to go, idle or not.
            if new.is_empty() && !held.iter().any(|&slot| self.is_staying(slot)) {
                new.extend(self.slots().min_by_key(|slot| (!is_welcome(slot), busy.contains(slot), *slot)));
            }
            self.open_lanes(id, &new);
        }
    }

    /// Returns the borrowers that have had more than their due for long enough.
    fn note_pressures(&mut self, shares: &Shares, has_idle: bool) -> Vec<usize> {
        let (mut earlier, mut givers) = (std::mem::take(&mut self.pressures), Vec::new());
        for (index, borrower) in shares.borrowers.iter().enumerate() {
            let mut pressure = earlier.remove(&borrower.run).unwrap_or_else(|| Pressure::new(self.now));
            pressure.note(self.now, borrower.excess() > 0, has_idle || borrower.is_short());
            givers.extend(pressure.is_time_to_yield().then_some(index));
            self.pressures.insert(borrower.run, pressure);
        }
        givers
    }

    fn join_jobs(&self, shares: &mut Shares) {
        let is_joining = |borrower: &Borrower| borrower.joins_its_job && !borrower.is_full();
        if !shares.borrowers.iter().any(is_joining) {
            return;
        }
        let mut own_threads = BTreeMap::<u64, Vec<Slot>>::new();
        for (slot, holders) in Holders::of(shares).0 {
            if holders.iter().all(|&(_, job)| job == holders[0].1) {
                own_threads.entry(holders[0].1).or_default().push(slot);
            }
        }
        for index in 0..shares.borrowers.len() {
            for &slot in own_threads.get(&shares.borrowers[index].task.job).into_iter().flatten() {
                if !is_joining(&shares.borrowers[index]) {
                    break;
                }
                shares.lend(index, slot);
            }
        }
    }

    fn take_back(&mut self, shares: &mut Shares, givers: &[usize], usage: &Usage) {
        let holders = Holders::of(shares);
        let spare = givers.iter().map(|&index| &shares.borrowers[index]).flat_map(|giver| {
            let (shared, alone): (Vec<Slot>, Vec<Slot>) =
                giver.lent().partition(|&slot| holders.has_rival(giver, slot));
            alone.into_iter().take(giver.excess().saturating_sub(shared.len()))
        });
        let spare = Vec::from_iter(BTreeSet::from_iter(spare));
        shares.offer(spare, Borrower::is_short);

        let mut holders = Holders::of(shares);
        for &index in givers {
            let giver = &mut shares.borrowers[index];
            if !giver.searches.iter().all(|id| is_steady(&self.searches[id])) {
                continue;
            }
            let shared =
                Vec::from_iter(giver.lent().filter(|&slot| holders.has_rival(giver, slot)).take(giver.excess()));
            let counts =
                std::iter::successors(Some(shared.len()), |count| Some(count / 2)).take_while(|&count| count > 0);
            let mut choices = counts.map(|count| BTreeSet::from_iter(shared[..count].iter().copied()));
            let Some(given) = choices.find(|slots| self.can_do_without(giver, slots, usage)) else { continue };
            giver.searches.iter().for_each(|&id| self.give_back(id, &given));
            for slot in &given {
                giver.slots.remove(slot);
                holders.0.entry(*slot).or_default().retain(|&(run, _)| run != giver.run);
            }
            self.pressures.entry(giver.run).and_modify(Pressure::note_yielding);
        }
    }
}

/// Otherwise its size is not known yet, or it is still changing its lanes.
fn is_steady(search: &Search) -> bool {
    !search.is_changing_lanes() && !search.director.is_beginning() && search.director.counters().next().is_some()
}
