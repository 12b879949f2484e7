//! The steps of TSO with the values left open: each says what it requires of them, and what it makes of them.
//!
//! A buffer keeps only the newest few writes to each variable. An older one becomes a *stray*, which may reach memory
//! any number of times until a kept write to its variable does. That adds runs and loses none. One *summary*
//! unknown stands for all the strays to a variable that are no constants: what is known of it holds for each.

use crate::cells::Cells;
use crate::linear::{Linear, Unknown};
use fencewright_rmm::interpreter::{self, Interpreter};
use fencewright_rmm::{Address, Condition, Domain, Expression, Operation, Transition};
use serde::{Deserialize, Serialize};
use std::cell::Cell;
use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

/// The alternatives of conditions and pointers multiply.
const MAX_CASES: usize = 4096;
/// Each case is a copy of the step so far. This bounds the parts copied for one state, and so its time and memory.
const MAX_COPIED: usize = 2 << 20;

/// All of a configuration but its values.
pub(crate) type Shape = Vec<Thread>;

#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Thread {
    pub(crate) control: usize,
    /// The oldest first.
    pub(crate) buffer: Vec<Write>,
    pub(crate) strays: BTreeSet<Write>,
}

/// A variable, and the value if it is a constant. Otherwise a kept write has it in its place.
pub(crate) type Write = (usize, Option<i128>);

#[derive(Clone, Default)]
pub(crate) struct Step {
    /// `None` if it makes a stray or stores one, which no real step does.
    pub(crate) real: Option<interpreter::Step>,
    pub(crate) next: Shape,
    /// Constraints on the values before it.
    pub(crate) guards: Vec<Linear>,
    /// In terms of the values before it.
    pub(crate) assigned: BTreeMap<Unknown, Linear>,
    /// The summary that it uses, if any.
    pub(crate) summary: Option<(Unknown, Use)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Use {
    /// What is assigned to the summary is its only member.
    Starts,
    /// What is assigned to it is one more.
    Joins,
    /// This variable gets any one member.
    Yields(Unknown),
}

/// The steps with buffers of one depth. Where a method gives `None`, the cases or the numbers have grown too large.
pub(crate) struct Stepper<'a> {
    interpreter: Interpreter<'a>,
    cells: &'a Cells,
    depth: usize,
    copied: Cell<usize>,
}

pub(crate) fn within(domain: Domain, value: &Linear) -> Vec<Linear> {
    match domain {
        Domain::Range { low, high } => {
            vec![value.clone().shifted(-i128::from(high)), value.negated().shifted(low.into())]
        }
        Domain::Integers => Vec::new(),
    }
}

impl Step {
    /// After the step, in terms of the values before it.
    pub(crate) fn value(&self, unknown: Unknown) -> Linear {
        self.assigned.get(&unknown).map_or_else(|| Linear::unknown(unknown), Clone::clone)
    }

    /// `None` if one of them is false by itself, or beside one that is there.
    fn requiring(mut self, guards: impl IntoIterator<Item = Linear>) -> Option<Self> {
        for guard in guards {
            let opposite = guard.negated();
            if self.guards.iter().any(|known| known.terms == opposite.terms && known.constant > opposite.constant) {
                return None;
            } else if !guard.terms.is_empty() {
                self.guards.push(guard);
            } else if guard.constant > 0 {
                return None;
            }
        }
        Some(self)
    }
}

impl<'a> Stepper<'a> {
    /// For the steps of one state.
    pub(crate) fn new(interpreter: Interpreter<'a>, cells: &'a Cells, depth: usize) -> Self {
        Self { interpreter, cells, depth, copied: Cell::new(0) }
    }

    fn copy(&self, step: &Step) -> Option<Step> {
        let sums = step.guards.iter().chain(step.assigned.values()).map(|sum| 1 + sum.terms.len() / 2);
        let threads = step.next.iter().map(|thread| 1 + thread.buffer.len() + thread.strays.len());
        self.copied.set(self.copied.get() + sums.chain(threads).sum::<usize>());
        (self.copied.get() <= MAX_COPIED).then(|| step.clone())
    }

    /// The step from nowhere to the start.
    pub(crate) fn start(&self) -> Step {
        let program = self.interpreter.program;
        let guards = (0..).zip(program.cells()).flat_map(|(unknown, cell)| {
            let domain = cell.initial.map_or(cell.domain, |value| Domain::Range { low: value, high: value });
            within(domain, &Linear::unknown(unknown))
        });
        let next = vec![Thread::default(); program.processes.len()];
        Step { next, guards: guards.collect(), ..Step::default() }
    }

    pub(crate) fn steps(&self, shape: &Shape) -> Option<Vec<Step>> {
        let idle = Step { next: shape.clone(), ..Step::default() };
        let idle = |real| Some(Step { real, ..self.copy(&idle)? });
        let mut steps = Vec::new();
        for (process, thread) in shape.iter().enumerate() {
            let code = &self.interpreter.program.processes[process];
            for &transition in &code.outgoing[thread.control] {
                let step = idle(Some(interpreter::Step::Execute { process, transition }))?;
                steps.extend(self.execute(step, process, &code.transitions[transition])?);
            }
            if let Some(&(variable, _)) = thread.buffer.first() {
                let mut step = idle(Some(interpreter::Step::Update { process }))?;
                let value = self.remove_oldest(&mut step, process, variable)?;
                step.assigned.insert(variable as Unknown, value);
                step.next[process].strays.retain(|stray| stray.0 != variable);
                steps.push(step);
            }
            for &(variable, constant) in &thread.strays {
                let (target, summary) = (variable as Unknown, self.cells.place(process, variable, self.depth));
                let value = constant.map(Linear::constant).or(summary.map(Linear::unknown))?;
                let summary = summary.filter(|_| constant.is_none()).map(|summary| (summary, Use::Yields(target)));
                steps.push(Step { assigned: [(target, value)].into(), summary, ..idle(None)? });
            }
        }
        Some(steps)
    }

    fn execute(&self, mut step: Step, process: usize, transition: &Transition) -> Option<Vec<Step>> {
        let drains = self.interpreter.drains(transition);
        if drains && !step.next[process].buffer.is_empty() {
            return Some(Vec::new());
        }
        step.next[process].control = transition.to;
        transition.operations.iter().try_fold(vec![step], |cases, operation| {
            let mut onward = Vec::new();
            for case in cases {
                onward.extend(self.operate(case, process, operation, drains)?);
                (onward.len() <= MAX_CASES).then_some(())?;
            }
            Some(onward)
        })
    }

    fn operate(&self, step: Step, process: usize, operation: &Operation, drains: bool) -> Option<Vec<Step>> {
        let set = |step: Step, unknown: Unknown, value: Linear| {
            let mut step = step.requiring(within(self.cells.domain(unknown), &value))?;
            step.assigned.insert(unknown, value);
            Some(step)
        };
        let address = match operation {
            Operation::Assign(register, value) => {
                let value = self.evaluate(&step, process, value)?;
                return Some(Vec::from_iter(set(step, self.cells.register(process, *register), value)));
            }
            Operation::Assume(condition) => return self.assume(step, process, condition, true),
            Operation::Load(_, address) | Operation::Expect(address, _) | Operation::Store(address, _) => address,
        };
        let mut cases = Vec::new();
        for (step, variable) in self.locate(step, process, address)? {
            cases.extend(match operation {
                Operation::Load(register, _) => {
                    let value = self.read(&step, process, variable)?;
                    set(step, self.cells.register(process, *register), value)
                }
                Operation::Expect(_, value) => {
                    let difference =
                        self.read(&step, process, variable)?.plus(-1, &self.evaluate(&step, process, value)?)?;
                    step.requiring([difference.negated(), difference])
                }
                Operation::Store(_, value) => match (self.evaluate(&step, process, value)?, variable as Unknown) {
                    (value, unknown) if drains => set(step, unknown, value),
                    (value, unknown) => match step.requiring(within(self.cells.domain(unknown), &value)) {
                        Some(step) => Some(self.buffer(step, process, variable, value)?),
                        None => None,
                    },
                },
                Operation::Assign(..) | Operation::Assume(_) => None,
            });
        }
        Some(cases)
    }

    fn evaluate(&self, step: &Step, process: usize, expression: &Expression) -> Option<Linear> {
        expression.is_linear().then_some(())?;
        expression.terms.iter().try_fold(Linear::constant(expression.constant), |sum, &(factor, register)| {
            sum.plus(factor.into(), &step.value(self.cells.register(process, register)))
        })
    }

    fn locate(&self, step: Step, process: usize, address: &Address) -> Option<Vec<(Step, usize)>> {
        let pointer = match address {
            Address::Variable(variable) => return Some(vec![(step, *variable)]),
            Address::Pointer(index) | Address::Element { index, .. } => self.evaluate(&step, process, index)?,
        };
        let mut cases = Vec::new();
        for (index, variable) in (0..).zip(self.interpreter.program.targets(address)) {
            let offset = pointer.clone().shifted(-index);
            cases.extend(self.copy(&step)?.requiring([offset.negated(), offset]).map(|case| (case, variable)));
        }
        Some(cases)
    }

    /// The cases in which the condition has this truth value.
    fn assume(&self, step: Step, process: usize, condition: &Condition, truth: bool) -> Option<Vec<Step>> {
        let each = |cases: Vec<Step>, parts: &[Condition]| {
            let pairs = cases.iter().flat_map(|case| parts.iter().map(move |part| (case, part)));
            pairs.into_iter().try_fold(Vec::new(), |mut found, (case, part)| {
                found.extend(self.assume(self.copy(case)?, process, part, truth)?);
                (found.len() <= MAX_CASES).then_some(found)
            })
        };
        match (condition, truth) {
            (Condition::Not(inner), _) => self.assume(step, process, inner, !truth),
            (Condition::Any(parts), true) | (Condition::All(parts), false) => each(vec![step], parts),
            (Condition::All(parts) | Condition::Any(parts), _) => parts.chunks(1).try_fold(vec![step], each),
            (Condition::Sign(expression, sign), _) => {
                let sum = self.evaluate(&step, process, expression)?;
                let (at_most, at_least) = (sum.clone(), sum.negated());
                let cases = match (sign, truth) {
                    (Ordering::Equal, true) => vec![vec![at_most, at_least]],
                    (Ordering::Equal, false) => vec![vec![at_most.shifted(1)], vec![at_least.shifted(1)]],
                    (Ordering::Less, true) => vec![vec![at_most.shifted(1)]],
                    (Ordering::Less, false) => vec![vec![at_least]],
                    (Ordering::Greater, true) => vec![vec![at_least.shifted(1)]],
                    (Ordering::Greater, false) => vec![vec![at_most]],
                };
                Some(cases.into_iter().filter_map(|guards| step.clone().requiring(guards)).collect())
            }
        }
    }

    /// The values of the kept writes to a variable, the oldest first.
    fn kept(&self, step: &Step, process: usize, variable: usize) -> Option<Vec<Linear>> {
        let writes = step.next[process].buffer.iter().filter(|write| write.0 == variable).enumerate();
        let value = |(older, write): (usize, &Write)| {
            write.1.map(Linear::constant).or_else(|| Some(step.value(self.cells.place(process, variable, older)?)))
        };
        writes.map(value).collect()
    }

    fn read(&self, step: &Step, process: usize, variable: usize) -> Option<Linear> {
        Some(self.kept(step, process, variable)?.pop().unwrap_or_else(|| step.value(variable as Unknown)))
    }

    fn buffer(&self, mut step: Step, process: usize, variable: usize, value: Linear) -> Option<Step> {
        let as_write = |value: &Linear| (variable, value.terms.is_empty().then_some(value.constant));
        if self.kept(&step, process, variable)?.len() == self.depth {
            let oldest = self.remove_oldest(&mut step, process, variable)?;
            let is_first = step.next[process].strays.insert(as_write(&oldest));
            if !oldest.terms.is_empty() {
                let summary = self.cells.place(process, variable, self.depth)?;
                step.assigned.insert(summary, oldest);
                step.summary = Some((summary, if is_first { Use::Starts } else { Use::Joins }));
            }
            step.real = None;
        }
        let older = self.kept(&step, process, variable)?.len();
        step.next[process].buffer.push(as_write(&value));
        step.assigned.extend(self.cells.place(process, variable, older).map(|place| (place, value)));
        Some(step)
    }

    /// Takes the oldest write to a variable out of a buffer, and moves the others up.
    fn remove_oldest(&self, step: &mut Step, process: usize, variable: usize) -> Option<Linear> {
        let mut values = self.kept(step, process, variable)?.into_iter();
        let buffer = &mut step.next[process].buffer;
        buffer.remove(buffer.iter().position(|write| write.0 == variable)?);
        let oldest = values.next();
        let moved =
            values.enumerate().filter_map(|(older, value)| Some((self.cells.place(process, variable, older)?, value)));
        step.assigned.extend(moved);
        oldest
    }
}
