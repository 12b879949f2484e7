//! The race detector: a variable is guarded by a lock that is surely held at each of its accesses.

use crate::ids::{LockId, SiteId, Table, VariableId};
use crate::locks::LockSet;
use crate::syntax::{Form, Program, Statement};

pub(crate) struct Races {
    /// What is held at all accesses so far.
    common: Table<VariableId, Held>,
    /// The statements that break a rule: acquiring what is held, releasing what may not be, or a loop whose body
    /// changes what is held.
    pub(super) is_refused: Table<SiteId, bool>,
    /// Locks that a loop holds in its first round but perhaps not in its second. They guard nothing.
    unreliable: LockSet,
    /// What is held at all breaks so far out of the nearest `block`.
    at_break: Held,
}

/// The locks that are surely held; `None` where no path arrives.
type Held = Option<LockSet>;

fn meet(one: Held, other: Held) -> Held {
    one.zip(other).map(|(one, other)| one & other).or(one).or(other)
}

impl Races {
    pub(super) fn new(program: &Program) -> Self {
        let mut races = Self {
            common: Table::filled(program.variables.len(), None),
            is_refused: Table::filled(program.sites.len(), false),
            unreliable: LockSet::NONE,
            at_break: None,
        };
        for thread in program.threads.values() {
            races.sequence(&thread.body, LockSet::NONE);
        }
        races
    }

    pub(crate) fn guard(&self, variable: VariableId) -> Option<LockId> {
        (self.common[variable]? - self.unreliable).iter().next()
    }

    fn sequence(&mut self, statements: &[Statement], held: LockSet) -> Held {
        statements.iter().try_fold(held, |held, statement| self.statement(statement, held))
    }

    fn statement(&mut self, Statement { site, form }: &Statement, held: LockSet) -> Held {
        match form {
            Form::Skip => Some(held),
            Form::Break => {
                self.at_break = meet(self.at_break, Some(held));
                None
            }
            Form::Acquire(lock) => {
                self.is_refused[*site] = held.contains(*lock);
                Some(held | LockSet::of(*lock))
            }
            Form::Release(lock) => {
                self.is_refused[*site] = !held.contains(*lock);
                Some(held - LockSet::of(*lock))
            }
            Form::Assign { target, reads } => {
                self.access(reads.iter().chain([target]), held);
                Some(held)
            }
            Form::If { reads, then, otherwise } => {
                self.access(reads, held);
                meet(self.sequence(then, held), self.sequence(otherwise, held))
            }
            Form::Loop(body) => {
                let again = self.sequence(body, held)?;
                self.is_refused[*site] = again != held;
                self.unreliable = self.unreliable | (held - again);
                None
            }
            Form::Block(body) => {
                let outer = self.at_break.take();
                let at_end = self.sequence(body, held);
                meet(at_end, std::mem::replace(&mut self.at_break, outer))
            }
            Form::Atomic(_, body) => self.sequence(body, held),
            Form::Pure(_, body) => {
                self.sequence(body, held);
                Some(held)
            }
        }
    }

    fn access<'a>(&mut self, variables: impl IntoIterator<Item = &'a VariableId>, held: LockSet) {
        variables.into_iter().for_each(|&variable| self.common[variable] = meet(self.common[variable], Some(held)));
    }
}
