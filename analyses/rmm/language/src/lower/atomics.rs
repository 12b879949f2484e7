//! `cas`, `xchg` and `faa` as the operations of locked steps.

use super::scope::Scope;
use crate::Operation::{Assign, Assume, Expect, Load, Store};
use crate::syntax::ast::{Atomic, Update};
use crate::{Address, Condition, Domain, Expression, Operation};
use fencewright_common::Diagnostic;
use std::cmp::Ordering;

impl<'a> Scope<'_, 'a> {
    /// The operations of each way in which it can end. The operands see the registers as they were before.
    pub(super) fn outcomes(&mut self, atomic: &Atomic<'a>) -> Result<Vec<Vec<Operation>>, Diagnostic> {
        let result = atomic.result.map(|name| self.register(name)).transpose()?;
        let address = self.address(&atomic.address)?;
        let (value, is_added) = match &atomic.update {
            Update::Exchange(value) => (self.expression(value)?, false),
            Update::Add(value) => (self.expression(value)?, true),
            Update::CompareAndSwap { old, new } => {
                return Ok(self.compare_and_swap(result, address, self.expression(old)?, self.expression(new)?));
            }
        };
        let (read, reset) = self.scratch(self.domain_at(&address));
        let value = if is_added { value.plus(1, Expression::register(read)) } else { value };
        let mut operations = vec![Load(read, address.clone()), Store(address, value)];
        operations.extend(result.map(|result| Assign(result, Expression::register(read))));
        operations.push(reset);
        Ok(vec![operations])
    }

    /// Without a result it blocks instead of failing.
    fn compare_and_swap(
        &mut self,
        result: Option<usize>,
        address: Address,
        old: Expression,
        new: Expression,
    ) -> Vec<Vec<Operation>> {
        let mut success = vec![Expect(address.clone(), old.clone()), Store(address.clone(), new)];
        let Some(result) = result else { return vec![success] };
        success.push(Assign(result, Expression::number(1)));
        let (read, reset) = self.scratch(self.domain_at(&address));
        let differs = Condition::Sign(Expression::register(read).plus(-1, old), Ordering::Equal).negated();
        vec![success, vec![Load(read, address), Assume(differs), Assign(result, Expression::number(0)), reset]]
    }

    /// It holds all that can be read there.
    fn domain_at(&self, address: &Address) -> Domain {
        match *address {
            Address::Variable(first) | Address::Element { first, .. } => self.memory.variables[first].domain,
            Address::Pointer(_) => self.memory.global_domain,
        }
    }
}
