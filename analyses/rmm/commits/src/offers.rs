//! Which commits the search tries next.
//!
//! A buffered write can always wait until some step depends on it, and those that nothing depends on can wait for ever.
//! So it is offered only if its variable is *in demand*. Each run can be reordered into one that keeps to this.

use crate::machine::{CommitId, Fact, Machine, Rule, Timing};
use crate::position::{Memory, Position};
use crate::whereabouts::{Tracker, unpacked};
use fixedbitset::FixedBitSet;

/// What one process can commit, and what it asks of the buffers. Each list is ascending.
#[derive(Default, PartialEq, Eq, Hash)]
pub(crate) struct Offers {
    /// Those that come with a step.
    direct: Vec<CommitId>,
    /// The buffered writes that are the first of a queue, that are in a pool, and all.
    queued: Vec<(Fact, CommitId)>,
    pooled: Vec<(Fact, CommitId)>,
    pending: Vec<Fact>,
    /// The facts that would let a read go on, now or later.
    wanted: FixedBitSet,
    /// The variables that a step writes directly, or whose buffer it waits for.
    needed: Vec<u32>,
}

impl Offers {
    pub(crate) fn new(tracker: &Tracker<'_>, whereabouts: &[u8], memory: &mut Memory<'_>) -> Self {
        let (machine, mut offers) = (tracker.machine, Self::default());
        let with_commit = |&fact: &Fact| Some((fact, machine.commits.get_index_of(&[fact][..])? as CommitId));
        for position in unpacked(whereabouts) {
            let rules = tracker.code.outgoing(position.state);
            let is_enabled = |rule: &&Rule| position.after(machine, rule, tracker.precision, memory).is_some();
            let direct = rules.iter().filter(|rule| rule.direct_commit().is_some()).filter(is_enabled);
            offers.direct.extend(direct.filter_map(Rule::direct_commit));
            for buffer in &position.buffers {
                offers.queued.extend(buffer.queue.first().and_then(with_commit));
                offers.pooled.extend(buffer.pool.iter().filter_map(with_commit));
                offers.pending.extend(buffer.pool.iter().chain(&buffer.queue));
            }
            if machine.has_buffers {
                rules.iter().for_each(|rule| offers.ask(machine, &position, rule, memory));
                tracker.awaited(&position).into_iter().for_each(|awaited| offers.wanted.union_with(awaited));
            }
        }
        [&mut offers.direct, &mut offers.pending, &mut offers.needed].into_iter().for_each(make_ascending);
        [&mut offers.queued, &mut offers.pooled].into_iter().for_each(make_ascending);
        offers
    }

    fn ask(&mut self, machine: &Machine, position: &Position, rule: &Rule, memory: &mut Memory<'_>) {
        for test in rule.fallible_tests().filter(|test| !test.accepts(position.view(machine, test.variable, memory))) {
            test.accepted.iter().for_each(|&fact| self.wanted.grow_and_insert(fact as usize));
        }
        let written = rule.direct_commit().map_or(&[][..], |commit| machine.written(commit));
        self.needed.extend(written.iter().map(|&fact| machine.variable_of(fact)));
        let buffered = position.buffers.iter().map(|buffer| machine.variable_of(buffer.queue[0]));
        self.needed.extend(buffered.filter(|&variable| match rule.timing {
            Timing::Read | Timing::Buffered => false,
            Timing::Atomic => rule.tests.iter().any(|test| test.variable == variable),
            Timing::Ordered | Timing::StoreFence | Timing::Fence => true,
        }));
    }

    pub(crate) fn bytes(&self) -> usize {
        let numbers = self.direct.len() + self.pending.len() + self.needed.len();
        size_of::<Self>() + 4 * numbers + 8 * (self.queued.len() + self.pooled.len()) + self.wanted.len() / 8
    }
}

fn make_ascending<T: Ord>(list: &mut Vec<T>) {
    list.sort_unstable();
    list.dedup();
}

/// Lists each commit to try with its process, given the offers of each process.
pub(crate) fn choose<'a>(
    machine: &Machine,
    offers: impl Fn(usize) -> &'a Offers,
    demand: &mut FixedBitSet,
    chosen: &mut Vec<(usize, CommitId)>,
) {
    let processes = 0..machine.processes();
    let is_wanted = |fact: Fact, writer: usize| {
        !machine.reductions.lazy
            || processes.clone().any(|it| it != writer && offers(it).wanted.contains(fact as usize))
    };
    demand.clear();
    for process in processes.clone().filter(|_| machine.has_buffers) {
        let wanted = offers(process).pending.iter().filter(|&&fact| is_wanted(fact, process));
        let variables = wanted.map(|&fact| machine.variable_of(fact)).chain(offers(process).needed.iter().copied());
        variables.for_each(|variable| demand.grow_and_insert(variable as usize));
    }
    chosen.clear();
    for process in processes.clone() {
        let Offers { direct, queued, pooled, .. } = offers(process);
        chosen.extend(direct.iter().map(|&commit| (process, commit)));
        let queued = queued.iter().filter(|(fact, _)| demand.contains(machine.variable_of(*fact) as usize));
        // To leave a pool changes nothing but memory, so only a read has a use for it.
        let pooled = pooled.iter().filter(|(fact, _)| is_wanted(*fact, process));
        chosen.extend(queued.chain(pooled).map(|&(_, commit)| (process, commit)));
    }
    if machine.has_buffers {
        make_ascending(chosen);
    }
}
