//! What the names in one process mean.

use super::arithmetic::Arithmetic;
use super::cells::{Declarer, Extent, Memory, Names};
use crate::syntax::{Token, Tokens, ast};
use crate::{Cell, Condition, Domain, Expression, Operation};
use fencewright_common::Diagnostic;
use rustc_hash::FxHashMap;

pub(super) struct Scope<'s, 'a> {
    pub(super) tokens: &'s Tokens<'a>,
    pub(super) arithmetic: &'s Arithmetic<'s, 'a>,
    pub(super) memory: &'s Memory<'a>,
    pub(super) process: usize,
    pub(super) registers: Vec<Cell>,
    /// A constant index out of range, in the step that is being made. Constants may yet rule that step out.
    pub(super) stray_index: Option<Diagnostic>,
    register_names: Names<'a, Extent>,
    scratch_registers: FxHashMap<Domain, usize>,
}

impl<'s, 'a> Scope<'s, 'a> {
    pub(super) fn new(
        memory: &'s Memory<'a>,
        process: usize,
        declarations: &[ast::Declaration<'a>],
        arithmetic: &'s Arithmetic<'s, 'a>,
    ) -> Result<Self, Diagnostic> {
        let mut registers = Vec::new();
        let register_names = Declarer { arithmetic, process: Some(process) }.add(declarations, "", &mut registers)?;
        let (tokens, (stray_index, scratch_registers)) = (arithmetic.tokens, Default::default());
        Ok(Self { tokens, arithmetic, memory, process, registers, stray_index, register_names, scratch_registers })
    }

    pub(super) fn operation(&mut self, operation: &ast::Operation<'a>) -> Result<Operation, Diagnostic> {
        use ast::Operation::{Assign, Assume, Expect, Load, Store};
        Ok(match operation {
            Assign(target, value) => Operation::Assign(self.register(*target)?, self.expression(value)?),
            Assume(condition) => Operation::Assume(self.condition(condition)?),
            Load(target, address) => Operation::Load(self.register(*target)?, self.address(address)?),
            Expect(address, value) => Operation::Expect(self.address(address)?, self.expression(value)?),
            Store(address, value) => Operation::Store(self.address(address)?, self.expression(value)?),
        })
    }

    pub(super) fn expression(&self, written: &ast::Expression<'a>) -> Result<Expression, Diagnostic> {
        self.arithmetic.expression(written, Some(self.process), &|name| self.register(name))
    }

    pub(super) fn condition(&self, condition: &ast::Condition<'a>) -> Result<Condition, Diagnostic> {
        condition.resolve(&|difference| self.expression(difference))
    }

    pub(super) fn register(&self, name: Token<'a>) -> Result<usize, Diagnostic> {
        self.register_names.get(name.text).map(|(extent, _)| extent.first).ok_or_else(|| {
            let help = format!("declare it under `registers`, as in `{} = 0 : [0:1]`", name.text);
            self.tokens.error(name, format!("process {} has no register `{}`", self.process, name.text)).help(help)
        })
    }

    /// A register that the program cannot name, and the operation that resets it. A step that uses it ends with that,
    /// so that it tells no two configurations apart.
    pub(super) fn scratch(&mut self, domain: Domain) -> (usize, Operation) {
        let initial = if domain.contains(0) { 0 } else { *domain.values().start() };
        let register = *self.scratch_registers.entry(domain).or_insert_with(|| {
            self.registers.push(Cell { name: "the value read".into(), initial: Some(initial), domain });
            self.registers.len() - 1
        });
        (register, Operation::Assign(register, Expression::number(initial.into())))
    }
}
