//! `addr`, `data`, `ctrl` and `rmw` on one path, as herd7 derives them for a model that sees no register events.

use super::events::Events;
use super::path::{Event, Path};
use crate::isa::{Architecture, Link};
use crate::vocabulary::{
    ATOMIC, BRANCH, COMMIT, DATA, FENCE, LOCK_TESTS, MEMORY, PREDICATE, READ, REGISTER_READ, REGISTER_WRITE, WRITE,
};
use std::ops::Range;

/// Pairs of positions in the path.
#[derive(Clone, Default)]
pub(super) struct Dependencies {
    pub address: Vec<(u32, u32)>,
    pub data: Vec<(u32, u32)>,
    pub control: Vec<(u32, u32)>,
    /// In C, the program order within each statement.
    pub within: Vec<(u32, u32)>,
}

/// Some of a path's accesses, by their positions among those.
type Origins = u128;

impl Events<'_> {
    pub(super) fn dependencies<'p>(&self, path: &'p Path) -> &'p Dependencies {
        path.dependencies.get_or_init(|| Derivation::new(path).finish(self.test.architecture))
    }
}

impl Path {
    pub(super) fn linked(&self, wanted: Link) -> impl Iterator<Item = (u32, u32)> {
        self.links.iter().filter(move |link| link.0 == wanted).map(|&(_, from, to)| (from, to))
    }

    /// An atomic write is paired with the last atomic access to its location, if that is a read.
    pub(super) fn atomic_pairs(&self, within_instruction: bool) -> impl Iterator<Item = (u32, u32)> {
        let is_half = |event: &Event| event.is(ATOMIC) && event.is(READ) != event.is(WRITE);
        let writes = self.events.iter().enumerate().filter(move |(_, event)| is_half(event) && event.is(WRITE));
        writes.filter_map(move |(to, write)| {
            let from =
                self.events[..to].iter().rposition(|event| is_half(event) && event.location == write.location)?;
            let read = &self.events[from];
            let is_pair = read.is(READ) && (!within_instruction || read.instance == write.instance);
            is_pair.then_some((from as u32, to as u32))
        })
    }
}

struct Derivation<'a> {
    path: &'a Path,
    /// By their targets.
    links: Vec<(Link, u32, u32)>,
    /// The events of each access.
    accesses: Vec<Range<u32>>,
    /// For each event without a cell, the accesses that its input comes from.
    origins: Vec<Origins>,
    found: Dependencies,
}

impl<'a> Derivation<'a> {
    fn new(path: &'a Path) -> Self {
        let mut links = path.links.clone();
        links.sort_by_key(|&(_, _, to)| to);
        let mut accesses: Vec<Range<u32>> = Vec::with_capacity(path.accesses);
        for (at, event) in (0..).zip(&path.events).filter(|(_, event)| event.cell().is_some()) {
            match accesses.last_mut() {
                Some(access) if event.access != at => access.end = at + 1,
                _ => accesses.push(at..at + 1),
            }
        }
        Self { path, links, accesses, origins: vec![0; path.events.len()], found: Dependencies::default() }
    }

    fn finish(mut self, architecture: Architecture) -> Dependencies {
        self.follow_links(architecture == Architecture::AArch64);
        if architecture == Architecture::C {
            self.control_by_statements();
            self.order_within_statements();
        } else {
            self.control_by_branches();
        }
        self.found
    }

    fn event(&self, at: u32) -> &'a Event {
        &self.path.events[at as usize]
    }

    fn pairs(&self, origins: Origins, to: u32) -> Vec<(u32, u32)> {
        let accesses = self.accesses.iter().take((Origins::BITS - origins.leading_zeros()) as usize);
        let sources = accesses.enumerate().filter(|(bit, _)| origins >> bit & 1 == 1);
        sources.flat_map(|(_, events)| events.clone()).map(|from| (from, to)).collect()
    }

    /// If `control_carries`, a dependency also passes along `iico_ctrl`.
    fn follow_links(&mut self, control_carries: bool) {
        for &(link, from, to) in &self.links {
            let (source, target) = (self.event(from), self.event(to));
            let carries = link == Link::Data || link == Link::Register || link == Link::Control && control_carries;
            let starts = source.is(READ | LOCK_TESTS) && carries || source.is(WRITE) && link == Link::Control;
            let carried = match source.cell() {
                Some(_) if starts => 1 << self.accesses.partition_point(|access| access.end <= from),
                None if carries && source.is(REGISTER_READ | REGISTER_WRITE) => self.origins[from as usize],
                _ => 0,
            };
            if target.cell().is_none() {
                self.origins[to as usize] |= carried;
                continue;
            }
            let is_data = source.is(DATA);
            self.found.data.extend(self.pairs(if is_data && target.is(WRITE) { carried } else { 0 }, to));
            self.found.address.extend(self.pairs(if !is_data || target.is(READ) { carried } else { 0 }, to));
            self.found
                .control
                .extend(self.pairs(if source.is(PREDICATE) { self.origins[from as usize] } else { 0 }, to));
        }
        let computed = self.path.atomic_pairs(true).filter(|&(from, to)| self.links.contains(&(Link::Data, from, to)));
        self.found.data.extend(computed);
    }

    /// A branch controls all that follows it.
    fn control_by_branches(&mut self) {
        let mut deciding = 0;
        for (at, event) in (0..).zip(&self.path.events).filter(|(_, event)| event.is(MEMORY | FENCE | COMMIT)) {
            self.found.control.extend(self.pairs(deciding, at));
            deciding |= if event.is(BRANCH) { self.origins[at as usize] } else { 0 };
        }
    }

    /// In C a condition controls only its own statement.
    fn control_by_statements(&mut self) {
        let mut conditions = self.path.conditions.iter().peekable();
        let mut open: Vec<(&Range<u32>, Origins)> = Vec::new();
        for (at, event) in (0..).zip(&self.path.events) {
            open.retain(|(instructions, _)| instructions.contains(&event.instruction));
            if let Some((_, instructions)) = conditions.next_if(|condition| condition.0 == at) {
                open.push((instructions, self.origins[at as usize]));
            } else if event.cell().is_some() || event.is(FENCE) {
                self.found.control.extend(self.pairs(open.iter().fold(0, |all, (_, origins)| all | origins), at));
            }
        }
    }

    fn order_within_statements(&mut self) {
        // For each event, those of its statement that it waits for: bit 0 is the statement's first.
        let mut awaited = vec![0u128; self.path.events.len()];
        let first = |at: u32| self.path.instances[self.event(at).instance as usize].events as u32;
        for &(_, from, to) in self.links.iter().filter(|link| link.0 != Link::Register) {
            awaited[to as usize] |= awaited[from as usize] | 1 << (from - first(from));
        }
        let is_seen = |at: &u32| self.event(*at).cell().is_some() || self.event(*at).is(FENCE);
        let pairs = (0..self.path.events.len() as u32).filter(is_seen).flat_map(|to| {
            let (start, awaited) = (first(to), awaited[to as usize]);
            (start..to)
                .filter(move |from| awaited >> (from - start) & 1 == 1)
                .filter(is_seen)
                .map(move |from| (from, to))
        });
        self.found.within = pairs.collect();
    }
}
