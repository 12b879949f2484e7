//! The fences that a program's memory model has, and what each does to the program.

use crate::{Kind, Process, Program, Role, Site};
use fencewright_common::{Fence, FenceKind, LineIndex, Position, Side};
use rustc_hash::FxHashMap;

/// One kind of fence at one site.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Remedy {
    pub site: usize,
    pub kind: FenceKind,
}

impl Program {
    /// Ordered by site, the weaker first. Under TSO each site has one.
    pub fn remedies(&self) -> Vec<Remedy> {
        let kinds = |site: &Site| -> &[FenceKind] {
            match site.role {
                Role::Write | Role::AfterWrite { is_store_locked: true } => &[FenceKind::Lock],
                Role::AfterWrite { is_store_locked: false } => &[FenceKind::Slock, FenceKind::Lock],
                Role::CachedWrite => &[FenceKind::Syncwr],
                Role::CachedRead => &[FenceKind::Syncrd],
                Role::Gap { .. } => &[FenceKind::Ssfence, FenceKind::Llfence, FenceKind::Fence],
            }
        };
        let at = |(site, place)| kinds(place).iter().map(move |&kind| Remedy { site, kind });
        self.sites.iter().enumerate().flat_map(at).collect()
    }

    /// Of the `allowed` remedies, by their numbers, those worth trying: of several with only local steps between
    /// them, the last.
    pub fn distinct_remedies(&self, allowed: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut stretches = vec![Vec::new(); self.sites.len()];
        let mut distances = vec![0; self.sites.len()];
        for (process, code) in self.processes.iter().enumerate() {
            for (transition, (end, distance)) in code.transitions.iter().zip(stretch_ends(code)) {
                if let Some(site) = transition.site {
                    stretches[site].push((process, end));
                    distances[site] = distance;
                }
            }
        }
        let remedies = self.remedies();
        let mut last = FxHashMap::default();
        for number in allowed {
            let Remedy { site, kind } = remedies[number];
            let best = last.entry((kind, &stretches[site])).or_insert(number);
            if distances[site] < distances[remedies[*best].site] {
                *best = number;
            }
        }
        let mut distinct: Vec<usize> = last.into_values().collect();
        distinct.sort_unstable();
        distinct
    }

    /// For each site, the kind that these remedies give its steps, if they change it.
    pub fn kinds_with(&self, remedies: impl IntoIterator<Item = Remedy>) -> Vec<Option<Kind>> {
        let mut kinds = vec![None; self.sites.len()];
        for Remedy { site, kind } in remedies {
            let added = match kind {
                FenceKind::Lock | FenceKind::Fence => Kind::Fence,
                FenceKind::Slock | FenceKind::Ssfence => Kind::StoreFence,
                FenceKind::Llfence => Kind::LoadFence,
                FenceKind::Syncwr => Kind::SyncWrite,
                FenceKind::Syncrd => Kind::SyncRead,
                FenceKind::Acquire | FenceKind::Release | FenceKind::AcqRel | FenceKind::SeqCst => {
                    unreachable!("only C has memory orders")
                }
            };
            // `ssfence; llfence` leaves no dirty copy and then no clean one.
            kinds[site] = Some(if kinds[site].is_none_or(|other| other == added) { added } else { Kind::Fence });
        }
        kinds
    }

    /// The program with these remedies in place. Its automata must keep kinds.
    #[must_use]
    pub fn fenced(&self, remedies: impl IntoIterator<Item = Remedy>) -> Self {
        debug_assert!(self.keeps_kinds);
        let (kinds, mut fenced) = (self.kinds_with(remedies), self.clone());
        for transition in fenced.processes.iter_mut().flat_map(|process| &mut process.transitions) {
            transition.kind = transition.site.and_then(|site| kinds[site]).unwrap_or(transition.kind);
        }
        fenced
    }
}

/// For each transition, the last of the local ones that follow it with no way in or out, and how many they are.
fn stretch_ends(process: &Process) -> Vec<(usize, usize)> {
    let mut entries = vec![0; process.outgoing.len()];
    entries[0] = 1;
    process.transitions.iter().for_each(|transition| entries[transition.to] += 1);
    let next = |transition: usize| {
        let state = process.transitions[transition].to;
        let [only] = process.outgoing[state][..] else { return None };
        let are_local = || [transition, only].iter().all(|&step| process.transitions[step].is_local());
        (entries[state] == 1 && are_local()).then_some(only)
    };
    let mut ends: Vec<(usize, usize)> = (0..process.transitions.len()).map(|transition| (transition, 0)).collect();
    let mut is_first = vec![true; ends.len()];
    (0..ends.len()).filter_map(next).for_each(|later| is_first[later] = false);
    for first in (0..is_first.len()).filter(|&transition| is_first[transition]) {
        let stretch: Vec<usize> = std::iter::successors(Some(first), |&transition| next(transition)).collect();
        for (distance, &transition) in stretch.iter().rev().enumerate() {
            ends[transition] = (stretch[stretch.len() - 1], distance);
        }
    }
    ends
}

impl Remedy {
    pub fn describe(self, program: &Program, lines: &LineIndex<'_>) -> Fence {
        let site = &program.sites[self.site];
        let Position { line, column } = lines.position(site.span);
        Fence {
            process: Some(site.process),
            file: None,
            line,
            column,
            kind: self.kind,
            side: site.side(),
            text: site.text.to_string(),
        }
    }
}

impl Site {
    /// Whether some ways through its control state pass it by.
    pub fn is_partial(&self) -> bool {
        matches!(self.role, Role::Gap { is_partial: true, .. })
    }

    pub(crate) fn side(&self) -> Option<Side> {
        match self.role {
            Role::Gap { side, .. } => Some(side),
            _ => None,
        }
    }
}
