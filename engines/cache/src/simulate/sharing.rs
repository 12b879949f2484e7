//! Which blocks bounce between cores, and whether they had to.
//!
//! An access bounces its block if it makes another core flush the block or lose its copy. The bounce is false if a
//! machine with one word to a block and room for all would not have moved anything between cores: that machine runs
//! beside the real one here. Judging each access, not the block's whole history, keeps a block that one core
//! initialises and two others fight over from passing as true sharing.

use crate::core_sets::CoreSets;
use crate::machine::Machine;
use crate::syntax::Reference;
use fencewright_common::cache::{BouncingBlock, ReferenceUse};
use std::cmp::Reverse;
use std::collections::BTreeMap;

pub(super) struct Sharing {
    /// For each reference, the cores that have read it and then those that have written it.
    users: CoreSets,
    /// For each reference, the cores that have seen its latest value.
    holders: CoreSets,
    /// For each block, its bounces and the false ones among them.
    bounces: Vec<(u64, u64)>,
}

impl Sharing {
    pub(super) fn new(machine: &Machine) -> Self {
        let references = machine.program.references.len();
        Self {
            users: CoreSets::new(2 * references, machine.cores),
            holders: CoreSets::new(references, machine.cores),
            bounces: vec![(0, 0); machine.blocks().len()],
        }
    }

    #[inline]
    pub(super) fn access(
        &mut self,
        machine: &Machine,
        core: usize,
        reference: Reference,
        is_write: bool,
        bounced: bool,
    ) {
        let (row, mut had_to_move) = (reference.index(), false);
        self.users.insert(2 * row + usize::from(is_write), core);
        if is_write {
            self.holders.keep_only(row, core, |_| had_to_move = true);
        } else if self.holders.insert(row, core) && bounced {
            had_to_move = self.users.row(2 * row + 1).next().is_some();
        }
        if bounced {
            let (bounces, false_bounces) = &mut self.bounces[machine.block(reference).index()];
            *bounces += 1;
            *false_bounces += u64::from(!had_to_move);
        }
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
