//! Fills in the predefined sets and relations that a model asks for.

use super::dependencies::Dependencies;
use super::events::Events;
use super::path::{Event, Location, Path};
use crate::isa::{Annotated, Architecture, Link};
use crate::test::Variable;
use crate::vocabulary::{ATOMIC, EXCLUSIVE, FENCE, MEMORY, Marks, Names};
use fencewright_cat::{Fact, Kind, Matrix, Meaning, Vocabulary};

type Relate = fn(&Events, &mut Matrix);

/// Under herd7's names. The number of each is its position, counted on from the last bit of [`Marks`].
const RELATIONS: &[(&str, Relate)] = &[
    ("id", |events, matrix| (0..events.list.len()).for_each(|at| matrix.add_pair(at, at))),
    ("po", program_order),
    ("loc", same_location),
    ("same-low-order-bits", same_offset),
    ("int", |events, matrix| events.relate_threads(matrix, |a, b| a == b)),
    ("ext", external),
    ("si", same_access),
    ("sm", same_access),
    ("same-instance", |events, matrix| events.relate_instances(matrix, |instance, _| instance)),
    ("same-instr", same_instruction),
    ("same-static", same_instruction),
    ("rmw", |events, matrix| events.relate_pairs(matrix, |path| path.atomic_pairs(events.test.architecture.is_x86()))),
    ("amo", |events, matrix| events.relate_pairs(matrix, |path| path.atomic_pairs(true))),
    ("addr", |events, matrix| events.relate_dependent(matrix, |found| &found.address)),
    ("data", |events, matrix| events.relate_dependent(matrix, |found| &found.data)),
    ("ctrl", |events, matrix| events.relate_dependent(matrix, |found| &found.control)),
    ("iico_data", |events, matrix| events.relate_pairs(matrix, |path| path.linked(Link::Data))),
    ("iico_ctrl", |events, matrix| events.relate_pairs(matrix, |path| path.linked(Link::Control))),
    ("iico_order", |events, matrix| events.relate_pairs(matrix, |path| path.linked(Link::Order))),
    ("rf-reg", |events, matrix| events.relate_pairs(matrix, |path| path.linked(Link::Register))),
    ("before-fence", |events, matrix| events.fenced(0).for_each(|(fence, other)| matrix.add_pair(other, fence))),
    ("after-fence", |events, matrix| events.fenced(1).for_each(|(fence, other)| matrix.add_pair(fence, other))),
];

impl Vocabulary for Names {
    fn meaning(&self, name: &str) -> Option<Meaning> {
        let relation = RELATIONS.iter().position(|relation| relation.0 == name);
        relation.map(|at| Meaning::Fact(Kind::Relation, Marks::BITS + at as u32)).or_else(|| self.set(name))
    }
}

impl<'a> Events<'a> {
    /// For the facts that no choice affects.
    pub(super) fn fill(&self, fact: &Fact, matrix: &mut Matrix) -> Result<(), String> {
        match fact {
            // Since herd7 has had `EX`, the exclusives are no longer in `X`.
            Fact::Predefined(bit) if *bit == ATOMIC.ilog2() && self.plan.heeds("EX") => {
                self.select(matrix, |at| self.event(at).is(ATOMIC) && !self.event(at).is(EXCLUSIVE));
            }
            Fact::Predefined(bit @ ..Marks::BITS) => self.select(matrix, |at| self.list[at].1.is(1 << bit)),
            Fact::Predefined(number) => RELATIONS[(number - Marks::BITS) as usize].1(self, matrix),
            Fact::Tagged(tag) => self.select(matrix, |at| self.bears(at, tag)),
            Fact::Location(name) => self.select(matrix, |at| self.accessed(at).is_some_and(|(own, _)| own == &**name)),
            Fact::Scope(level) if self.test.scopes.is_empty() => {
                return Err(format!(
                    "the model asks for the scope '{level}, but the test {} has no `scopes:` tree",
                    self.test.name
                ));
            }
            Fact::Scope(level) => {
                self.relate_threads(matrix, |a, b| self.test.share_scope([a, b], level, &self.plan.declarations))
            }
            Fact::SameValue => unreachable!("a draft has the values"),
        }
        Ok(())
    }

    fn in_lisa(&self, at: usize) -> Option<&'a Annotated> {
        let (thread, event) = &self.list[at];
        self.test.threads[(*thread)?][event.instruction as usize].lisa.as_deref()
    }

    pub(crate) fn annotations(&self, at: usize) -> &'a [String] {
        match self.event(at).annotations {
            Some(list) => &self.test.annotations[list as usize],
            None => self.in_lisa(at).filter(|_| self.event(at).is(MEMORY | FENCE)).map_or(&[], |it| &it.annotations),
        }
    }

    fn accessed(&self, at: usize) -> Option<(&'a str, &'a Variable)> {
        self.event(at).cell().map(|cell| self.test.variable(self.program.layout.address(cell).0))
    }

    /// An access also bears the regions of its variable.
    fn bears(&self, at: usize, tag: &str) -> bool {
        let regions = self.accessed(at).map_or(&[][..], |(_, variable)| &variable.regions);
        self.annotations(at).iter().chain(regions).any(|own| own == tag)
    }

    fn select(&self, set: &mut Matrix, is_member: impl Fn(usize) -> bool) {
        (0..self.list.len()).filter(|&at| is_member(at)).for_each(|at| set.add(at));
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
        self.pairs(pairs).for_each(|(from, to)| matrix.add_pair(from, to));
    }

    fn relate_dependent(&self, matrix: &mut Matrix, pairs: fn(&Dependencies) -> &[(u32, u32)]) {
        self.relate_pairs(matrix, |path| pairs(self.dependencies(path)).iter().copied());
    }

    /// Each fence with the events that it orders on one side: 0 is before it, 1 after.
    fn fenced(&self, side: usize) -> impl Iterator<Item = (usize, usize)> {
        let fences = self.threads.iter().flat_map(|thread| thread.events.clone().map(move |at| (at, thread)));
        fences.filter(|&(at, _)| self.list[at].1.is(FENCE)).flat_map(move |(fence, thread)| {
            let labels = self.in_lisa(fence).and_then(|lisa| lisa.fenced.as_ref()).map(|sides| &sides[side]);
            let is_named = move |at: &usize| {
                let position = self.list[*at].1.instruction as usize;
                labels.is_none_or(|labels| labels.binary_search_by_key(&position, |label| label.position).is_ok())
            };
            let others = if side == 0 { thread.events.start..fence } else { fence + 1..thread.events.end };
            others.filter(is_named).map(move |other| (fence, other))
        })
    }
}

fn program_order(events: &Events, matrix: &mut Matrix) {
    events.relate_instances(matrix, |instance, thread| instance.end..thread.end);
    if events.test.architecture == Architecture::C {
        events.relate_dependent(matrix, |found| &found.within);
    }
}

fn same_instruction(events: &Events, matrix: &mut Matrix) {
    events.relate_equal(matrix, |thread, event| Some((thread?, event.instruction)));
}

/// Each initial write is an access of its own.
fn same_access(events: &Events, matrix: &mut Matrix) {
    for (at, ..) in events.accesses() {
        let is_fellow = |other: &usize| *other == at || events.thread(at).is_some() && events.share_access(at, *other);
        matrix.add_pairs(at, at..(at..events.list.len()).take_while(is_fellow).count() + at);
        matrix.add_pairs(at, at - (0..at).rev().take_while(is_fellow).count()..at);
    }
}

/// Each thread has registers of its own.
fn same_location(events: &Events, matrix: &mut Matrix) {
    events.relate_equal(matrix, |thread, event| match event.location {
        Location::Nowhere => None,
        Location::Cell(_) => Some((None, event.location)),
        Location::Register(_) => Some((thread, event.location)),
    });
}

fn same_offset(events: &Events, matrix: &mut Matrix) {
    events.relate_equal(matrix, |_, event| Some(events.program.layout.address(event.cell()?).1));
}

fn external(events: &Events, matrix: &mut Matrix) {
    let (initial, others) = (0..events.program.layout.len(), events.program.layout.len()..events.list.len());
    events.relate_threads(matrix, |a, b| a != b);
    initial.clone().for_each(|at| matrix.add_pairs(at, others.clone()));
    others.for_each(|at| matrix.add_pairs(at, initial.clone()));
}

type Range = std::ops::Range<usize>;
