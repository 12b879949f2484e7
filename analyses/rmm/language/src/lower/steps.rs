//! Instructions and locked blocks as transitions, with the meaning that the memory model gives each kind.

use super::control::Builder;
use crate::syntax::{ast::Form, ast::Statement};
use crate::{Kind, Operation, Role, Transition};
use fencewright_common::{Diagnostic, MemoryModel};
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
            let has = |wanted: &[Kind]| kinds.iter().any(|kind| wanted.contains(kind));
            let kind = match self.model {
                MemoryModel::Pso if has(&[Kind::Fence, Kind::StoreFence, Kind::StoreLocked]) => Kind::Fence,
                MemoryModel::Vips if has(&[Kind::Fence, Kind::StoreFence, Kind::StoreLocked, Kind::LoadFence]) => {
                    Kind::Fence
                }
                MemoryModel::Vips if has(&[Kind::SyncRead]) => Kind::Locked,
                _ if writes || has(&[Kind::Fence]) => Kind::Locked,
                _ => Kind::Plain,
            };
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
        let is_one_write = matches!(operations[..], [Operation::Store(..)]);
        let span = statement.first.span;
        let mut step = Transition { from, to, kind, operations, site: None, span, text };
        let is_instruction = matches!(statement.form, Form::Instruction(..));
        let role = match (self.model, kind) {
            (MemoryModel::Pso, Kind::Plain | Kind::StoreLocked) if is_one_write => {
                let is_store_locked = kind == Kind::StoreLocked;
                let site = self.site(statement, Role::AfterWrite { is_store_locked });
                self.follow(&mut step, if is_store_locked { Kind::StoreFence } else { Kind::Plain }, Some(site));
                None
            }
            (MemoryModel::Pso, Kind::Locked | Kind::SyncWrite) if is_one_write => {
                self.follow(&mut step, Kind::Fence, None);
                None
            }
            (MemoryModel::Pso, Kind::SyncRead | Kind::LoadFence) => {
                step.kind = Kind::Plain;
                None
            }
            (MemoryModel::Vips, Kind::StoreLocked) => {
                self.follow(&mut step, Kind::StoreFence, None);
                None
            }
            (MemoryModel::Vips, Kind::Plain) if is_one_write => Some(Role::CachedWrite),
            (MemoryModel::Vips, Kind::Plain) if is_instruction && step.reads() => Some(Role::CachedRead),
            (MemoryModel::Pso | MemoryModel::Vips, _) => None,
            _ => (is_one_write && !kind.drains()).then_some(Role::Write),
        };
        step.site = role.map(|role| self.site(statement, role));
        self.transitions.push(step);
    }

    /// Makes `write` a plain one that a step of this kind follows.
    fn follow(&mut self, write: &mut Transition, kind: Kind, site: Option<usize>) {
        let text = match kind {
            Kind::Fence => "fence",
            Kind::StoreFence => "ssfence",
            _ => "",
        };
        let (from, to, span) = (self.state(), write.to, write.span);
        self.transitions.push(Transition { from, to, kind, operations: Vec::new(), site, span, text: text.into() });
        (write.to, write.kind) = (from, Kind::Plain);
    }
}
