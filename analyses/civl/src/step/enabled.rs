//! Which of a location's guarded transitions are enabled.

use super::Reader;
use crate::describe;
use crate::fault::{Blame, Result, unsupported, violation};
use crate::finding::ViolationKind;
use crate::options::Deadlocks;
use crate::state::Value;
use fencewright_civlc::model::{Action, Atomicity, LocationId, Node, Producer, Values};

impl Reader<'_> {
    /// Lists the locations of the statements that the process can execute next.
    pub(crate) fn options(&mut self, options: &mut Vec<LocationId>) -> Result<()> {
        let here = self.frame.location;
        self.collect(here, options)?;
        match options.len() {
            1 => Ok(()),
            _ if !self.is_in_atom(here) => Ok(()),
            0 => violation(ViolationKind::Atom, "an `$atom` block blocks; only `$atomic` may"),
            _ => Self::choice_in_atom(),
        }
        .blame(self.process, here)
    }

    pub(super) fn is_in_atom(&self, at: LocationId) -> bool {
        self.frame.atomicity(self.program, at) == Atomicity::Atom
    }

    pub(super) fn choice_in_atom<T>() -> Result<T> {
        violation(ViolationKind::Atom, "an `$atom` block has a choice; only `$atomic` may")
    }

    fn collect(&mut self, at: LocationId, found: &mut Vec<LocationId>) -> Result<()> {
        match &self.program[at].node {
            Node::When { guard, next } => {
                if self.truth(guard).blame(self.process, at)? {
                    self.collect(*next, found)?;
                } else if self.rules.deadlocks == Deadlocks::Potential {
                    self.expect_behind_guard(*next);
                }
            }
            Node::Enter(next) => self.collect(*next, found)?,
            Node::Choose { options, default } => {
                let before = found.len();
                options.iter().try_for_each(|&option| self.collect(option, found))?;
                if let Some(default) = default.filter(|_| found.len() == before) {
                    self.collect(default, found)?;
                }
            }
            Node::Do { action: Action::Wait(processes), .. } => {
                found.extend(self.have_ended(processes, at).blame(self.process, at)?.then_some(at));
            }
            Node::Do {
                action: Action::Produce { producer: Producer::Receive { operands, takes_it: true }, .. },
                ..
            } => match self.arrivals(operands).blame(self.process, at)? {
                (wanted, positions) if positions.is_empty() => self.footprint.expected.push(wanted),
                _ => found.push(at),
            },
            _ => found.push(at),
        }
        Ok(())
    }

    /// An exchange is written as a choice between a send and a guarded receive, and the latter counts as waiting.
    fn expect_behind_guard(&mut self, at: LocationId) {
        match &self.program[at].node {
            Node::When { next, .. } | Node::Enter(next) => self.expect_behind_guard(*next),
            Node::Do {
                action: Action::Produce { producer: Producer::Receive { operands, takes_it: true }, .. },
                ..
            } if self.program[self.frame.location].node.successors().len() > 1 => {
                let wanted = self.arrivals(operands).map(|(wanted, _)| wanted);
                self.footprint.expected.extend(wanted);
            }
            _ => {}
        }
    }

    fn have_ended(&mut self, processes: &Values, at: LocationId) -> Result<bool> {
        if self.is_in_atom(at) {
            return violation(ViolationKind::Atom, "an `$atom` block waits for a process; only `$atomic` may");
        }
        let (mut values, mut have_ended) = (Vec::new(), true);
        self.values(processes, |value| values.push(value))?;
        for value in values {
            match value {
                Value::Process(process) => {
                    have_ended &= self.state[process].top.is_none();
                    self.footprint.awaited.extend(self.state[process].top.map(|_| process));
                    self.footprint.is_first_wait |= self.state[process].is_unawaited;
                }
                Value::NoProcess => {}
                Value::Symbolic(variable) => return unsupported(describe::symbolic(self.program, variable)),
                _ => return Self::undefined_handle(),
            }
        }
        Ok(have_ended)
    }
}
