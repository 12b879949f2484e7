//! Runs a whole model on the matrices of one candidate, for the models that have no complete plan.

use super::{Machine, Step};
use crate::eval::{Concrete, Control, Effect, Evaluator, Terms, Value};
use crate::{Facts, IndexSet, Matrix};
use fencewright_common::Failure;

#[derive(Default)]
pub(super) struct Interpreted<'p> {
    pub allowed: u64,
    pub steps: usize,
    /// Those of the allowed runs.
    pub flags: IndexSet<&'p str>,
    /// Of the runs that failed a check, one that had passed the most: their number, the check and its subject.
    pub failure: Option<(usize, Step, Matrix)>,
}

/// One way through the model's choices.
#[derive(Clone)]
struct Branch<'a, 'p> {
    control: Control<'a>,
    flags: Vec<&'p str>,
    checks_passed: usize,
    /// The first of them are the candidate's, and the plan has checked them.
    withs_met: usize,
}

impl Branch<'_, '_> {
    fn bytes(&self) -> usize {
        size_of::<Self>() + self.control.bytes() + size_of_val(self.flags.as_slice())
    }
}

impl<'p> Machine<'p> {
    pub(super) fn interpret(&self, facts: &dyn Facts) -> Result<Interpreted<'p>, Failure> {
        let plan = self.plan;
        let chosen = |choice| self.chosen(choice).clone();
        let mut evaluator = Evaluator::new(&plan.setting, Terms::Concrete(Concrete::new(facts, &chosen)), self.budget);
        let mut result = Interpreted::default();
        let start =
            Branch { control: Control::new(&plan.setting.model), flags: Vec::new(), checks_passed: 0, withs_met: 0 };
        // Runs that wait at a `with`, and the values that each has yet to try.
        let mut waiting = Vec::new();
        let mut next = Some(start);
        while let Some(mut run) = next.take() {
            match evaluator.advance(&mut run.control).map_err(|fault| evaluator.error(fault))? {
                Effect::Check(check, subject, place) => {
                    let step = Step { check, subject, place };
                    let subject = evaluator.terms.matrix(subject);
                    if plan.heed(&step, subject.is_some_and(|subject| check.holds_of(subject)), &mut run.flags)? {
                        next = Some(Branch { checks_passed: run.checks_passed + 1, ..run });
                    } else if result.failure.as_ref().is_none_or(|failure| failure.0 < run.checks_passed) {
                        result.failure = subject.map(|subject| (run.checks_passed, step, subject.clone()));
                    }
                }
                Effect::With(name, set, _) => {
                    let values = match plan.outline.planned.get(run.withs_met) {
                        Some(&Some(choice)) => vec![Value::Term(evaluator.terms.choice(choice))],
                        _ => evaluator.members(set).map_err(|fault| evaluator.error(fault))?,
                    };
                    run.withs_met += 1;
                    evaluator.other_bytes += run.bytes();
                    waiting.push((run, name, values));
                }
                Effect::Show(..) | Effect::Skipped => next = Some(run),
                Effect::End => {
                    result.allowed += 1;
                    result.flags.extend(run.flags);
                }
            }
            while let (None, Some((run, name, values))) = (&next, waiting.last_mut()) {
                // A copy of a long work list is worth many steps.
                evaluator.spend(run.bytes() / 1024).map_err(|fault| evaluator.error(fault))?;
                if let Some(value) = values.pop() {
                    evaluator.choose(&mut next.insert(run.clone()).control, *name, value);
                } else {
                    evaluator.other_bytes -= run.bytes();
                    waiting.pop();
                }
            }
        }
        Ok(Interpreted { steps: evaluator.steps(), ..result })
    }
}
