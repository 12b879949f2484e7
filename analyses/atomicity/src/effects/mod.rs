//! The effect system of movers and purity. It is sound and fast but incomplete, and the search never consults it.

mod mover;
mod races;

use crate::ids::{BlockId, LockId, Table, VariableId};
use crate::locks::LockSet;
use crate::syntax::{Form, Program, Statement};
use mover::{Effect, Mover, Paths, or, repeated, then};
use races::Races;

pub(crate) struct Effects<'a> {
    program: &'a Program,
    pub(crate) races: Races,
    pub(crate) accepts: Table<BlockId, bool>,
}

/// A statement's paths, by the way in which they end.
#[derive(Clone, Copy, Default)]
struct Judgement {
    normal: Paths,
    abrupt: Paths,
    /// Into a loop with no way out. The paper forgets these, and so accepts any block that never ends.
    endless: Paths,
    /// A premise of some rule fails inside.
    is_refused: bool,
}

impl Judgement {
    fn of(effect: Effect) -> Self {
        Self { normal: Some(effect), ..Self::default() }
    }

    fn then(self, next: Self) -> Self {
        let after = |paths| then(self.normal, paths);
        let (normal, abrupt, endless) = (after(next.normal), after(next.abrupt), after(next.endless));
        Self { normal: None, ..self }.or(Self { normal, abrupt, endless, ..next })
    }

    fn or(self, other: Self) -> Self {
        Self {
            normal: or(self.normal, other.normal),
            abrupt: or(self.abrupt, other.abrupt),
            endless: or(self.endless, other.endless),
            is_refused: self.is_refused || other.is_refused,
        }
    }
}

fn is_reducible(paths: Paths) -> bool {
    paths.is_none_or(|effect| effect.mover != Mover::Compound)
}

impl<'a> Effects<'a> {
    pub(crate) fn new(program: &'a Program) -> Self {
        let accepts = Table::filled(program.blocks.len(), false);
        let mut effects = Self { program, races: Races::new(program), accepts };
        for thread in program.threads.values() {
            effects.sequence(&thread.body);
        }
        effects
    }

    fn sequence(&mut self, statements: &[Statement]) -> Judgement {
        statements.iter().fold(Judgement::of(Effect::NOTHING), |before, next| before.then(self.statement(next)))
    }

    fn statement(&mut self, statement: &Statement) -> Judgement {
        let mut judgement = match &statement.form {
            Form::Skip => Judgement::of(Effect::NOTHING),
            Form::Break => Judgement { abrupt: Some(Effect::NOTHING), ..Judgement::default() },
            Form::Acquire(lock) => lock_operation(*lock, Mover::Right),
            Form::Release(lock) => lock_operation(*lock, Mover::Left),
            Form::Assign { target, reads } => self.assignment(*target, reads),
            Form::If { reads, then, otherwise } => {
                self.reads(reads).then(self.sequence(then).or(self.sequence(otherwise)))
            }
            Form::Loop(body) => looped(self.sequence(body)),
            Form::Block(body) => {
                let body = self.sequence(body);
                Judgement { normal: or(body.normal, body.abrupt), abrupt: None, ..body }
            }
            Form::Atomic(block, body) => self.atomic(*block, body),
            Form::Pure(block, body) => self.pure(*block, body),
        };
        judgement.is_refused |= self.races.is_refused[statement.site];
        judgement
    }

    fn atomic(&mut self, block: BlockId, body: &[Statement]) -> Judgement {
        let body = self.sequence(body);
        self.accepts[block] =
            !body.is_refused && [body.normal, body.abrupt, body.endless].into_iter().all(is_reducible);
        body
    }

    /// The block's own result says only whether it is pure. To vanish from a block around it, it must be atomic too.
    fn pure(&mut self, block: BlockId, body: &[Statement]) -> Judgement {
        let body = self.sequence(body);
        self.accepts[block] = !body.is_refused
            && body.normal.is_none_or(Effect::is_pure)
            && body.endless.is_none_or(|paths| !paths.writes);
        let is_refused = !(self.accepts[block] && is_reducible(body.normal));
        Judgement { abrupt: body.abrupt, is_refused, ..Judgement::of(Effect::NOTHING) }
    }

    fn assignment(&self, target: VariableId, reads: &[VariableId]) -> Judgement {
        let writes = !self.program.variables[target].is_unstable;
        self.reads(reads).then(Judgement::of(Effect { writes, ..self.access(target) }))
    }

    fn reads(&self, variables: &[VariableId]) -> Judgement {
        let read = |before: Judgement, &variable| before.then(Judgement::of(self.access(variable)));
        variables.iter().fold(Judgement::of(Effect::NOTHING), read)
    }

    fn access(&self, variable: VariableId) -> Effect {
        let mover = if self.races.guard(variable).is_some() { Mover::Both } else { Mover::Atomic };
        Effect { mover, ..Effect::NOTHING }
    }
}

fn lock_operation(lock: LockId, mover: Mover) -> Judgement {
    Judgement::of(Effect { mover, flips: LockSet::of(lock), ..Effect::NOTHING })
}

fn looped(body: Judgement) -> Judgement {
    let rounds = repeated(body.normal);
    let exits = Judgement { normal: rounds, ..Judgement::default() }.then(Judgement { normal: None, ..body });
    Judgement { endless: or(exits.endless, rounds.filter(|_| body.abrupt.is_none())), ..exits }
}
