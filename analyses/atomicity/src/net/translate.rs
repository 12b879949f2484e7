//! From statements to control places and transitions.
//!
//! A statement is built between two places that exist already, and numbers its own after them. So the places inside a
//! block are a range, and a thread has left the block as soon as its token is outside that range.

use super::{Action, Body, Net, Place, Transition};
use crate::ids::{BlockId, Lists, PlaceId, SiteId, Table, VariableId};
use crate::syntax::{Form, Program, Statement};

/// Where a piece of code goes.
#[derive(Clone, Copy)]
struct Gap {
    from: PlaceId,
    to: PlaceId,
    on_break: PlaceId,
    site: SiteId,
}

impl Net {
    pub(crate) fn new(program: &Program) -> Self {
        let mut net = Self { bodies: Table::filled(program.blocks.len(), Body::default()), ..Self::default() };
        for (id, thread) in program.threads.iter() {
            let place = Place { thread: id, pure: None };
            let (from, to) = (net.places.push(place), net.places.push(place));
            net.starts.push(from);
            net.sequence(&thread.body, Gap { from, to, on_break: to, site: thread.site });
        }
        net.outgoing = Lists::new(net.places.len(), net.transitions.iter().map(|(id, step)| (step.from, id)));
        net
    }

    fn sequence(&mut self, statements: &[Statement], mut gap: Gap) {
        let Some((last, others)) = statements.split_last() else { return self.bridge(gap, Action::Pass) };
        for statement in others {
            let to = self.place_like(gap.from);
            self.statement(statement, Gap { to, ..gap });
            gap.from = to;
        }
        self.statement(last, gap);
    }

    fn statement(&mut self, Statement { site, form }: &Statement, gap: Gap) {
        let gap = Gap { site: *site, ..gap };
        match form {
            Form::Skip => self.bridge(gap, Action::Skip),
            Form::Break => self.bridge(Gap { to: gap.on_break, ..gap }, Action::Break),
            Form::Acquire(lock) => self.bridge(gap, Action::Acquire(*lock)),
            Form::Release(lock) => self.bridge(gap, Action::Release(*lock)),
            Form::Assign { target, reads } => {
                let rest = self.reads(gap, reads);
                self.bridge(rest, Action::Write(*target));
            }
            Form::If { reads, then, otherwise } => {
                let rest = self.reads(gap, reads);
                self.branch(rest, true, then);
                self.branch(rest, false, otherwise);
            }
            Form::Loop(body) => {
                let rest = self.step(gap, Action::Pass);
                self.sequence(body, Gap { to: rest.from, ..rest });
            }
            Form::Block(body) => self.sequence(body, Gap { on_break: gap.to, ..gap }),
            Form::Atomic(block, body) => {
                let end = self.body(*block, body, gap, Action::BeginAtomic);
                self.bridge(Gap { from: end, ..gap }, Action::EndAtomic);
            }
            Form::Pure(block, body) => {
                self.bridge(gap, Action::SkipPure);
                self.body(*block, body, gap, Action::EnterPure(*block));
            }
        }
    }

    fn branch(&mut self, gap: Gap, outcome: bool, body: &[Statement]) {
        if body.is_empty() {
            return self.bridge(gap, Action::Branch(outcome));
        }
        let rest = self.step(gap, Action::Branch(outcome));
        self.sequence(body, rest);
    }

    /// Returns the place of the block's normal end.
    fn body(&mut self, block: BlockId, statements: &[Statement], gap: Gap, enter: Action) -> PlaceId {
        let entry = self.transitions.end();
        let start = self.step(gap, enter).from;
        if enter == Action::EnterPure(block) {
            self.places[start].pure = Some(block);
        }
        let end = self.place_like(start);
        self.sequence(statements, Gap { from: start, to: end, ..gap });
        self.bodies[block] = Body { places: start..self.places.end(), entry, end };
        end
    }

    fn reads(&mut self, gap: Gap, variables: &[VariableId]) -> Gap {
        variables.iter().fold(gap, |gap, &variable| self.step(gap, Action::Read(variable)))
    }

    /// Adds a transition at the start of the gap, and returns what is left of it.
    fn step(&mut self, gap: Gap, action: Action) -> Gap {
        let middle = self.place_like(gap.from);
        self.bridge(Gap { to: middle, ..gap }, action);
        Gap { from: middle, ..gap }
    }

    fn bridge(&mut self, Gap { from, to, site, .. }: Gap, action: Action) {
        self.transitions.push(Transition { from, to, action, site });
    }

    fn place_like(&mut self, other: PlaceId) -> PlaceId {
        self.places.push(self.places[other])
    }
}
