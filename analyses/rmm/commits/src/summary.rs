//! What the search asks of some whereabouts at every step, worked out once.

use crate::machine::{Fact, Rule};
use crate::position::Position;
use crate::whereabouts::{Tracker, unpacked};
use fixedbitset::FixedBitSet;

#[derive(Default)]
pub(crate) struct Summary {
    /// The last in which it has a position, which is about how far the process has come.
    pub(crate) region: u32,
    /// Ascending.
    pub(crate) labels: Vec<usize>,
    /// The facts that can change the positions by coming true.
    pub(crate) observed: FixedBitSet,
    /// The variables whose old value it remembers.
    pub(crate) remembered: FixedBitSet,
    pub(crate) singled_out: FixedBitSet,
    pub(crate) singled_out_count: u32,
}

impl Summary {
    pub(crate) fn new(tracker: &Tracker<'_>, whereabouts: &[u8]) -> Self {
        let (Tracker { machine, code, .. }, mut summary) = (tracker, Self::default());
        let positions = Vec::from_iter(unpacked(whereabouts));
        for position in &positions {
            summary.region = summary.region.max(code.regions[position.state as usize]);
            summary.labels.extend(&code.labels[position.state as usize]);
            summary.singled_out.union_with(&machine.relevance.singled_out(machine, tracker.process, position));
            for rule in code.outgoing(position.state) {
                summary.observe(tracker, rule, leads_further(position, rule, &positions));
            }
            let awaited = tracker.awaited(position).into_iter().flat_map(FixedBitSet::ones);
            summary.remembered.extend(awaited.map(|fact| machine.variable_of(fact as Fact) as usize));
        }
        summary.labels.sort_unstable();
        summary.labels.dedup();
        Self { singled_out_count: summary.singled_out.count_ones(..) as u32, ..summary }
    }

    fn observe(&mut self, Tracker { machine, .. }: &Tracker<'_>, rule: &Rule, leads_further: bool) {
        for test in rule.fallible_tests() {
            if !test.accepted.iter().any(|&fact| machine.futures.is_always_possible(fact)) {
                // Any change may put it out of reach, and so make a position stale.
                self.observed.extend(machine.facts_of(test.variable).map(|fact| fact as usize));
            } else if leads_further {
                self.observed.extend(test.accepted.iter().map(|&fact| fact as usize));
            }
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        (self.observed.len() + self.remembered.len() + self.singled_out.len()) / 8
    }
}

/// Whether the rule commits nothing, and leads to none of the `positions`, which are ordered by state.
fn leads_further(from: &Position, rule: &Rule, positions: &[Position]) -> bool {
    let later = &positions[positions.partition_point(|position| position.state < rule.to)..];
    let mut at_target = later.iter().take_while(|position| position.state == rule.to);
    rule.direct_commit().is_none() && at_target.all(|position| position.buffers != from.buffers)
}
