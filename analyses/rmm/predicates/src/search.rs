//! The forward search over abstract states: a bound for each of the predicates' sums, and then a [`Shape`].
//!
//! The bounds come from finite scales and the buffers have a depth, so the search ends.

use crate::decide::Facts;
use crate::elimination::Contradiction;
use crate::linear::{Linear, Unknown};
use crate::precision::{Precision, Predicates};
use crate::steps::{Shape, Step, Stepper, Thread, Use, within};
use crate::zone::{UNBOUNDED, Zone};
use fencewright_common::{Stop, codec};
use fencewright_explorer::{Expander, Model, Order, Path, Place, Signature, Successors};
use fencewright_rmm::interpreter::Interpreter;
use std::collections::BTreeSet;
use std::sync::Arc;
use xxhash_rust::xxh3::xxh3_64;

const BOUND_BYTES: usize = size_of::<i64>();
/// In all the successors of one state, which are made at once.
const MAX_BOUNDS: usize = 16 << 20;

pub(crate) struct AbstractSearch {
    facts: Arc<Facts>,
    locked: Vec<bool>,
    depth: usize,
    predicates: Predicates,
}

impl AbstractSearch {
    pub(crate) fn new(facts: Arc<Facts>, locked: &[bool], precision: &Precision) -> Result<Self, Stop> {
        let predicates = precision.predicates(&facts.program, &facts.cells)?;
        Ok(Self { facts, locked: locked.to_vec(), depth: precision.depth, predicates })
    }

    fn stepper(&self) -> Stepper<'_> {
        let interpreter = Interpreter { program: &self.facts.program, locked: &self.locked };
        Stepper::new(interpreter, &self.facts.cells, self.depth)
    }

    fn shape_bytes<'a>(&self, element: &'a [u8]) -> &'a [u8] {
        element.get(BOUND_BYTES * self.predicates.sums.len()..).unwrap_or_default()
    }

    fn shape(&self, element: &[u8]) -> Option<Shape> {
        codec::decode(self.shape_bytes(element)).ok()
    }

    fn bounds(&self, element: &[u8]) -> impl Iterator<Item = i64> {
        element.as_chunks().0.iter().take(self.predicates.sums.len()).map(|&bytes| i64::from_le_bytes(bytes))
    }

    fn zone(&self, bounds: impl Iterator<Item = i64>) -> Result<Zone<'_>, Contradiction> {
        let Predicates { unknowns, sums, .. } = &self.predicates;
        let domains =
            unknowns.iter().flat_map(|&unknown| within(self.facts.cells.domain(unknown), &Linear::unknown(unknown)));
        let bounded = sums.iter().zip(bounds).filter(|&(_, bound)| bound != UNBOUNDED);
        let mut zone = Zone::new(unknowns);
        bounded
            .map(|((sum, _), bound)| sum.clone().shifted(-i128::from(bound)))
            .chain(domains)
            .try_for_each(|known| zone.assume(known))?;
        Ok(zone)
    }

    /// The registers that will be read and the places that are filled. Nothing is kept about other ones.
    fn live(&self, threads: &Shape) -> BTreeSet<Unknown> {
        let (cells, mut live) = (&self.facts.cells, BTreeSet::new());
        for (process, Thread { control, buffer, strays }) in threads.iter().enumerate() {
            live.extend(self.facts.live[process][*control].iter().map(|&register| cells.register(process, register)));
            let summarized = strays.iter().filter(|stray| stray.1.is_none());
            live.extend(summarized.filter_map(|stray| cells.place(process, stray.0, self.depth)));
            for (at, &(variable, constant)) in buffer.iter().enumerate() {
                let older = buffer[..at].iter().filter(|write| write.0 == variable).count();
                live.extend(cells.place(process, variable, older).filter(|_| constant.is_none()));
            }
        }
        live
    }

    /// The state after the step, unless it cannot be taken from the zone.
    fn after(&self, mut zone: Zone<'_>, step: &Step) -> Result<Vec<u8>, Contradiction> {
        step.guards.iter().try_for_each(|guard| zone.assume(guard.clone()))?;
        zone.settle()?;
        let (live, variables) = (self.live(&step.next), self.facts.program.variables.len() as Unknown);
        let mut element = Vec::new();
        for (sum, scale) in &self.predicates.sums {
            let is_live = sum.unknowns().all(|unknown| unknown < variables || live.contains(&unknown));
            let bound = if is_live { bound_after(&zone, step, sum)? } else { None };
            let rounded = bound.map_or(UNBOUNDED, |bound| self.predicates.round_up(*scale, bound));
            debug_assert!(rounded == UNBOUNDED || bound <= Some(rounded.into()), "it would claim more than is known");
            element.extend(rounded.to_le_bytes());
        }
        element.extend(codec::encode(&step.next));
        Ok(element)
    }

    /// `None` if a step has too many cases.
    fn successors(&self, element: &[u8]) -> Option<Vec<(Step, Vec<u8>)>> {
        let Ok(zone) = self.zone(self.bounds(element)) else { return Some(Vec::new()) };
        let steps = self.stepper().steps(&self.shape(element)?)?.into_iter();
        (steps.len().saturating_mul(self.predicates.sums.len()) <= MAX_BOUNDS).then_some(())?;
        Some(steps.filter_map(|step| self.after(zone.clone(), &step).ok().map(|next| (step, next))).collect())
    }

    /// The steps behind a path, from the one that makes the start.
    pub(crate) fn steps_along(&self, path: &Path) -> Option<Vec<Step>> {
        let (mut steps, _) = path.retrace(path.root(), |current, element| {
            let leading_there = self.successors(current)?.into_iter().filter(|(_, next)| next == element);
            Some((leading_there.map(|(step, _)| step).min_by_key(|step| step.real.is_none())?, element))
        })?;
        steps.insert(0, self.stepper().start());
        Some(steps)
    }
}

fn bound_after(zone: &Zone<'_>, step: &Step, sum: &Linear) -> Result<Option<i128>, Contradiction> {
    if !sum.unknowns().any(|unknown| step.assigned.contains_key(&unknown)) {
        return zone.upper_bound(sum);
    }
    let bound_sparing = |spared: Option<Unknown>| {
        let value = |unknown| if Some(unknown) == spared { Linear::unknown(unknown) } else { step.value(unknown) };
        sum.substitute(value).map_or(Ok(None), |before| zone.upper_bound(&before))
    };
    match step.summary.filter(|&(summary, _)| sum.factor(summary) != 0) {
        // The variable equals one member, which says nothing about the others.
        Some((_, Use::Yields(variable))) if sum.factor(variable) != 0 => Ok(None),
        Some((summary, Use::Joins)) => {
            Ok(bound_sparing(None)?.zip(bound_sparing(Some(summary))?).map(|(a, b)| a.max(b)))
        }
        _ => bound_sparing(None),
    }
}

impl Model for AbstractSearch {
    fn roots(&self, out: &mut Successors) {
        let root = self.zone(std::iter::empty()).and_then(|zone| self.after(zone, &self.stepper().start()));
        root.into_iter().for_each(|root| out.push(&root));
    }

    fn expander(self: Arc<Self>) -> Box<dyn Expander> {
        Box::new(move |element: &[u8], out: &mut Successors| match self.successors(element) {
            Some(successors) => successors.iter().for_each(|(_, next)| out.push(next)),
            None => out.overflow(),
        })
    }

    fn is_goal(&self, element: &[u8]) -> bool {
        self.shape(element).is_some_and(|threads| {
            let is_at =
                |(wanted, thread): (&Option<usize>, &Thread)| wanted.is_none_or(|state| state == thread.control);
            self.facts.program.forbidden.iter().any(|row| row.iter().zip(&threads).all(is_at))
        })
    }

    fn is_well_formed(&self, element: &[u8]) -> bool {
        let program = &self.facts.program;
        let fits = |(thread, process): (&Thread, &fencewright_rmm::Process)| {
            let is_write = |&(variable, constant): &crate::steps::Write| {
                variable < program.variables.len() && Linear::constant(constant.unwrap_or(0)).is_in_range()
            };
            thread.control < process.outgoing.len() && thread.buffer.iter().chain(&thread.strays).all(is_write)
        };
        self.shape(element).is_some_and(|threads| {
            threads.len() == program.processes.len() && threads.iter().zip(&program.processes).all(fits)
        })
    }

    fn order(&self) -> Option<&dyn Order> {
        Some(self)
    }

    fn place(&self, element: &[u8]) -> Place {
        Place::of_hash(xxh3_64(self.shape_bytes(element)))
    }
}

impl Order for AbstractSearch {
    fn covers(&self, a: &[u8], b: &[u8]) -> bool {
        self.shape_bytes(a) == self.shape_bytes(b) && self.bounds(a).zip(self.bounds(b)).all(|(a, b)| a >= b)
    }

    /// A hash of the shape and its complement, so that only equal hashes are within each other; and then which of the
    /// first sums are bounded.
    fn requires(&self, element: &[u8]) -> Signature {
        let hash = xxh3_64(self.shape_bytes(element)) as u16;
        let bounded =
            self.bounds(element).take(64).fold(0, |bits, bound| bits << 1 | Signature::from(bound != UNBOUNDED));
        Signature::from(hash) | Signature::from(!hash) << 16 | bounded << 32
    }
}
