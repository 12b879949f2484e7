//! Runs a plan on candidates. A term is computed when it is asked for, and kept until a choice that it varies with
//! changes. An operation that one empty operand decides never asks for the other.

use super::graph::{Node, Term, UNKNOWNS, Varies};
use super::{Plan, Step};
use crate::matrix::Op;
use crate::{Choice, Facts, Matrix};
use fencewright_common::{Budget, Failure};

/// The budget is asked after operations on so many words of matrices.
const WORDS_PER_CHECK: usize = 1 << 19;
/// Each is copied for a picture.
const MAX_SHOWN: usize = 64;

pub struct Machine<'a> {
    pub(super) plan: &'a Plan,
    pub(super) budget: &'a Budget,
    slots: Vec<Slot>,
    events: usize,
    clock: u64,
    /// For each value of [`Varies`], when the last of those choices changed.
    changed: [u64; 2 * UNKNOWNS as usize],
    /// The words of a relation, and of all that were worked on since the budget was last asked.
    words: usize,
    work: usize,
    /// A fact could not be had, or the budget ran out.
    failure: Option<Failure>,
}

#[derive(Clone, Default)]
struct Slot {
    /// Meaningless unless `is_filled`, except for a choice.
    matrix: Matrix,
    is_filled: bool,
    computed: u64,
}

impl<'a> Machine<'a> {
    pub fn new(plan: &'a Plan, budget: &'a Budget) -> Self {
        let slots = vec![Slot::default(); plan.graph.len()];
        Self { plan, budget, slots, events: 0, clock: 0, changed: Default::default(), words: 0, work: 0, failure: None }
    }

    /// The most that it stores for so many events.
    pub fn bytes(&self, events: usize) -> usize {
        self.slots.len() * events * events.div_ceil(64) * 8
    }

    /// Turns to other events, with nothing chosen. Until the next call, every method must be given these `facts`.
    pub fn start(&mut self, facts: &dyn Facts) {
        self.events = facts.events();
        self.words = 1 + self.events * self.events.div_ceil(64);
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

    /// An equivalence: the order is total on each of its classes.
    pub fn ordered_classes(&mut self, order: usize, facts: &dyn Facts) -> &Matrix {
        self.matrix(self.plan.outline.orders[order].classes, facts)
    }

    /// Pairs that an order must have, given `FW`. The caller chooses no order that lacks one.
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
        self.work < WORDS_PER_CHECK || self.ask_budget()
    }

    #[cold]
    fn ask_budget(&mut self) -> bool {
        let is_allowed = self.budget.check().map_err(|stop| self.failure = Some(stop.into())).is_ok();
        self.work = if is_allowed { 0 } else { WORDS_PER_CHECK };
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
    #[inline]
    fn update(&mut self, term: Term, facts: &dyn Facts) -> bool {
        let slot = &self.slots[term.index()];
        if slot.computed >= self.changed[self.plan.graph.varies(term) as usize] {
            slot.is_filled
        } else {
            self.compute(term, facts)
        }
    }

    fn compute(&mut self, term: Term, facts: &dyn Facts) -> bool {
        let graph = &self.plan.graph;
        let is_written = match graph.node(term) {
            Node::Fact(_) | Node::Solution { .. } if !self.may_work() => false,
            Node::Empty(_) => false,
            Node::Choice(_) | Node::Unknown(_) => true,
            Node::Fact(index) => {
                let matrix = &mut self.slots[term.index()].matrix;
                matrix.reset(graph.kind(term), self.events);
                let filled = facts.fill(&graph.facts[index as usize], matrix);
                filled.map_err(|lack| self.failure = Some(Failure::Invalid(lack))).is_ok()
            }
            Node::Apply(op, a, b) => self.apply(term, op, a, b, facts),
            Node::Solution { system, unknown } => {
                self.solve(&graph.systems[system as usize], facts);
                self.copy(term, unknown)
            }
        };
        let slot = &mut self.slots[term.index()];
        (slot.is_filled, slot.computed) = (is_written && !slot.matrix.is_empty(), self.clock);
        slot.is_filled
    }

    /// Returns false, and writes nothing, if the result is plainly empty.
    fn apply(&mut self, term: Term, op: Op, a: Term, b: Term, facts: &dyn Facts) -> bool {
        let graph = &self.plan.graph;
        match op {
            Op::Union => match (self.update(a, facts), self.update(b, facts)) {
                (true, true) => {}
                (false, false) => return false,
                (has_a, _) => return self.copy(term, if has_a { a } else { b }),
            },
            Op::Difference if !self.update(a, facts) => return false,
            Op::Difference if !self.update(b, facts) => return self.copy(term, a),
            Op::Complement => _ = self.matrix(a, facts),
            _ => {
                let (steadier, other) = if graph.varies(b) <= graph.varies(a) { (b, a) } else { (a, b) };
                if !self.update(steadier, facts) || !self.update(other, facts) {
                    return false;
                }
            }
        }
        if !self.may_work() {
            return false;
        }
        let (operands, rest) = self.slots.split_at_mut(term.index());
        rest[0].matrix.compute(op, &operands[a.index()].matrix, &operands[b.index()].matrix);
        true
    }

    fn copy(&mut self, term: Term, operand: Term) -> bool {
        let (operands, rest) = self.slots.split_at_mut(term.index());
        rest[0].matrix.copy_from(&operands[operand.index()].matrix);
        true
    }

    fn solve(&mut self, equations: &[(Term, Term)], facts: &dyn Facts) {
        for &(unknown, _) in equations {
            self.slots[unknown.index()].matrix.reset(self.plan.graph.kind(unknown), self.events);
        }
        self.touch(UNKNOWNS);
        let mut is_stable = false;
        while !std::mem::replace(&mut is_stable, true) && self.may_work() {
            for &(unknown, side) in equations {
                let value = self.matrix(side, facts).clone();
                if value != self.slots[unknown.index()].matrix {
                    self.slots[unknown.index()].matrix = value;
                    self.touch(UNKNOWNS);
                    is_stable = false;
                }
            }
        }
    }
}
