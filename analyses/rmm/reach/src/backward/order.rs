//! When one constraint covers another, as `docs/algorithm.md` defines it. A group is the reads of one locked step.

use super::Backward;
use super::constraint::{Local, Read, memory_word};
use fencewright_explorer::{Order, Signature};

impl Order for Backward {
    fn covers(&self, a: &[u8], b: &[u8]) -> bool {
        let (symmetry, layout) = (&self.machine.symmetry, &self.layout);
        let is_fixed = |process: usize| symmetry.group_of[process].is_none();
        let is_in_place =
            |process| [Local::ANY, self.local(b, process)].contains(&self.local(a, process)) || !is_fixed(process);
        let (mut wanted, mut held) = (layout.items(a), layout.items(b));
        let mut lists = std::iter::from_fn(|| {
            let (process, _) = layout.read(wanted).next()?;
            Some((process, layout.split_off_items(&mut wanted, process), layout.split_off_items(&mut held, process)))
        });
        layout.memory(a).iter().zip(layout.memory(b)).fold(0, |more, (a, b)| more | b & !a) == 0
            && (0..layout.processes).all(is_in_place)
            && lists.all(|(process, wanted, held)| !is_fixed(process) || self.embeds(wanted, held, layout.memory(b)))
            && symmetry.groups.iter().all(|group| self.group_covers(a, b, group))
    }

    fn requires(&self, element: &[u8]) -> Signature {
        self.signatures.requires(self, element)
    }

    fn provides(&self, element: &[u8]) -> Signature {
        self.signatures.provides(self, element)
    }
}

impl Backward {
    fn process_covers(&self, a: &[u8], in_a: usize, b: &[u8], in_b: usize) -> bool {
        let layout = &self.layout;
        self.local(a, in_a) == self.local(b, in_b)
            && self.embeds(&a[layout.items_of(a, in_a)], &b[layout.items_of(b, in_b)], layout.memory(b))
    }

    /// Each group lands as early as it can, which leaves the most room for the others.
    #[inline]
    fn embeds(&self, mut wanted: &[u8], mut held: &[u8], memory: &[u8]) -> bool {
        // The usual case: both lists come from the same reads, and the other has taken fewer.
        if wanted.len() <= held.len() && wanted.iter().zip(held).all(|(a, b)| a == b) {
            return true;
        }
        while !wanted.is_empty() && !held.is_empty() {
            let ((wanted_group, later), (held_group, rest)) = (self.split_group(wanted), self.split_group(held));
            if self.reads(wanted_group).all(|read| self.implies(self.reads(held_group), &[read])) {
                wanted = later;
            } else {
                held = rest;
            }
        }
        self.reads(wanted).all(|read| self.tables.test(read).is_implied(|index| memory_word(memory, index)))
    }

    #[inline]
    fn reads<'a>(&'a self, items: &'a [u8]) -> impl Iterator<Item = Read> + Clone + 'a {
        self.layout.read(items).map(|(_, read)| Read(read))
    }

    #[inline]
    fn split_group<'a>(&self, items: &'a [u8]) -> (&'a [u8], &'a [u8]) {
        let last = self.reads(items).position(Read::is_last_of_group);
        items.split_at(last.map_or(items.len(), |last| (last + 1) * self.layout.item_bytes()))
    }

    /// Whether memory that satisfies the group `known` satisfies all of `wanted`.
    #[inline]
    pub(super) fn implies(&self, known: impl Iterator<Item = Read> + Clone, wanted: &[Read]) -> bool {
        wanted.iter().all(|&read| {
            known.clone().any(|known| known == read || self.tables.test(known).is_within(self.tables.test(read)))
        })
    }

    /// Whether the placed members of `group` in `a` can each be matched with a member of their own in `b`.
    fn group_covers(&self, a: &[u8], b: &[u8], group: &[usize]) -> bool {
        let mut partners = [None; fencewright_rmm::MAX_PROCESSES];
        let partners = &mut partners[..group.len()];
        let mut placed = group.iter().filter(|&&process| self.local(a, process) != Local::ANY);
        placed.all(|&process| self.augment((a, b), group, process as u8, partners, &mut [0; 4]))
    }

    /// Finds `process` a partner, moving earlier ones if need be. `partners` is indexed by place in the group.
    fn augment(
        &self,
        (a, b): (&[u8], &[u8]),
        group: &[usize],
        process: u8,
        partners: &mut [Option<u8>],
        tried: &mut [u64; 4],
    ) -> bool {
        for (place, &candidate) in group.iter().enumerate() {
            if !crate::facts::contains(tried, place) && self.process_covers(a, process.into(), b, candidate) {
                crate::facts::insert(tried, place);
                if partners[place].is_none_or(|rival| self.augment((a, b), group, rival, partners, tried)) {
                    partners[place] = Some(process);
                    return true;
                }
            }
        }
        false
    }
}
