//! Runs a plan on candidates. A term is computed when it is asked for, and kept until a choice that it varies with
//! changes. An operation that one empty operand decides never asks for the other, and varies with that one alone: so
//! the parts of a model that a test has no events for cost nothing after the first candidate.

use super::fixpoint::System;
use super::graph::{Node, Term, UNKNOWNS, Varies};
use super::{Plan, Step};
use crate::eval::{MAX_ROUNDS, no_fixpoint};
use crate::matrix::Op;
use crate::{Choice, Facts, Matrix};
use fencewright_common::{Budget, Failure};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The budget is asked after operations on so many words of matrices.
const WORDS_PER_CHECK: u64 = 1 << 19;
/// What a step of the interpreter is worth.
const WORDS_PER_STEP: u64 = 64;
/// Each is copied for a picture.
const MAX_SHOWN: usize = 64;
/// Of the matrices that one machine leaves to the next.
const MAX_SPARE_BYTES: usize = 1 << 20;

pub struct Machine<'a> {
    pub(super) plan: &'a Plan,
    pub(super) budget: &'a Budget,
    slots: Vec<Slot>,
    events: usize,
    clock: u64,
    /// For each value of [`Varies`], when the last of those choices changed.
    changed: [u64; 2 * UNKNOWNS as usize],
    /// What one operation adds to `work`.
    words: u64,
    work: u64,
    /// The value of `work` at which the budget is next asked.
    next_check: u64,
    /// A fact could not be had, or the budget ran out.
    failure: Option<Failure>,
}

/// The slots of machines that are done. Making and dropping their matrices anew is a tenth of a small test's time.
#[derive(Default)]
pub(super) struct SpareSlots(Mutex<Vec<Vec<Slot>>>);

impl SpareSlots {
    fn lock(&self) -> MutexGuard<'_, Vec<Vec<Slot>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Clone, Default)]
struct Slot {
    /// Meaningless unless `is_filled`, except for a choice.
    matrix: Matrix,
    is_filled: bool,
    computed: u64,
    varies: Varies,
}

impl Drop for Machine<'_> {
    fn drop(&mut self) {
        if self.slots.iter().map(|slot| slot.matrix.bytes()).sum::<usize>() <= MAX_SPARE_BYTES {
            self.slots.iter_mut().for_each(|slot| slot.computed = 0);
            self.plan.spare_slots.lock().push(std::mem::take(&mut self.slots));
        }
    }
}

impl<'a> Machine<'a> {
    pub fn new(plan: &'a Plan, budget: &'a Budget) -> Self {
        let spare = plan.spare_slots.lock().pop();
        let slots = spare.unwrap_or_else(|| vec![Slot::default(); plan.graph.len()]);
        let (changed, next_check) = (Default::default(), WORDS_PER_CHECK);
        Self { plan, budget, slots, events: 0, clock: 0, changed, words: 0, work: 0, next_check, failure: None }
    }

    pub fn plan(&self) -> &'a Plan {
        self.plan
    }

    /// The most that it stores for so many events.
    pub fn bytes(&self, events: usize) -> usize {
        self.slots.len() * Matrix::words(events) * 8
    }

    /// All that it has done, in words of matrices. Unlike a time, it is the same in every run.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// Turns to other events, with nothing chosen. Until the next call, every method must be given these `facts`.
    pub fn start(&mut self, facts: &dyn Facts) {
        self.events = facts.events();
        self.words = 16 + Matrix::words(self.events) as u64;
        self.clock += 1;
        self.changed.fill(self.clock);
        for &term in &self.plan.choices {
            self.slots[term.index()].matrix.reset(self.plan.graph.kind(term), self.events);
        }
    }

    pub fn chosen(&self, choice: Choice) -> &Matrix {
        &self.slots[self.plan.term(choice).index()].matrix
    }

    pub fn choose(&mut self, choice: Choice) -> &mut Matrix {
        self.touch(choice.bit());
        &mut self.slots[self.plan.term(choice).index()].matrix
    }

    /// Makes a choice equal to `matrix`. What depends on it is kept if it already is.
    pub fn set(&mut self, choice: Choice, matrix: &Matrix) {
        if self.chosen(choice) != matrix {
            self.choose(choice).copy_from(matrix);
        }
    }

    /// An equivalence: the order is total on each of its classes.
    pub fn ordered_classes(&mut self, order: usize, facts: &dyn Facts) -> &Matrix {
        self.matrix(self.plan.outline.orders[order].classes, facts)
    }

    /// The events that a pick leads to, and the pairs that it may have.
    pub fn pick_options(&mut self, pick: usize, facts: &dyn Facts) -> (Vec<usize>, &Matrix) {
        let pick = &self.plan.outline.picks[pick];
        (self.matrix(pick.targets, facts).members().collect(), self.matrix(pick.options, facts))
    }

    /// Pairs that an order must have, given the choices so far.
    pub fn forced_pairs(&mut self, order: usize, facts: &dyn Facts) -> &Matrix {
        self.matrix(self.plan.optimised.forced_pairs[order], facts)
    }

    /// False only if the model forbids every completion of the choices so far.
    pub fn may_allow(&mut self, facts: &dyn Facts) -> bool {
        self.plan.optimised.early_checks.iter().all(|step| self.holds(step, facts))
    }

    /// Judges a complete candidate. Returns the number of executions that it stands for, which is above 1 only if
    /// the model makes further choices, and adds their flags.
    pub fn judge(&mut self, facts: &dyn Facts, flags: &mut Vec<&'a str>) -> Result<u64, Failure> {
        let (plan, earlier_flags) = (self.plan, flags.len());
        let mut verdicts = plan.optimised.checks.iter().map(|step| plan.heed(step, self.holds(step, facts), flags));
        let objection = verdicts.find(|verdict| !matches!(verdict, Ok(true)));
        self.check()?;
        let allowed = objection.unwrap_or(Ok(true))?;
        if allowed && !plan.outline.is_partial {
            return Ok(1);
        }
        flags.truncate(earlier_flags);
        if !allowed {
            return Ok(0);
        }
        let interpreted = self.interpret(facts)?;
        self.work += interpreted.steps as u64 * WORDS_PER_STEP;
        flags.extend(interpreted.flags);
        Ok(interpreted.allowed)
    }

    /// Fails if the model has asked for something that the test lacks, or the budget has run out. No answer since
    /// then counts.
    pub fn check(&self) -> Result<(), Failure> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// The relations that the model asks to `show`.
    pub fn shown(&mut self, facts: &dyn Facts) -> Vec<(&'a str, Matrix)> {
        let plan = self.plan;
        let shown = plan.outline.shown.iter().take(MAX_SHOWN);
        shown.map(|(&name, &term)| (plan.text(name), self.matrix(term, facts).clone())).collect()
    }

    pub(super) fn holds(&mut self, step: &Step, facts: &dyn Facts) -> bool {
        match self.update(step.subject, facts) && self.may_work() {
            true => step.check.holds_of(&self.slots[step.subject.index()].matrix),
            false => !step.check.negated,
        }
    }

    pub(super) fn matrix(&mut self, term: Term, facts: &dyn Facts) -> &Matrix {
        if !self.update(term, facts) {
            self.slots[term.index()].matrix.reset(self.plan.graph.kind(term), self.events);
        }
        &self.slots[term.index()].matrix
    }

    /// Accounts for one operation. Once the budget has run out, every term passes for empty, which ends all work soon.
    #[inline]
    fn may_work(&mut self) -> bool {
        self.work += self.words;
        self.work < self.next_check || self.ask_budget()
    }

    #[cold]
    fn ask_budget(&mut self) -> bool {
        let is_allowed = self.budget.check().map_err(|stop| self.failure = Some(stop.into())).is_ok();
        self.next_check = if is_allowed { self.work + WORDS_PER_CHECK } else { 0 };
        is_allowed
    }

    fn touch(&mut self, bit: Varies) {
        self.clock += 1;
        for (varies, changed) in self.changed.iter_mut().enumerate() {
            if varies as Varies & bit != 0 {
                *changed = self.clock;
            }
        }
    }

    /// Brings a term up to date, and says whether it has members.
    #[inline(always)]
    fn update(&mut self, term: Term, facts: &dyn Facts) -> bool {
        let slot = &self.slots[term.index()];
        if slot.computed >= self.changed[usize::from(slot.varies) % self.changed.len()] {
            slot.is_filled
        } else {
            self.compute(term, facts)
        }
    }

    #[inline(never)]
    fn compute(&mut self, term: Term, facts: &dyn Facts) -> bool {
        let graph = &self.plan.graph;
        let is_written = match graph.node(term) {
            Node::Apply(op, a, b) => return self.apply(term, op, a, b, facts),
            Node::Fact(_) | Node::Solution { .. } if !self.may_work() => false,
            Node::Empty(_) | Node::Element(_) => false,
            Node::Choice(_) | Node::Unknown(_) => true,
            Node::Fact(index) => {
                let matrix = &mut self.slots[term.index()].matrix;
                matrix.reset(graph.kind(term), self.events);
                let filled = facts.fill(&graph.facts[index as usize], matrix);
                filled.map_err(|lack| self.failure = Some(Failure::Invalid(lack))).is_ok()
            }
            Node::Solution { system, .. } => {
                self.solve(&graph.systems[system as usize], facts);
                return self.slots[term.index()].is_filled;
            }
        };
        self.settle(term, is_written, graph.varies(term))
    }

    /// Records that a term is up to date, and says whether it has members.
    fn settle(&mut self, term: Term, is_written: bool, varies: Varies) -> bool {
        let slot = &mut self.slots[term.index()];
        (slot.is_filled, slot.computed, slot.varies) = (is_written && !slot.matrix.is_empty(), self.clock, varies);
        slot.is_filled
    }

    fn apply(&mut self, term: Term, op: Op, a: Term, b: Term, facts: &dyn Facts) -> bool {
        let graph = &self.plan.graph;
        let filled = match op {
            Op::Union | Op::Complement => (self.update(a, facts), self.update(b, facts)),
            _ => {
                let [first, second] =
                    if op != Op::Difference && graph.varies(b) <= graph.varies(a) { [b, a] } else { [a, b] };
                if !self.update(first, facts) {
                    return self.settle(term, false, self.slots[first.index()].varies);
                }
                let is_filled = self.update(second, facts);
                if !is_filled && op != Op::Difference {
                    return self.settle(term, false, self.slots[second.index()].varies);
                }
                (true, is_filled)
            }
        };
        if op == Op::Complement {
            self.matrix(a, facts);
        }
        let (may_work, varies) = (self.may_work(), self.slots[a.index()].varies | self.slots[b.index()].varies);
        let (operands, rest) = self.slots.split_at_mut(term.index());
        let (result, a, b) = (&mut rest[0].matrix, &operands[a.index()].matrix, &operands[b.index()].matrix);
        match (op, filled) {
            _ if !may_work => return self.settle(term, false, varies),
            (Op::Complement, _) | (_, (true, true)) => result.compute(op, a, b),
            (_, (true, false)) => result.copy_from(a),
            (_, (false, true)) => result.copy_from(b),
            (_, (false, false)) => return self.settle(term, false, varies),
        }
        self.settle(term, true, varies)
    }

    /// Starts from empty sets, and updates one equation after the other until nothing grows.
    fn solve(&mut self, system: &System, facts: &dyn Facts) {
        let graph = &self.plan.graph;
        for &(unknown, _) in &system.equations {
            self.slots[unknown.index()].matrix.reset(graph.kind(unknown), self.events);
        }
        self.touch(UNKNOWNS);
        let mut rounds = 0;
        while self.may_work() && self.iterate(system, facts) {
            rounds += 1;
            if rounds == MAX_ROUNDS && !system.is_monotone {
                self.failure = Some(self.plan.setting.model.error(system.place, no_fixpoint()));
                break;
            }
        }
        for (&(unknown, _), &solution) in system.equations.iter().zip(&system.solutions) {
            let (earlier, rest) = self.slots.split_at_mut(solution.index());
            rest[0].matrix.copy_from(&earlier[unknown.index()].matrix);
            self.settle(solution, true, graph.varies(solution));
        }
    }

    /// One round; says whether an unknown grew.
    fn iterate(&mut self, system: &System, facts: &dyn Facts) -> bool {
        let mut has_grown = false;
        for &(unknown, side) in &system.equations {
            self.matrix(side, facts);
            let Ok([old, new]) = self.slots.get_disjoint_mut([unknown.index(), side.index()]) else { continue };
            if old.matrix != new.matrix {
                has_grown |= !new.matrix.is_subset(&old.matrix);
                old.matrix.copy_from(&new.matrix);
                self.touch(UNKNOWNS);
            }
        }
        has_grown
    }
}
