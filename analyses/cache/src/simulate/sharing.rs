//! Which blocks bounce between cores, and whether they had to.
//!
//! An access bounces its block if it makes another core flush the block or lose its copy. The bounce is false if a
//! machine with one word to a block and room for all would not have moved anything between cores: that machine runs
//! beside the real one here. Judging each access, not the block's whole history, keeps a block that one core
//! initialises and two others fight over from passing as true sharing.

use crate::core_sets::CoreSets;
use crate::finding::{BouncingBlock, ReferenceUse};
use crate::machine::Machine;
use crate::syntax::Reference;
use std::cmp::Reverse;
use std::collections::BTreeMap;

const NOBODY: usize = usize::MAX;
/// About the most that a report spends on bouncing blocks, so that it always fits in a message.
const MAX_LISTED_BYTES: usize = 4 << 20;

pub(super) struct Sharing {
    /// For each reference, the cores that have read it and then those that have written it.
    users: CoreSets,
    /// For each reference, the cores that have seen its latest value.
    holders: CoreSets,
    /// Like `users`: a core whose further reads, or writes, would change neither set. Most accesses are of that kind.
    regulars: Vec<usize>,
    /// For each block, its bounces and the false ones among them.
    bounces: Vec<(u64, u64)>,
}

impl Sharing {
    pub(super) fn new(machine: &Machine) -> Self {
        let references = machine.program.references.len();
        Self {
            users: CoreSets::new(2 * references, machine.cores),
            holders: CoreSets::new(references, machine.cores),
            regulars: vec![NOBODY; 2 * references],
            bounces: vec![(0, 0); machine.blocks().len()],
        }
    }

    #[inline(always)]
    pub(super) fn access(
        &mut self,
        machine: &Machine,
        core: usize,
        reference: Reference,
        is_write: bool,
        bounced: bool,
    ) {
        let is_regular = self.regulars[2 * reference.index() + usize::from(is_write)] == core;
        let had_to_move = !is_regular && self.follow_word(core, reference.index(), is_write);
        if bounced {
            let (bounces, false_bounces) = &mut self.bounces[machine.block(reference).index()];
            *bounces += 1;
            *false_bounces += u64::from(!had_to_move);
        }
    }

    /// Whether the access would have taken the word itself from another core.
    fn follow_word(&mut self, core: usize, row: usize, is_write: bool) -> bool {
        let (own, opposite) = (2 * row + usize::from(is_write), 2 * row + usize::from(!is_write));
        self.users.insert(own, core);
        self.regulars[own] = core;
        if self.regulars[opposite] != core {
            self.regulars[opposite] = NOBODY;
        }
        if !is_write {
            return self.holders.insert(row, core) && self.users.row(opposite).next().is_some();
        }
        let mut had_others = false;
        self.holders.keep_only(row, core, |_| had_others = true);
        had_others
    }

    /// The most that [`bouncing`](Self::bouncing) needs for its lists of cores.
    pub(super) fn listed_core_bytes(&self) -> usize {
        self.users.members() * size_of::<usize>()
    }

    /// The worst first.
    pub(super) fn bouncing(&self, machine: &Machine) -> Vec<BouncingBlock> {
        let mut blocks = BTreeMap::<_, Vec<_>>::new();
        for (row, (name, _)) in machine.program.references.iter().enumerate() {
            let block = machine.block(Reference(row as u32));
            if self.bounces[block.index()].0 > 0 && self.holders.row(row).next().is_some() {
                let [readers, writers] = [2 * row, 2 * row + 1].map(|row| self.users.row(row).collect());
                blocks.entry(block).or_default().push(ReferenceUse { name: name.clone(), readers, writers });
            }
        }
        let mut bouncing = Vec::new();
        for (block, mut references) in blocks {
            // So that `r9` comes before `r10`.
            references.sort_by(|a, b| (a.name.len(), &a.name).cmp(&(b.name.len(), &b.name)));
            let (bounces, false_bounces) = self.bounces[block.index()];
            let (block, false_sharing) = (machine.addresses[block.index()], false_bounces > bounces / 2);
            bouncing.push(BouncingBlock { block, bounces, false_bounces, false_sharing, references });
        }
        bouncing.sort_by_key(|block| Reverse(block.bounces));
        bouncing
    }
}

/// Shortens a list that is too long for a report, and then returns a note that says so.
pub(crate) fn abridge(bouncing: &mut Vec<BouncingBlock>) -> Option<String> {
    let (total, mut room) = (bouncing.len(), MAX_LISTED_BYTES);
    let last = bouncing.iter_mut().position(|block| {
        let excess = block.references.iter().position(|ReferenceUse { name, readers, writers }| {
            room = room.saturating_sub(128 + name.len() + 5 * (readers.len() + writers.len()));
            room == 0
        });
        excess.map(|excess| block.references.truncate(excess)).is_some()
    })?;
    bouncing.truncate(last + 1);
    Some(format!("of {total} blocks that bounce only {} are listed, the last without all its references", last + 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_huge_list_is_abridged() {
        let references = vec![ReferenceUse { name: "r0".into(), readers: vec![0], writers: vec![1] }; 2];
        let block = BouncingBlock { block: 0, bounces: 1, false_bounces: 0, false_sharing: false, references };
        let [mut long, mut huge] = [10_000, 100_000].map(|count| vec![block.clone(); count]);
        assert_eq!((abridge(&mut long), long.len()), (None, 10_000));
        let note = abridge(&mut huge).unwrap();
        assert!(huge.len() < 20_000 && note.starts_with(&format!("of 100000 blocks that bounce only {}", huge.len())));
    }
}
