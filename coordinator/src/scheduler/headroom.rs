//! Threads come with their worker's memory. So a search may be unable to give some up, or need some that are not its due.

use super::capacity::Usage;
use super::shares::{Borrower, Shares};
use super::state::Scheduler;
use super::worker::{Slot, WorkerId};
use std::collections::{BTreeMap, BTreeSet};

/// How much of its room a search may fill after giving up threads. It goes on growing, and moving shards takes room too.
const FULL_AFTER_SHRINKING: f64 = 0.5;
/// Beyond this, it goes to more workers. The gap between the two keeps it from going back and forth.
const FULL_BEFORE_SPREADING: f64 = 0.65;
/// A search that has all the lanes that it can use may still need the memory of workers that came later.
const MAX_LANES_FOR_ROOM: usize = 2048;

impl Scheduler {
    fn bytes_by_worker(&self, borrower: &Borrower) -> BTreeMap<WorkerId, u64> {
        let mut bytes = BTreeMap::new();
        for (worker, counters) in borrower.searches.iter().flat_map(|id| self.searches[id].counters()) {
            *bytes.entry(worker).or_default() += counters.bytes;
        }
        bytes
    }

    /// Whether each of its searches would keep a lane, and the workers that take over would have room to spare.
    pub(super) fn can_do_without(&self, borrower: &Borrower, slots: &BTreeSet<Slot>, usage: &Usage) -> bool {
        let mut arriving = BTreeMap::<WorkerId, f64>::new();
        for search in borrower.searches.iter().map(|id| &self.searches[id]) {
            let is_kept = |slot: &Slot| self.is_staying(*slot) && !slots.contains(slot);
            let heirs = Vec::from_iter(search.kept_lanes().map(|(_, slot)| slot).filter(is_kept));
            if heirs.is_empty() {
                return false;
            }
            let leaving = search.director.counters().filter(|(lane, _)| !is_kept(&search.lanes[lane.0 as usize].slot));
            let each = leaving.map(|(_, counters)| counters.bytes).sum::<u64>() as f64 / heirs.len() as f64;
            heirs.iter().for_each(|heir| *arriving.entry(heir.worker).or_default() += each);
        }
        let bytes = self.bytes_by_worker(borrower);
        arriving.into_iter().all(|(worker, arriving)| {
            let own = bytes.get(&worker).copied().unwrap_or(0);
            own as f64 + arriving <= FULL_AFTER_SHRINKING * self.room_on(worker, borrower.task, own, usage) as f64
        })
    }

    /// A search that is filling a worker, or waits for room to resume in, gets as many lanes on every worker that has
    /// room, busy or not.
    pub(super) fn make_room(&self, shares: &mut Shares, index: usize, usage: &Usage) {
        let borrower = &shares.borrowers[index];
        let (task, bytes) = (borrower.task, self.bytes_by_worker(borrower));
        let is_filling = |&(&worker, &own): &(&WorkerId, &u64)| {
            own as f64 > FULL_BEFORE_SPREADING * self.room_on(worker, task, own, usage) as f64
        };
        let awaited = borrower.searches.iter().filter_map(|id| self.waits_with(&self.searches[id]));
        let awaited = awaited.map(|checkpoint| checkpoint / self.workers.len().max(1) as u64);
        let Some(needed) = bytes.iter().filter(is_filling).map(|(_, &own)| own).chain(awaited).max() else { return };
        let mut lanes = BTreeMap::<WorkerId, usize>::new();
        borrower.slots.iter().for_each(|slot| *lanes.entry(slot.worker).or_default() += 1);
        let level = borrower.slots.len().div_ceil(lanes.len().max(1));
        let has_room = |slot: &Slot| {
            self.room_on(slot.worker, task, bytes.get(&slot.worker).copied().unwrap_or(0), usage) >= needed
        };
        let mut slots = Vec::from_iter(self.slots().filter(has_room));
        slots.sort_by_key(|slot| (shares.runs.contains_key(slot), *slot));
        for slot in slots {
            let held = lanes.entry(slot.worker).or_default();
            if *held < level && shares.borrowers[index].slots.len() < MAX_LANES_FOR_ROOM && shares.lend(index, slot) {
                *held += 1;
            }
        }
    }
}
