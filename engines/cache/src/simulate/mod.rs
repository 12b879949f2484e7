//! Seeded runs of the rules, and what they cost.
//!
//! A turn goes to one of the busy cores, at random, and lasts for one statement together with all the steps of the
//! caches that it causes. An idle core takes a waiting task at once. So each run is one of those that a check
//! explores, and one in which no block is lost again on its way to the core.

mod random;
mod sharing;
mod spawning;
mod spread;
mod tally;

pub(crate) use spawning::endless_task;

use crate::machine::Machine;
use crate::rules::{Driver, Rules};
use crate::state::State;
use fencewright_common::cache::{CacheOptions, Simulation, Spread};
use fencewright_common::{Budget, Stop};
use spread::Sample;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use tally::Tally;

/// Turns between two looks at the budget.
const TURNS_PER_CHECK: u32 = 1 << 12;
/// If tasks spawn each other in a circle and this many copies of one are waiting, they are taken to multiply for ever.
const MAX_WAITING: u64 = 1_000_000;

/// The first seed's run in detail, and the spread of all.
pub(crate) fn simulate(machine: &Machine, options: &CacheOptions, budget: &Budget) -> Result<Simulation, Stop> {
    budget.allows(machine.state_bytes())?;
    let unbounded = spawning::unbounded(&machine.code);
    let (mut penalties, mut fetches, mut first) = (Sample::default(), Sample::default(), None);
    for seed in (0..options.seeds).map(|offset| options.seed.wrapping_add(offset)) {
        let tally = Run::new(machine, seed).finish(&unbounded, budget)?;
        let cores = tally.cores(options).ok_or_else(too_costly)?;
        let penalty = cores.iter().try_fold(0, |sum: u64, core| sum.checked_add(core.total.penalty));
        let (penalty, fetched) = (penalty.ok_or_else(too_costly)?, cores.iter().map(|core| core.total.fetches).sum());
        penalties.add(penalty);
        fetches.add(fetched);
        first.get_or_insert_with(|| {
            let bouncing = tally.sharing.bouncing(machine);
            Simulation { seed, penalty, fetches: fetched, cores, bouncing, spread: None }
        });
    }
    let spread = || Spread { seeds: options.seeds, penalty: penalties.summary(), fetches: fetches.summary() };
    Ok(Simulation { spread: (options.seeds > 1).then(spread), ..first.expect("valid options have a seed") })
}

fn too_costly() -> Stop {
    Stop::Other("the penalty is larger than the limit of 2^64 - 1".into())
}

struct Run<'a> {
    machine: &'a Machine,
    state: State,
    tally: Tally<'a>,
    busy: Vec<usize>,
    idle: BinaryHeap<Reverse<usize>>,
}

impl<'a> Run<'a> {
    fn new(machine: &'a Machine, seed: u64) -> Self {
        let idle = (0..machine.cores).map(Reverse).collect();
        Self { machine, state: State::initial(machine), tally: Tally::new(machine, seed), busy: Vec::new(), idle }
    }

    fn finish(mut self, unbounded: &[bool], budget: &Budget) -> Result<Tally<'a>, Stop> {
        loop {
            budget.check()?;
            for _ in 0..TURNS_PER_CHECK {
                if !self.turn()? {
                    return Ok(self.tally);
                }
            }
            self.limit_pool(unbounded)?;
        }
    }

    fn rules(&mut self, core: usize) -> Rules<'_, Tally<'a>> {
        Rules { machine: self.machine, state: &mut self.state, driver: &mut self.tally, core }
    }

    /// Whether any core had something left to do.
    #[inline]
    fn turn(&mut self) -> Result<bool, Stop> {
        while !self.state.pool.tasks().is_empty()
            && let Some(Reverse(core)) = self.idle.pop()
        {
            self.rules(core).step_core();
            self.busy.push(core);
        }
        if self.busy.is_empty() {
            return Ok(false);
        }
        let position = self.tally.choose(self.busy.len());
        let core = self.busy[position];
        loop {
            if !self.rules(core).step_core() {
                return Err(stuck());
            }
            if !self.state.nodes[core].queues[0].is_empty() {
                self.empty_queues(core)?;
            }
            if !self.state.nodes[core].is_blocked {
                break;
            }
        }
        if self.state.nodes[core].cursor.is_idle() {
            self.idle.push(Reverse(self.busy.swap_remove(position)));
        }
        Ok(true)
    }

    /// Works from the first level down and back, always on the deepest queue that is not empty.
    #[inline]
    fn empty_queues(&mut self, core: usize) -> Result<(), Stop> {
        let mut level = 0;
        loop {
            if !self.rules(core).step_cache(level) {
                return Err(stuck());
            }
            if let Some((owner, level)) = self.tally.requested.take() {
                self.answer(owner, level);
            }
            let queues = &self.state.nodes[core].queues;
            if queues.get(level + 1).is_some_and(|next| !next.is_empty()) {
                level += 1;
            } else if let Some(deepest) = queues[..=level].iter().rposition(|queue| !queue.is_empty()) {
                level = deepest;
            } else {
                return Ok(());
            }
        }
    }

    /// Lets a cache do the flush that an `Rd` has asked of it.
    #[inline(never)]
    fn answer(&mut self, owner: usize, level: usize) {
        self.rules(owner).step_cache(level);
    }

    fn limit_pool(&self, unbounded: &[bool]) -> Result<(), Stop> {
        let pool = &self.state.pool;
        pool.tasks().iter().find(|&&task| unbounded[task.index()] && pool.count(task) > MAX_WAITING).map_or(Ok(()), |task| {
            let name = &self.machine.program.tasks[task.index()].name;
            Err(Stop::Other(format!(
                "tasks spawn each other faster than they end: more than {MAX_WAITING} copies of `{name}` are waiting"
            )))
        })
    }
}

#[cold]
fn stuck() -> Stop {
    crate::internal("a simulated core cannot move")
}
