//! Fills in the predefined sets and relations that a model asks for.

use super::events::Events;
use super::path::{Event, Location, Path};
use crate::isa::{Annotated, Architecture, Link};
use crate::vocabulary::{self, FENCE, MEMORY, Relation};
use fencewright_cat::{Fact, Facts, Matrix};

impl Facts for Events<'_> {
    fn events(&self) -> usize {
        self.list.len()
    }

    fn fill(&self, fact: &Fact, matrix: &mut Matrix) -> Result<(), String> {
        match fact {
            Fact::Predefined(number) => match vocabulary::decode(*number) {
                Ok(relation) => self.relate(relation, matrix),
                Err(mark) => self.select(matrix, |at| self.list[at].1.is(mark)),
            },
            Fact::Tagged(tag) => self.select(matrix, |at| self.list[at].1.is(MEMORY | FENCE) && self.bears(at, tag)),
            Fact::Location(name) => {
                let accesses = self
                    .accesses()
                    .filter(|&(_, cell, _)| self.test.variable(self.test.cells[cell].variable).0 == &**name);
                accesses.for_each(|(at, ..)| matrix.add(at));
            }
            Fact::Scope(level) if self.test.scopes.is_empty() => {
                return Err(format!(
                    "the model asks for the scope '{level}, but the test {} has no `scopes:` tree",
                    self.test.name
                ));
            }
            Fact::Scope(level) => {
                self.relate_threads(matrix, |a, b| self.test.share_scope([a, b], level, self.plan.declarations()))
            }
        }
        Ok(())
    }
}

impl<'a> Events<'a> {
    pub(crate) fn annotated(&self, at: usize) -> Option<&'a Annotated<'a>> {
        let (thread, event) = &self.list[at];
        self.test.threads[(*thread)?][event.instruction as usize].lisa.as_deref()
    }

    /// An access also bears the regions of its variable.
    fn bears(&self, at: usize, tag: &str) -> bool {
        let in_region = matches!(self.list[at].1.location, Location::Cell(cell) if self.test.variable(self.test.cells[cell].variable).1.regions.contains(&tag));
        in_region || self.annotated(at).is_some_and(|lisa| lisa.annotations.iter().any(|annotation| annotation == tag))
    }

    fn select(&self, set: &mut Matrix, is_member: impl Fn(usize) -> bool) {
        (0..self.list.len()).filter(|&at| is_member(at)).for_each(|at| set.add(at));
    }

    fn relate(&self, relation: Relation, matrix: &mut Matrix) {
        let is_arm = self.test.architecture == Architecture::AArch64;
        let is_x86 = matches!(self.test.architecture, Architecture::X86 | Architecture::X86_64);
        let linked = |wanted| {
            move |path: &'a Path| {
                path.links.iter().filter(move |link| link.0 == wanted).map(|&(_, from, to)| (from, to))
            }
        };
        let initial = 0..self.test.cells.len();
        match relation {
            Relation::Identity => (0..self.list.len()).for_each(|at| matrix.add_pair(at, at)),
            Relation::SameAccess => self.accesses().for_each(|(at, ..)| matrix.add_pair(at, at)),
            Relation::Internal => self.relate_threads(matrix, |a, b| a == b),
            Relation::External => {
                self.relate_threads(matrix, |a, b| a != b);
                initial.clone().for_each(|at| matrix.add_pairs(at, initial.end..self.list.len()));
                (initial.end..self.list.len()).for_each(|at| matrix.add_pairs(at, initial.clone()));
            }
            Relation::ProgramOrder => self.relate_instances(matrix, |instance, thread| instance.end..thread.end),
            Relation::SameInstance => self.relate_instances(matrix, |instance, _| instance),
            Relation::SameInstruction => self.relate_equal(matrix, |thread, event| Some((thread?, event.instruction))),
            Relation::SameLocation => self.relate_equal(matrix, |thread, event| match event.location {
                Location::Nowhere => None,
                Location::Cell(_) => Some((None, event.location)),
                Location::Register(_) => Some((thread, event.location)),
            }),
            Relation::SameOffset => self.relate_equal(matrix, |_, event| match event.location {
                Location::Cell(cell) => Some(self.test.cells[cell].offset),
                _ => None,
            }),
            Relation::ReadModifyWrite => self.relate_pairs(matrix, |path| path.atomic_pairs(is_x86)),
            Relation::Amo => self.relate_pairs(matrix, |path| path.atomic_pairs(true)),
            Relation::Address => self.relate_pairs(matrix, |path| path.dependencies(is_arm).address.iter().copied()),
            Relation::Data => self.relate_pairs(matrix, |path| path.dependencies(is_arm).data.iter().copied()),
            Relation::Control => self.relate_pairs(matrix, |path| path.dependencies(is_arm).control.iter().copied()),
            Relation::IntraData => self.relate_pairs(matrix, linked(Link::Data)),
            Relation::IntraControl => self.relate_pairs(matrix, linked(Link::Control)),
            Relation::IntraOrder => self.relate_pairs(matrix, linked(Link::Order)),
            Relation::RegisterReadsFrom => self.relate_pairs(matrix, linked(Link::Register)),
            Relation::BeforeFence => self.fenced(0).for_each(|(fence, other)| matrix.add_pair(other, fence)),
            Relation::AfterFence => self.fenced(1).for_each(|(fence, other)| matrix.add_pair(fence, other)),
        }
    }

    fn relate_threads(&self, matrix: &mut Matrix, are_related: impl Fn(usize, usize) -> bool) {
        for (a, from) in self.threads.iter().enumerate() {
            for (_, to) in self.threads.iter().enumerate().filter(|&(b, _)| are_related(a, b)) {
                from.events.clone().for_each(|at| matrix.add_pairs(at, to.events.clone()));
            }
        }
    }

    /// `targets` is given the events of an instruction, and those of its thread.
    fn relate_instances(&self, matrix: &mut Matrix, targets: impl Fn(Range, Range) -> Range) {
        for thread in &self.threads {
            let mut start = thread.events.start;
            for instance in self.list[thread.events.clone()].chunk_by(|a, b| a.1.instance == b.1.instance) {
                let instance = start..start + instance.len();
                instance.clone().for_each(|at| matrix.add_pairs(at, targets(instance.clone(), thread.events.clone())));
                start = instance.end;
            }
        }
    }

    fn relate_equal<K: Ord>(&self, matrix: &mut Matrix, key: impl Fn(Option<usize>, &Event) -> Option<K>) {
        let mut keyed: Vec<(K, usize)> =
            self.list.iter().zip(0..).filter_map(|((thread, event), at)| Some((key(*thread, event)?, at))).collect();
        keyed.sort_unstable();
        for class in keyed.chunk_by(|a, b| a.0 == b.0) {
            class.iter().for_each(|from| class.iter().for_each(|to| matrix.add_pair(from.1, to.1)));
        }
    }

    fn relate_pairs<I: Iterator<Item = (u32, u32)>>(&self, matrix: &mut Matrix, pairs: impl Fn(&'a Path) -> I) {
        for (path, thread) in self.paths.iter().zip(&self.threads) {
            for (from, to) in
                pairs(path).filter_map(|(from, to)| thread.numbers[from as usize].zip(thread.numbers[to as usize]))
            {
                matrix.add_pair(from as usize, to as usize);
            }
        }
    }

    /// Each fence with the events that it orders on one side: 0 is before it, 1 after.
    fn fenced(&self, side: usize) -> impl Iterator<Item = (usize, usize)> {
        let fences = self.threads.iter().flat_map(|thread| thread.events.clone().map(move |at| (at, thread)));
        fences.filter(|&(at, _)| self.list[at].1.is(FENCE)).flat_map(move |(fence, thread)| {
            let labels = self.annotated(fence).and_then(|lisa| lisa.fenced.as_ref()).map(|sides| &sides[side]);
            let is_named = move |at: &usize| {
                labels.is_none_or(|labels| {
                    labels
                        .binary_search_by_key(&(self.list[*at].1.instruction as usize), |label| label.position)
                        .is_ok()
                })
            };
            let others = if side == 0 { thread.events.start..fence } else { fence + 1..thread.events.end };
            others.filter(is_named).map(move |other| (fence, other))
        })
    }
}

type Range = std::ops::Range<usize>;
