//! The simulator's driver: it chooses by its seed, and counts what happens.

use super::random::Random;
use super::sharing::Sharing;
use crate::finding::{CoreTraffic, Traffic};
use crate::machine::{Block, Machine};
use crate::options::CacheOptions;
use crate::rules::{Change, Driver, Event};
use crate::syntax::TaskId;
use std::collections::BTreeSet;

/// What it takes, beside the name, to remember and to report that a core ran a task.
const BYTES_PER_LISTED_TASK: usize = 64;

pub(super) struct Tally<'a> {
    machine: &'a Machine,
    random: Random,
    /// A random victim stands until it is evicted, or a set could be flushed line by line for one fetch.
    victim: Option<usize>,
    /// For each core and level, without the penalties and the fetches: a turn answers each miss with one fetch.
    traffic: Vec<[Traffic; CacheOptions::MAX_LEVELS]>,
    /// For each core.
    tasks: Vec<BTreeSet<TaskId>>,
    /// What those lists take. They can grow to the cores times the tasks.
    pub(super) listed_task_bytes: usize,
    /// The access that is under way has taken its block from another core.
    has_bounced: bool,
    pub(super) sharing: Sharing,
    /// The core and the level that have just been asked for a flush.
    pub(super) requested: Option<(usize, usize)>,
}

impl<'a> Tally<'a> {
    pub(super) fn new(machine: &'a Machine, seed: u64) -> Self {
        Self {
            machine,
            random: Random::new(seed),
            victim: None,
            traffic: vec![Default::default(); machine.cores],
            tasks: vec![BTreeSet::new(); machine.cores],
            listed_task_bytes: 0,
            has_bounced: false,
            sharing: Sharing::new(machine),
            requested: None,
        }
    }

    /// `None` if a penalty overflows.
    pub(super) fn cores(&self, options: &CacheOptions) -> Option<Vec<CoreTraffic>> {
        let core = |(core, counted): (usize, &[Traffic])| {
            let levels = priced(counted, options)?;
            let name = |task: &TaskId| self.machine.program.tasks[task.index()].name.clone();
            let tasks = self.tasks[core].iter().map(name).collect();
            Some(CoreTraffic { core, tasks, total: total(&levels, options.memory_penalty)?, levels })
        };
        self.traffic.iter().map(|levels| &levels[..self.machine.shape.levels]).enumerate().map(core).collect()
    }
}

/// The first level is paid for each hit, and a further one for each block that it hands up.
fn priced(levels: &[Traffic], options: &CacheOptions) -> Option<Vec<Traffic>> {
    let uses = std::iter::once(levels[0].hits).chain(levels.iter().map(|above| above.misses));
    let price = |((counted, level), uses): ((&Traffic, _), u64)| {
        Some(Traffic { penalty: uses.checked_mul(u64::from(level))?, fetches: counted.misses, ..*counted })
    };
    levels.iter().zip(options.levels.iter().map(|level| level.penalty)).zip(uses).map(price).collect()
}

fn total(levels: &[Traffic], memory_penalty: u32) -> Option<Traffic> {
    let (last, sum) = (levels.last()?, |field: fn(&Traffic) -> u64| levels.iter().map(field).sum());
    let in_memory = last.fetches.checked_mul(memory_penalty.into())?;
    Some(Traffic {
        penalty: levels.iter().try_fold(in_memory, |sum, level| sum.checked_add(level.penalty))?,
        hits: sum(|level| level.hits),
        flushes: sum(|level| level.flushes),
        invalidations: sum(|level| level.invalidations),
        ..*last
    })
}

impl Driver for Tally<'_> {
    #[inline]
    fn choose(&mut self, ways: usize) -> usize {
        self.random.below(ways)
    }

    /// A commit ends within its turn, so the order does not matter.
    fn choose_flush(&mut self, mut blocks: impl Iterator<Item = Block>) -> Option<Block> {
        blocks.next()
    }

    #[inline]
    fn choose_victim(&mut self, ways: usize) -> usize {
        *self.victim.get_or_insert_with(|| self.random.below(ways))
    }

    #[inline(always)]
    fn observe(&mut self, core: usize, event: Event) {
        match event {
            Event::Started(task) => {
                if self.tasks[core].insert(task) {
                    self.listed_task_bytes +=
                        BYTES_PER_LISTED_TASK + self.machine.program.tasks[task.index()].name.len();
                }
            }
            Event::Accessed { reference, is_write } => {
                self.sharing.access(self.machine, core, reference, is_write, std::mem::take(&mut self.has_bounced));
            }
            Event::Cache(_, _, Change::SentRd | Change::SentRdX | Change::Fetched) => {}
            Event::Cache(_, _, Change::Evicted) => self.victim = None,
            Event::Cache(level, _, Change::Requested) => {
                (self.requested, self.has_bounced) = (Some((core, level)), true)
            }
            Event::Cache(level, _, change) => {
                let traffic = &mut self.traffic[core][level];
                traffic.hits += u64::from(change == Change::Hit);
                traffic.misses += u64::from(change == Change::Missed);
                traffic.flushes += u64::from(change == Change::Flushed);
                traffic.invalidations += u64::from(change == Change::Invalidated);
                self.has_bounced |= change == Change::Invalidated;
            }
        }
    }
}
