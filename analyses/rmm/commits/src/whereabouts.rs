//! All the positions that one process may be in, and how a commit changes them.
//!
//! Whereabouts are *settled*: they hold all that the process can reach without a commit of its own, with memory as it is.
//! So their reads have been taken, and a position keeps its past only for the reads that lie behind a write.

use crate::machine::{Code, CommitId, Fact, Machine, Rule, Timing};
use crate::packed::positions;
use crate::position::{Memory, Position};
use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

/// The most positions that settling once may make or compare. Loops that buffer many different writes pass it.
const MAX_WORK: usize = 1 << 19;

/// The steps of one process. They take and give whereabouts as bytes, or give `None` if those are too many.
pub(crate) struct Tracker<'a> {
    pub(crate) machine: &'a Machine,
    /// One of those that run the code.
    pub(crate) process: usize,
    pub(crate) code: &'a Code,
    pub(crate) precision: usize,
}

/// Positions of which none covers another, each with its bytes.
#[derive(Default)]
struct Antichain {
    by_state: FxHashMap<u32, Vec<(Position, Vec<u8>)>>,
    work: usize,
}

impl Antichain {
    /// Tells whether the position was new.
    fn insert(&mut self, position: &Position) -> bool {
        let known = self.by_state.entry(position.state).or_default();
        self.work += 1 + known.len();
        let mut bytes = Vec::new();
        position.pack(&mut bytes);
        let covers = |a, b| positions(a).zip(positions(b)).all(|(a, b)| a.covers(b));
        if known.iter().any(|(_, other)| covers(other, &bytes)) {
            return false;
        }
        known.retain(|(_, other)| !positions(&bytes).zip(positions(other)).all(|(new, other)| new.covers(other)));
        known.push((position.clone(), bytes));
        true
    }

    fn into_positions(self) -> impl Iterator<Item = Position> {
        self.by_state.into_values().flatten().map(|(position, _)| position)
    }
}

pub(crate) fn unpacked(whereabouts: &[u8]) -> impl Iterator<Item = Position> {
    positions(whereabouts).map(|packed| packed.unpack())
}

pub(crate) fn packed(positions: impl Iterator<Item = Position>) -> Vec<u8> {
    let (mut positions, mut bytes) = (Vec::from_iter(positions), Vec::new());
    positions.sort_unstable();
    positions.iter().for_each(|position| position.pack(&mut bytes));
    bytes
}

impl<'a> Tracker<'a> {
    #[inline]
    pub(crate) fn new(machine: &'a Machine, process: usize, precision: usize) -> Self {
        Self { machine, process, code: machine.code(process), precision }
    }

    pub(crate) fn start(&self, memory: &mut Memory<'_>) -> Option<Vec<u8>> {
        self.settle(Vec::new(), vec![Position::default()], memory)
    }

    /// After a commit of its own. `memory` is that before it.
    pub(crate) fn commit(&self, whereabouts: &[u8], commit: CommitId, memory: &mut Memory<'_>) -> Option<Vec<u8>> {
        let mut arrivals = Vec::new();
        for position in unpacked(whereabouts) {
            let rules = self.code.outgoing(position.state).iter().filter(|rule| rule.direct_commit() == Some(commit));
            arrivals.extend(rules.filter_map(|rule| position.after(self.machine, rule, self.precision, memory)));
            if let &[fact] = self.machine.written(commit) {
                arrivals.extend(position.after_update(self.machine, fact));
            }
        }
        self.settle(Vec::new(), arrivals, &mut self.changed(commit, memory))
    }

    /// The facts that the position has to remember when another process replaces them.
    pub(crate) fn awaited(&self, position: &Position) -> Option<&FixedBitSet> {
        let awaited = &self.code.awaited[position.state as usize];
        let has_ordered_write = || self.code.outgoing(position.state).iter().any(|it| it.timing == Timing::Ordered);
        (!awaited.is_clear() && (!position.buffers.is_empty() || has_ordered_write())).then_some(awaited)
    }

    /// With `memory`, which another process is about to change by the commit, added to each past.
    pub(crate) fn remember(&self, whereabouts: &[u8], commit: CommitId, memory: &mut Memory<'_>) -> Vec<u8> {
        let mut kept = Antichain::default();
        for mut position in unpacked(whereabouts) {
            if let Some(awaited) = self.awaited(&position) {
                position.remember(self.machine, awaited, memory);
                position.forget(self.machine, awaited, &mut self.changed(commit, memory));
                position.blur(self.precision);
            }
            kept.insert(&position);
        }
        packed(kept.into_positions())
    }

    /// After another process has changed memory to this.
    pub(crate) fn observe(&self, whereabouts: &[u8], memory: &mut Memory<'_>) -> Option<Vec<u8>> {
        let waiting = Vec::from_iter(unpacked(whereabouts));
        let present = waiting.iter().map(|position| Position { past: Vec::new(), ..position.clone() }).collect();
        self.settle(waiting, present, memory)
    }

    fn changed<'m>(&'m self, commit: CommitId, memory: &'m mut Memory<'_>) -> impl FnMut(u32) -> Fact + 'm {
        let written = self.machine.written(commit).iter().copied();
        move |variable| {
            written.clone().find(|&fact| self.machine.variable_of(fact) == variable).unwrap_or_else(|| memory(variable))
        }
    }

    /// Those that are `waiting`, and all that steps without a commit lead to from the `open` ones.
    fn settle(&self, waiting: Vec<Position>, mut open: Vec<Position>, memory: &mut Memory<'_>) -> Option<Vec<u8>> {
        let (machine, mut reached) = (self.machine, Antichain::default());
        while let Some(mut position) = open.pop() {
            position.forget(machine, &self.code.readable[position.state as usize], memory);
            if reached.insert(&position) {
                let local = self.code.outgoing(position.state).iter().filter(|rule| rule.direct_commit().is_none());
                open.extend(local.filter_map(|rule| position.after(machine, rule, self.precision, memory)));
            }
            if reached.work > MAX_WORK {
                return None;
            }
        }
        let mut kept = Antichain::default();
        waiting.iter().for_each(|position| _ = kept.insert(position));
        for mut position in reached.into_positions() {
            match self.awaited(&position) {
                Some(awaited) => position.forget(machine, awaited, memory),
                None => position.past.clear(),
            }
            position.blur(self.precision);
            kept.insert(&position);
        }
        let mut kept = Vec::from_iter(kept.into_positions());
        if machine.reductions.stale {
            kept.sort_unstable();
            self.drop_stale(&mut kept, memory);
        }
        Some(packed(kept.into_iter()))
    }

    /// A position is *stale* if the process can get from there to a write or a label only by way of an entry at which it
    /// may be already. A thief that has read an old `top` is: its compare-and-swap will fail, and it will start over.
    ///
    /// Any position would do in place of an entry. But then larger whereabouts would drop what smaller ones keep, and no
    /// longer be seen to cover them.
    fn drop_stale(&self, kept: &mut Vec<Position>, memory: &mut Memory<'_>) {
        let is_home = |position: &&Position| position.buffers.is_empty() && self.code.is_entry[position.state as usize];
        let mut homes = FxHashSet::from_iter(kept.iter().filter(is_home).map(|position| position.state));
        kept.retain(|position| {
            if !position.buffers.is_empty() {
                return true;
            }
            let was_home = homes.remove(&position.state);
            let is_needed = self.can_matter(position.state, &homes, memory);
            homes.extend((was_home && is_needed).then_some(position.state));
            is_needed
        });
    }

    fn can_matter(&self, from: u32, homes: &FxHashSet<u32>, memory: &mut Memory<'_>) -> bool {
        let (mut open, mut seen) = (vec![from], FxHashSet::default());
        let mut is_possible = |rule: &Rule| {
            let futures = &self.machine.futures;
            rule.fallible_tests().all(|test| futures.allow_any(self.machine, &test.accepted, || memory(test.variable)))
        };
        while let Some(state) = open.pop() {
            let rules = self.code.outgoing(state);
            if !self.code.labels[state as usize].is_empty()
                || rules.iter().any(|it| it.commit.is_some() && is_possible(it))
            {
                return true;
            }
            for rule in rules.iter().filter(|rule| rule.commit.is_none() && !homes.contains(&rule.to)) {
                if !seen.contains(&rule.to) && is_possible(rule) {
                    seen.insert(rule.to);
                    open.push(rule.to);
                }
            }
        }
        false
    }
}
