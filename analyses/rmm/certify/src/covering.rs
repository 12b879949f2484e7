//! Constraints, and whether one of a set covers another.

use crate::allowance::Allowance;
use crate::facts::Set;
use fencewright_common::Stop;
use rustc_hash::FxHashMap;

/// Sets of facts here restrict variables only.
#[derive(Clone)]
pub(crate) struct Constraint {
    /// `None` for any.
    pub(crate) places: Vec<Option<Place>>,
    pub(crate) memory: Set,
    /// For each process, in program order, the memories that it has yet to see.
    pub(crate) pending: Vec<Vec<Set>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Place {
    pub(crate) state: u32,
    pub(crate) is_moving: bool,
}

/// Branches on the place of one process after the other.
#[derive(Default)]
pub(crate) struct Index<'a> {
    children: FxHashMap<Option<Place>, Index<'a>>,
    constraints: Vec<&'a Constraint>,
}

impl<'a> Index<'a> {
    /// Returns roughly how many bytes that took.
    pub(crate) fn insert(&mut self, constraint: &'a Constraint) -> usize {
        // A table starts with room for four.
        const TABLE_BYTES: usize = 4 * size_of::<(Option<Place>, Index<'_>)>();
        let mut bytes = size_of::<&Constraint>();
        let leaf = constraint.places.iter().fold(self, |node, &place| {
            node.children.entry(place).or_insert_with(|| {
                bytes += TABLE_BYTES;
                Self::default()
            })
        });
        leaf.constraints.push(constraint);
        bytes
    }

    /// `peers` lists, for each process, those that may stand in for it. `partners` has, for each process on the way
    /// from the root, the one of `target` that it is matched with.
    pub(crate) fn covers(
        &self,
        target: &Constraint,
        peers: &[Vec<usize>],
        partners: &mut Vec<Option<usize>>,
        allowance: &Allowance<'_>,
    ) -> Result<bool, Stop> {
        let Some(candidates) = peers.get(partners.len()) else {
            return Ok(self.constraints.iter().any(|cover| {
                let fits = |(list, partner): (&Vec<Set>, &Option<usize>)| {
                    embeds(list, partner.map_or(&[], |partner| &target.pending[partner]), &target.memory)
                };
                target.memory.is_subset(&cover.memory) && cover.pending.iter().zip(partners.iter()).all(fits)
            }));
        };
        let is_free = |process: &usize| target.places[*process].is_some() && !partners.contains(&Some(*process));
        let mut choices: Vec<usize> = candidates.iter().copied().filter(is_free).collect();
        choices.dedup_by_key(|&mut process| (target.places[process], &target.pending[process]));
        // The matchings of a group multiply.
        if choices.len() > 1 {
            allowance.check_time()?;
        }
        for partner in std::iter::once(None).chain(choices.into_iter().map(Some)) {
            let Some(child) = self.children.get(&partner.and_then(|process| target.places[process])) else { continue };
            partners.push(partner);
            if child.covers(target, peers, partners, allowance)? {
                return Ok(true);
            }
            partners.pop();
        }
        Ok(false)
    }
}

/// Whether seeing `seen` in order, and then `memory`, is one way to see `wanted` in order.
fn embeds(wanted: &[Set], seen: &[Set], memory: &Set) -> bool {
    let mut seen = seen.iter().chain([memory]).peekable();
    wanted.iter().all(|wanted| {
        while seen.next_if(|seen| !seen.is_subset(wanted)).is_some() {}
        seen.peek().is_some()
    })
}
