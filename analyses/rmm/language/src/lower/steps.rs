//! Instructions and locked blocks as transitions, with the meaning that the memory model gives each kind.

use super::control::Builder;
use crate::syntax::{ast::Form, ast::Statement};
use crate::{Kind, Meaning, Operation, Shape, Transition};
use fencewright_common::Diagnostic;
use std::sync::Arc;

/// One step is never interrupted, and its cost is quadratic in this.
const MAX_LOCKED_OPERATIONS: usize = 1000;

/// The operations of one step, and the kinds of the instructions that they come from.
#[derive(Default)]
struct Flat {
    operations: Vec<Operation>,
    kinds: Vec<Kind>,
}

impl<'a> Builder<'_, 'a> {
    pub(super) fn instruction(
        &mut self,
        statement: &Statement<'a>,
        kind: Kind,
        from: usize,
        to: usize,
    ) -> Result<(), Diagnostic> {
        let mut flat = Flat::default();
        self.flatten(statement, &mut flat)?;
        self.add_step(statement, from, to, kind, flat.operations, self.spell(statement));
        Ok(())
    }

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
            self.flatten_all(branch, &mut flat)?;
            if flat.operations.len() > MAX_LOCKED_OPERATIONS {
                let problem =
                    format!("a branch of this block has more instructions than the limit of {MAX_LOCKED_OPERATIONS}");
                return Err(self.scope.tokens.error(block.first, problem));
            }
            flattened.push(flat);
        }
        let mut operations = flattened.iter().flat_map(|flat| &flat.operations);
        let writes = operations.any(|operation| matches!(operation, Operation::Store(..)));
        let text = self.spell(block);
        for Flat { operations, kinds } in flattened {
            let least = if writes { Kind::Locked } else { Kind::Plain };
            let kind = kinds.into_iter().map(self.semantics.in_block).fold(least, Kind::max);
            self.add_step(block, from, to, kind, operations, text.clone());
        }
        Ok(())
    }

    fn flatten(&self, statement: &Statement<'a>, flat: &mut Flat) -> Result<(), Diagnostic> {
        match &statement.form {
            Form::Instruction(kind, written) => {
                for operation in written {
                    flat.operations.push(self.scope.operation(operation)?);
                }
                flat.kinds.push(*kind);
                Ok(())
            }
            Form::Block(inner) => self.flatten_all(inner, flat),
            Form::Locked(branches) if branches.len() == 1 => self.flatten_all(&branches[0], flat),
            _ => Err(self
                .scope
                .tokens
                .error(statement.first, "a locked block holds only instructions")
                .help("choose with `locked{ assume: ...; ... or assume: ...; ... }`")),
        }
    }

    fn flatten_all(&self, statements: &[Statement<'a>], flat: &mut Flat) -> Result<(), Diagnostic> {
        statements.iter().try_for_each(|statement| match statement.labels.first() {
            Some(&label) => Err(self.scope.tokens.error(label, "a locked block is one step, so it can hold no label")),
            None => self.flatten(statement, flat),
        })
    }

    fn add_step(
        &mut self,
        statement: &Statement<'a>,
        from: usize,
        to: usize,
        kind: Kind,
        operations: Vec<Operation>,
        text: Arc<str>,
    ) {
        let span = statement.first.span;
        let step = Transition { from, to, kind, operations, site: None, span, text };
        let shape = match (&step.operations[..], &statement.form) {
            ([Operation::Store(..)], _) => Shape::Write,
            (_, Form::Instruction(..)) if step.reads() => Shape::Read,
            _ => Shape::Other,
        };
        let meaning = (self.semantics.step)(kind, shape);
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
                self.transitions.push(Transition { from, to, kind, operations: Vec::new(), site, span, text });
                self.transitions.push(Transition { to: from, kind: Kind::Plain, ..step });
            }
        }
    }
}
