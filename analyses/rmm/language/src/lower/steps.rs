//! Instructions, assertions and locked blocks as transitions, with the meaning that the memory model gives each kind.

use super::control::Builder;
use crate::syntax::ast::{Condition, Form, Statement};
use crate::{Kind, Meaning, Operation, Shape, Transition};
use fencewright_common::Diagnostic;
use std::ops::Range;

/// One step is never interrupted, and its cost is quadratic in this.
const MAX_LOCKED_OPERATIONS: usize = 1000;

/// The operations of one step, and the least kind that their instructions give it.
#[derive(Default)]
struct Flat {
    operations: Vec<Operation>,
    kind: Kind,
    stray_index: Option<Diagnostic>,
}

impl<'a> Builder<'_, 'a> {
    /// One transition for each branch. A write in any branch makes all of them locked.
    pub(super) fn locked(
        &mut self,
        block: &Statement<'a>,
        branches: &[Vec<Statement<'a>>],
        from: usize,
        to: usize,
    ) -> Result<(), Diagnostic> {
        let mut flattened = Vec::new();
        for branch in branches {
            let mut flat = Flat::default();
            self.flatten(branch, &mut flat)?;
            if flat.operations.len() > MAX_LOCKED_OPERATIONS {
                let problem =
                    format!("a branch of this block has more instructions than the limit of {MAX_LOCKED_OPERATIONS}");
                return Err(self.scope.tokens.error(block.first, problem));
            }
            flattened.push(Flat { stray_index: self.scope.stray_index.take(), ..flat });
        }
        let mut operations = flattened.iter().flat_map(|flat| &flat.operations);
        let writes = operations.any(|operation| matches!(operation, Operation::Store(..)));
        let (least, step) = (if writes { Kind::Locked } else { Kind::Plain }, self.plain(block, from, to));
        for Flat { operations, kind, stray_index } in flattened {
            self.scope.stray_index = stray_index;
            self.add_step(block, Transition { kind: kind.max(least), operations, ..step.clone() });
        }
        Ok(())
    }

    fn flatten(&mut self, statements: &[Statement<'a>], flat: &mut Flat) -> Result<(), Diagnostic> {
        let tokens = self.scope.tokens;
        for statement in statements {
            if let Some(&label) = statement.labels.first() {
                return Err(tokens.error(label, "a locked block is one step, so it can hold no label"));
            }
            match &statement.form {
                Form::Instruction(kind, written) => {
                    for operation in written {
                        flat.operations.push(self.scope.operation(operation)?);
                    }
                    flat.kind = flat.kind.max((self.semantics.in_block)(*kind));
                }
                Form::Atomic(atomic) => {
                    let [operations] = self.scope.outcomes(atomic)?.try_into().map_err(|_| {
                        let help = "write its two outcomes as branches: `locked{ cas(x, a, b); ... or ... }`";
                        tokens.error(statement.first, "a locked block can hold no `cas` with a result").help(help)
                    })?;
                    flat.operations.extend(operations);
                    flat.kind = flat.kind.max((self.semantics.in_block)(Kind::Locked));
                }
                Form::Assert(..) => {
                    let help = "put it after the block, where the registers still have their values";
                    return Err(tokens.error(statement.first, "a locked block can hold no `assert`").help(help));
                }
                Form::Block(inner) => self.flatten(inner, flat)?,
                Form::Locked(branches) if branches.len() == 1 => self.flatten(&branches[0], flat)?,
                _ => {
                    let help = "choose with `locked{ assume: ...; ... or assume: ...; ... }`";
                    return Err(tokens.error(statement.first, "a locked block holds only instructions").help(help));
                }
            }
        }
        Ok(())
    }

    /// If the condition does not hold, the process goes to a state of its own, which is forbidden.
    pub(super) fn assertion(
        &mut self,
        statement: &Statement<'a>,
        condition: &Condition<'a>,
        written: Range<usize>,
        from: usize,
        to: usize,
    ) -> Result<(), Diagnostic> {
        let (holds, step) = (self.scope.condition(condition)?, self.plain(statement, from, to));
        let (failed, written) = (self.state(), self.scope.tokens.spell(written));
        self.transitions.push(Transition { operations: vec![Operation::Assume(holds.clone())], ..step });
        let (operations, text) = (vec![Operation::Assume(holds.negated())], format!("assert fails: {written}").into());
        self.transitions.push(Transition { to: failed, operations, text, ..step });
        self.places.assertions.push((failed, statement.first, written.into()));
        Ok(())
    }

    pub(super) fn add_step(&mut self, statement: &Statement<'a>, step: Transition) {
        self.stray_indices.extend(self.scope.stray_index.take().map(|error| (self.transitions.len(), error)));
        let shape = match (&step.operations[..], &statement.form) {
            ([Operation::Store(..)], _) => Shape::Write,
            (_, Form::Instruction(..)) if step.reads() => Shape::Read,
            _ => Shape::Other,
        };
        let meaning = (self.semantics.step)(step.kind, shape);
        let (Meaning::Step(kind, role) | Meaning::FollowedBy(kind, role)) = meaning;
        let site = role.map(|role| self.site(statement, role));
        match meaning {
            Meaning::Step(..) => self.transitions.push(Transition { kind, site, ..step }),
            Meaning::FollowedBy(..) => {
                let text = match kind {
                    Kind::Fence => "fence",
                    Kind::StoreFence => "ssfence",
                    _ => "",
                };
                let (from, text) = (self.state(), text.into());
                self.transitions.push(Transition { from, kind, operations: Vec::new(), site, text, ..step });
                self.transitions.push(Transition { to: from, kind: Kind::Plain, ..step });
            }
        }
    }
}
