//! Functions that are `$abstract`, their derivatives, and orders of accuracy.

use super::{Entity, Lowering, Operand};
use crate::model::{Binary, Expression, FunctionId, Primitive, TypeId};
use crate::refusal::{Result, invalid, unsupported, wrong_arity};
use crate::syntax::ast::{self, Declarator, Derivation, ExpressionKind as Kind, Name};
use fencewright_common::Span;

/// Of `$contin`, and of the parameters by which a function is differentiated.
const MAX_CONTINUITY: i64 = 12;
const MAX_DIRECTIONS: usize = 4;

/// Whether it is `$O(...)`, or a sum of those.
pub(super) fn is_order(expression: &ast::Expression) -> bool {
    orders(expression).is_some()
}

fn orders(expression: &ast::Expression) -> Option<Vec<&ast::Expression>> {
    match &expression.kind {
        Kind::Binary(Binary::Add, [left, right]) => orders(right).and_then(|last| Some([orders(left)?, last].concat())),
        Kind::Call(ast::Call { callee, arguments }) if arguments.len() == 1 => {
            matches!(&callee.kind, Kind::Name(name) if &**name == "$O").then(|| vec![&arguments[0]])
        }
        _ => None,
    }
}

impl Lowering<'_> {
    pub(super) fn abstract_function(
        &mut self,
        name: &Name,
        ty: TypeId,
        declarator: &Declarator,
        continuity: &ast::Expression,
    ) -> Result<()> {
        let (types, Some(Derivation::Function { parameters, .. })) =
            (&self.program.types, declarator.derivations.last())
        else {
            return invalid(name.span, "only a function can be `$abstract`");
        };
        if !types
            .signature(ty)
            .is_some_and(|it| it.parameters.iter().chain([&it.result]).all(|&ty| types.is_number(ty)))
        {
            return unsupported(name.span, "an `$abstract` function of anything but numbers");
        }
        let (function, order) = (self.declare_function(name, ty)?, self.constant(continuity)?);
        if !(0..=MAX_CONTINUITY).contains(&order) {
            return invalid(continuity.span, format!("`$contin` takes a number from 0 to {MAX_CONTINUITY}"));
        }
        let names = parameters.iter().map(|it| it.declarator.name.as_ref().map(|name| name.text.clone()));
        self.parameter_names.insert(function, names.collect());
        (self.program[function].continuity, self.program.has_symbols) = (Some(order as u32), true);
        Ok(())
    }

    pub(super) fn application(
        &mut self,
        function: FunctionId,
        derivative: u32,
        arguments: &[ast::Expression],
        span: Span,
    ) -> Result<Operand> {
        let Some(signature) = self.program.types.signature(self.program[function].ty).cloned() else {
            return invalid(span, "expected a function");
        };
        if arguments.len() != signature.parameters.len() {
            return wrong_arity(span, "this function takes", signature.parameters.len(), arguments.len());
        }
        let values = arguments.iter().zip(signature.parameters).map(|(argument, ty)| self.value_as(argument, ty));
        let value = Expression::Primitive(Primitive::Abstract(function, derivative), values.collect::<Result<_>>()?);
        Ok(Operand::value(value, signature.result, span))
    }

    pub(super) fn derivative(
        &mut self,
        name: &Name,
        orders: &[(Name, ast::Expression)],
        arguments: &[ast::Expression],
        span: Span,
    ) -> Result<Operand> {
        let function =
            if let Some(Entity::Function(function)) = self.names.get(&name.text) { Some(function) } else { None };
        let Some((function, continuity)) = function.and_then(|it| Some((it, self.program[it].continuity?))) else {
            return invalid(name.span, "expected a function that is `$abstract`");
        };
        let (mut counts, mut left) = ([0u8; MAX_DIRECTIONS], i64::from(continuity));
        for (parameter, order) in orders {
            let position = self.parameter_names[&function].iter().position(|own| own.as_ref() == Some(&parameter.text));
            let (Some(position @ ..MAX_DIRECTIONS), order) = (position, self.constant(order)?) else {
                return invalid(
                    parameter.span,
                    format!("expected one of the first {MAX_DIRECTIONS} parameters of `{}`", name.text),
                );
            };
            if !(0..=left).contains(&order) {
                return invalid(span, format!("`{}` has only {continuity} continuous derivatives", name.text));
            }
            (counts[position], left) = (counts[position] + order as u8, left - order);
        }
        self.application(function, u32::from_le_bytes(counts), arguments, span)
    }

    pub(super) fn has_order(&mut self, left: &ast::Expression, right: &ast::Expression, span: Span) -> Result<Operand> {
        let all = std::iter::once(left).chain(orders(right).unwrap_or_default());
        let operands = all.map(|operand| self.value_as(operand, TypeId::REAL)).collect::<Result<_>>()?;
        Ok(Operand::value(Expression::Primitive(Primitive::HasOrder, operands), TypeId::BOOLEAN, span))
    }
}
