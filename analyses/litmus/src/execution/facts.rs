//! Fills in the predefined sets and relations that a model asks for.

use super::dependencies::Dependencies;
use super::events::Events;
use super::path::{Event, Location, Path};
use crate::isa::{Annotated, Architecture, Link};
use crate::test::Variable;
use crate::vocabulary::{FENCE, MEMORY, Marks, Names};
use fencewright_cat::{Fact, Facts, Kind, Matrix, Meaning, Vocabulary};

type Relate = fn(&Events, &mut Matrix);

/// Under herd7's names. The number of each is its position, counted on from the last bit of [`Marks`].
const RELATIONS: &[(&str, Relate)] = &[
    ("id", |events, matrix| (0..events.list.len()).for_each(|at| matrix.add_pair(at, at))),
    ("po", |events, matrix| events.relate_instances(matrix, |instance, thread| instance.end..thread.end)),
    ("loc", same_location),
    ("same-low-order-bits", same_offset),
    ("int", |events, matrix| events.relate_threads(matrix, |a, b| a == b)),
    ("ext", external),
    ("si", same_access),
    ("sm", same_access),
    ("same-instance", |events, matrix| events.relate_instances(matrix, |instance, _| instance)),
    ("same-instr", |events, matrix| events.relate_equal(matrix, |thread, event| Some((thread?, event.instruction)))),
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

impl Facts for Events<'_> {
    fn events(&self) -> usize {
        self.list.len()
    }

    fn fill(&self, fact: &Fact, matrix: &mut Matrix) -> Result<(), String> {
        match fact {
            Fact::Predefined(bit @ ..Marks::BITS) => self.select(matrix, |at| self.list[at].1.is(1 << bit)),
            Fact::Predefined(number) => RELATIONS[(number - Marks::BITS) as usize].1(self, matrix),
            Fact::Tagged(tag) => self.select(matrix, |at| self.list[at].1.is(MEMORY | FENCE) && self.bears(at, tag)),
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
        }
        Ok(())
    }
}

impl<'a> Events<'a> {
    pub(crate) fn annotated(&self, at: usize) -> Option<&'a Annotated<'a>> {
        let (thread, event) = &self.list[at];
        self.test.threads[(*thread)?][event.instruction as usize].lisa.as_deref()
    }

    fn accessed(&self, at: usize) -> Option<(&'a str, &'a Variable<'a>)> {
        self.list[at].1.cell().map(|cell| self.test.variable_of(cell))
    }

    /// An access also bears the regions of its variable.
    fn bears(&self, at: usize, tag: &str) -> bool {
        let in_region = self.accessed(at).is_some_and(|(_, variable)| variable.regions.contains(&tag));
        in_region || self.annotated(at).is_some_and(|lisa| lisa.annotations.iter().any(|annotation| annotation == tag))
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
        for (path, thread) in self.paths.iter().zip(&self.threads) {
            let number = |at: u32| thread.numbers[at as usize];
            for (from, to) in pairs(path).filter_map(|(from, to)| number(from).zip(number(to))) {
                matrix.add_pair(from as usize, to as usize);
            }
        }
    }

    fn relate_dependent(&self, matrix: &mut Matrix, pairs: fn(&Dependencies) -> &[(u32, u32)]) {
        let control_carries = self.test.architecture == Architecture::AArch64;
        self.relate_pairs(matrix, |path| pairs(path.dependencies(control_carries)).iter().copied());
    }

    /// Each fence with the events that it orders on one side: 0 is before it, 1 after.
    fn fenced(&self, side: usize) -> impl Iterator<Item = (usize, usize)> {
        let fences = self.threads.iter().flat_map(|thread| thread.events.clone().map(move |at| (at, thread)));
        fences.filter(|&(at, _)| self.list[at].1.is(FENCE)).flat_map(move |(fence, thread)| {
            let labels = self.annotated(fence).and_then(|lisa| lisa.fenced.as_ref()).map(|sides| &sides[side]);
            let is_named = move |at: &usize| {
                let position = self.list[*at].1.instruction as usize;
                labels.is_none_or(|labels| labels.binary_search_by_key(&position, |label| label.position).is_ok())
            };
            let others = if side == 0 { thread.events.start..fence } else { fence + 1..thread.events.end };
            others.filter(is_named).map(move |other| (fence, other))
        })
    }
}

fn same_access(events: &Events, matrix: &mut Matrix) {
    events.accesses().for_each(|(at, ..)| matrix.add_pair(at, at));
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
    events.relate_equal(matrix, |_, event| Some(events.test.cells[event.cell()?].offset));
}

fn external(events: &Events, matrix: &mut Matrix) {
    let (initial, others) = (0..events.test.cells.len(), events.test.cells.len()..events.list.len());
    events.relate_threads(matrix, |a, b| a != b);
    initial.clone().for_each(|at| matrix.add_pairs(at, others.clone()));
    others.for_each(|at| matrix.add_pairs(at, initial.clone()));
}

type Range = std::ops::Range<usize>;
