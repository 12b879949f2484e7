//! Seeded runs of the rules, and what they cost.
//!
//! A turn goes to one of the busy cores, at random, and lasts for one statement together with all the steps of the
//! caches that it causes. An idle core takes a waiting task at once. So each run is one of those that a check
//! explores, and one in which no block is lost again on its way to the core.

mod direct;
mod random;
mod run;
mod sharing;
mod spawning;
mod spread;
mod tally;

pub(crate) use sharing::abridge;
pub(crate) use spawning::endless_task;

use crate::finding::{Simulation, Spread};
use crate::machine::Machine;
use crate::options::CacheOptions;
use fencewright_common::{Budget, Stop};
use run::Simulator;
use spread::Sample;

/// No rule applies in the middle of a turn.
#[derive(Debug)]
struct Stuck;

/// The first seed's run in detail, and the spread of all.
pub(crate) fn simulate(machine: &Machine, options: &CacheOptions, budget: &Budget) -> Result<Simulation, Stop> {
    budget.allows(machine.state_bytes())?;
    let unbounded = spawning::unbounded(&machine.code);
    let (mut penalties, mut fetches, mut first) = (Sample::default(), Sample::default(), None);
    for seed in (0..options.seeds).map(|offset| options.seed.wrapping_add(offset)) {
        let tally = Simulator::new(machine, seed).finish(&unbounded, budget)?;
        let cores = tally.cores(options).ok_or_else(too_costly)?;
        let penalty = cores.iter().try_fold(0, |sum: u64, core| sum.checked_add(core.total.penalty));
        let (penalty, fetched) = (penalty.ok_or_else(too_costly)?, cores.iter().map(|core| core.total.fetches).sum());
        penalties.add(penalty);
        fetches.add(fetched);
        if first.is_none() {
            budget.allows(machine.state_bytes() + tally.listed_task_bytes + tally.sharing.listed_core_bytes())?;
            let bouncing = tally.sharing.bouncing(machine);
            first = Some(Simulation { seed, penalty, fetches: fetched, cores, bouncing, spread: None });
        }
    }
    let spread = || Spread { seeds: options.seeds, penalty: penalties.summary(), fetches: fetches.summary() };
    Ok(Simulation { spread: (options.seeds > 1).then(spread), ..first.expect("valid options have a seed") })
}

fn too_costly() -> Stop {
    Stop::Other("the penalty is larger than the limit of 2^64 - 1".into())
}
