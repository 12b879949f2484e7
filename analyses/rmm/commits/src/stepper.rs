//! The successors of an element. A process has far fewer whereabouts than the search has elements, so each thread numbers
//! those that it meets, and works out each step on them once.

use crate::element::Element;
use crate::machine::{CommitId, Fact, Machine};
use crate::memo::Memo;
use crate::offers::{Offers, choose};
use crate::position::Memory;
use crate::summary::Summary;
use crate::symmetry::{Arrangeable, Renaming, Trade};
use crate::whereabouts::{Tracker, packed, unpacked};
use fencewright_rmm::automata::BLOCKED;
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::sync::Arc;

/// Beyond this, a thread forgets what it has worked out. The memory limit does not count it.
const MAX_CACHE_BYTES: usize = 24 << 20;
/// What the tables take for one numbered value, beside its own bytes.
const ENTRY_BYTES: usize = 200;

/// An element, with its whereabouts by their numbers.
#[derive(Clone, Default)]
pub(crate) struct Scene {
    pub(crate) memory: Vec<Fact>,
    whereabouts: Vec<u32>,
    depth: u16,
}

/// How a successor comes about: a commit, and then the trades that put the result in order.
pub(crate) struct Step<'a> {
    pub(crate) process: usize,
    pub(crate) commit: CommitId,
    pub(crate) trades: &'a [Trade],
}

/// Which of two copies with equal whereabouts make their commits. Either leads to the same successors.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Twins {
    First,
    Both,
}

/// A process has too many positions at once.
pub(crate) struct Overflow;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operation {
    Offers,
    Commit(CommitId),
    Remember(CommitId),
    Observe,
}

/// What is known of the processes that run one code.
#[derive(Default)]
struct Known {
    whereabouts: IndexSet<Box<[u8]>, FxBuildHasher>,
    /// For each of the whereabouts.
    summaries: Vec<Summary>,
    offers: IndexSet<Offers, FxBuildHasher>,
    results: Memo<(u32, Operation)>,
    bytes: usize,
}

pub(crate) struct Stepper {
    #[expect(
        clippy::redundant_allocation,
        reason = "it is cloned at each step, so its count must be this thread's own"
    )]
    machine: Arc<Arc<Machine>>,
    precision: usize,
    /// For each code.
    known: Vec<Known>,
    /// By trade, process and whereabouts.
    renamed: FxHashMap<(Trade, usize, u32), u32>,
    scratch: Scratch,
    class: Vec<u8>,
    singled_out: FixedBitSet,
}

#[derive(Default)]
struct Scratch {
    current: Scene,
    next: Scene,
    spare: Scene,
    offers: Vec<u32>,
    demand: FixedBitSet,
    chosen: Vec<(usize, CommitId)>,
    changed: Vec<Fact>,
    trades: Vec<Trade>,
}

impl Known {
    fn number(&mut self, tracker: &Tracker<'_>, whereabouts: &[u8]) -> u32 {
        self.whereabouts.get_index_of(whereabouts).unwrap_or_else(|| {
            let summary = Summary::new(tracker, whereabouts);
            self.bytes += ENTRY_BYTES + whereabouts.len() + summary.bytes();
            self.summaries.push(summary);
            self.whereabouts.insert_full(whereabouts.into()).0
        }) as u32
    }

    #[cold]
    fn work_out(&mut self, tracker: &Tracker<'_>, key: (u32, Operation), memory: &[Fact]) -> Option<u32> {
        let (mut results, whereabouts) = (std::mem::take(&mut self.results), self.whereabouts[key.0 as usize].clone());
        let result = results.insert_with(key, memory, |memory: &mut Memory<'_>| {
            let next = match key.1 {
                Operation::Offers => {
                    let offers = Offers::new(tracker, &whereabouts, memory);
                    self.bytes += if self.offers.contains(&offers) { 0 } else { offers.bytes() };
                    return Some(self.offers.insert_full(offers).0 as u32);
                }
                Operation::Commit(commit) => tracker.commit(&whereabouts, commit, memory)?,
                Operation::Remember(commit) => tracker.remember(&whereabouts, commit, memory),
                Operation::Observe => tracker.observe(&whereabouts, memory)?,
            };
            Some(self.number(tracker, &next))
        });
        self.results = results;
        result
    }
}

impl Stepper {
    pub(crate) fn new(machine: Arc<Machine>, precision: usize) -> Self {
        let known = machine.codes.iter().map(|_| Known::default()).collect();
        Self {
            machine: Arc::new(machine),
            precision,
            known,
            renamed: FxHashMap::default(),
            scratch: Scratch::default(),
            class: Vec::new(),
            singled_out: FixedBitSet::new(),
        }
    }

    fn number(&mut self, process: usize, whereabouts: &[u8]) -> u32 {
        let tracker = Tracker::new(&self.machine, process, self.precision);
        self.known[self.machine.code_of[process]].number(&tracker, whereabouts)
    }

    #[inline]
    fn apply(&mut self, process: usize, key: (u32, Operation), memory: &[Fact]) -> Result<u32, Overflow> {
        let (machine, known) = (&*self.machine, &mut self.known[self.machine.code_of[process]]);
        let tracker = Tracker::new(machine, process, self.precision);
        known.results.get(key, memory).or_else(|| known.work_out(&tracker, key, memory)).ok_or(Overflow)
    }

    #[inline]
    fn summary(&self, process: usize, whereabouts: u32) -> &Summary {
        &self.known[self.machine.code_of[process]].summaries[whereabouts as usize]
    }

    #[inline]
    fn bytes_of(&self, process: usize, whereabouts: u32) -> &[u8] {
        &self.known[self.machine.code_of[process]].whereabouts[whereabouts as usize]
    }

    pub(crate) fn start(&mut self, memory: Vec<Fact>) -> Result<Scene, Overflow> {
        let (machine, precision) = (self.machine.clone(), self.precision);
        let start = |process| {
            let tracker = Tracker::new(&machine, process, precision);
            Ok(self.number(process, &tracker.start(&mut |variable| memory[variable as usize]).ok_or(Overflow)?))
        };
        Ok(Scene { whereabouts: (0..machine.processes()).map(start).collect::<Result<_, _>>()?, memory, depth: 0 })
    }

    pub(crate) fn read(&mut self, element: &[u8], scene: &mut Scene) {
        let element = Element::of(element);
        scene.depth = element.depth;
        scene.memory.clear();
        scene.memory.extend(element.memory(&self.machine));
        scene.whereabouts.clear();
        scene.whereabouts.extend(element.whereabouts().enumerate().map(|(process, it)| self.number(process, it)));
    }

    pub(crate) fn write(&mut self, scene: &Scene, bytes: &mut Vec<u8>) {
        let mut class = std::mem::take(&mut self.class);
        let values = (0..).zip(&scene.memory).map(|(variable, fact)| fact - self.machine.fact(variable, 0));
        let processes = scene.whereabouts.iter().copied().enumerate();
        let regions = processes.clone().map(|(process, it)| self.summary(process, it).region);
        // So an element covers only those that have forgotten the same.
        let singled_out = processes.clone().map(|(process, it)| self.summary(process, it).singled_out_count).sum();
        let whereabouts = processes.map(|(process, it)| self.bytes_of(process, it));
        Element::write(
            bytes,
            &mut class,
            (self.rows(scene).next().is_some(), scene.depth),
            values.chain(regions).chain([singled_out]),
            whereabouts,
        );
        self.class = class;
    }

    /// The rows of `forbidden` that hold.
    pub(crate) fn rows(&self, scene: &Scene) -> impl Iterator<Item = usize> {
        self.machine.network.rows_that_hold(move |process| &self.summary(process, scene.whereabouts[process]).labels)
    }

    /// Whether some process may be at a step that a domain blocks.
    pub(crate) fn meets_a_domain(&self, scene: &Scene) -> bool {
        let mut processes = scene.whereabouts.iter().enumerate();
        processes.any(|(process, &it)| self.summary(process, it).labels.last() == Some(&BLOCKED))
    }

    pub(crate) fn step_each(
        &mut self,
        element: &[u8],
        twins: Twins,
        emit: &mut impl FnMut(&mut Self, Step<'_>, &Scene),
    ) -> Result<(), Overflow> {
        if self.known.iter().map(|known| known.bytes + known.results.bytes()).sum::<usize>() > MAX_CACHE_BYTES {
            *self = Self::new(Arc::clone(&*self.machine), self.precision);
        }
        let (own, mut scratch) = (self.machine.clone(), std::mem::take(&mut self.scratch));
        let machine: &Machine = &own;
        let Scratch { current, next, spare, offers, demand, chosen, changed, trades } = &mut scratch;
        self.read(element, current);
        offers.clear();
        for (process, &whereabouts) in current.whereabouts.iter().enumerate() {
            offers.push(self.apply(process, (whereabouts, Operation::Offers), &current.memory)?);
        }
        choose(
            machine,
            |process| &self.known[machine.code_of[process]].offers[offers[process] as usize],
            demand,
            chosen,
        );
        for &(process, commit) in &*chosen {
            let is_twin = |other: usize| current.whereabouts[other] == current.whereabouts[process];
            if twins == Twins::Both || !machine.symmetry.previous_copy(process).is_some_and(is_twin) {
                self.commit(current, process, commit, next, changed)?;
                self.forget(next);
                trades.clear();
                machine.symmetry.put_in_order(&mut Arrangement { stepper: self, scene: next, spare }, trades);
                // A renaming can turn the value that stands for the forgotten ones into another of them.
                if !trades.is_empty() {
                    self.forget(next);
                }
                emit(self, Step { process, commit, trades }, next);
            }
        }
        self.scratch = scratch;
        Ok(())
    }

    #[inline]
    fn commit(
        &mut self,
        current: &Scene,
        writer: usize,
        commit: CommitId,
        next: &mut Scene,
        changed: &mut Vec<Fact>,
    ) -> Result<(), Overflow> {
        next.memory.clone_from(&current.memory);
        next.depth = current.depth + 1;
        changed.clear();
        for &fact in self.machine.written(commit) {
            let variable = self.machine.variable_of(fact) as usize;
            changed.extend((std::mem::replace(&mut next.memory[variable], fact) != fact).then_some(fact));
        }
        next.whereabouts.clone_from(&current.whereabouts);
        for (process, whereabouts) in next.whereabouts.iter_mut().enumerate() {
            if process == writer {
                *whereabouts = self.apply(process, (*whereabouts, Operation::Commit(commit)), &current.memory)?;
                continue;
            }
            let Summary { observed, remembered, .. } = self.summary(process, *whereabouts);
            let observes = changed.iter().any(|&fact| observed.contains(fact as usize));
            let remembers = changed.iter().any(|&fact| remembered.contains(self.machine.variable_of(fact) as usize));
            if remembers {
                *whereabouts = self.apply(process, (*whereabouts, Operation::Remember(commit)), &current.memory)?;
            }
            if observes {
                *whereabouts = self.apply(process, (*whereabouts, Operation::Observe), &next.memory)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn forget(&mut self, scene: &mut Scene) {
        if self.machine.relevance.is_of_use() {
            let mut singled_out = std::mem::take(&mut self.singled_out);
            singled_out.clear();
            for (process, &whereabouts) in scene.whereabouts.iter().enumerate() {
                singled_out.union_with(&self.summary(process, whereabouts).singled_out);
            }
            self.machine.relevance.forget(&self.machine, &singled_out, &mut scene.memory);
            self.singled_out = singled_out;
        }
    }

    fn rename(&mut self, trade: Trade, renaming: &Renaming, process: usize, whereabouts: u32) -> u32 {
        self.renamed.get(&(trade, process, whereabouts)).copied().unwrap_or_else(|| {
            let positions = unpacked(self.bytes_of(process, whereabouts));
            let bytes = packed(positions.map(|position| renaming.position(&self.machine, process, position)));
            let renamed = self.number(trade.of(process), &bytes);
            self.renamed.insert((trade, process, whereabouts), renamed);
            self.known[0].bytes += 2 * size_of::<((Trade, usize, u32), u32)>();
            renamed
        })
    }
}

struct Arrangement<'a> {
    stepper: &'a mut Stepper,
    scene: &'a mut Scene,
    spare: &'a mut Scene,
}

impl Arrangeable for Arrangement<'_> {
    #[inline]
    fn memory(&self) -> &[Fact] {
        &self.scene.memory
    }

    #[inline]
    fn process(&self, process: usize) -> (u32, &[u8]) {
        let whereabouts = self.scene.whereabouts[process];
        (self.stepper.summary(process, whereabouts).region, self.stepper.bytes_of(process, whereabouts))
    }

    fn trade(&mut self, trade: Trade, renaming: Option<&Renaming>) {
        let Self { stepper, scene, spare } = self;
        if let Some(renaming) = renaming {
            renaming.memory(&stepper.machine, &scene.memory, &mut spare.memory);
            std::mem::swap(&mut scene.memory, &mut spare.memory);
            for (process, whereabouts) in scene.whereabouts.iter_mut().enumerate() {
                *whereabouts = stepper.rename(trade, renaming, process, *whereabouts);
            }
        }
        scene.whereabouts.swap(trade.0.into(), trade.1.into());
    }
}
