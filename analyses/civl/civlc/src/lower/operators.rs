//! Arithmetic and comparison, of numbers, pointers, processes and scopes.

use super::{Lowering, Operand, Scalar};
use crate::model::{Binary, Expression, Extent, Primitive, Type, TypeId, Unary};
use crate::refusal::{Result, invalid, unsupported};
use crate::syntax::ast::{self, Child};
use fencewright_common::Span;

impl Lowering<'_> {
    pub(super) fn unary(
        &mut self,
        left: i64,
        operator: Binary,
        right: &ast::Expression,
        span: Span,
    ) -> Result<Operand> {
        let operand = self.value(right)?;
        if !self.program.types.is_number(operand.ty) {
            return self.mismatch(operand.span, "a number", operand.ty);
        }
        self.combine(operator, Scalar::integer(left, span), operand, span).map(Operand::from)
    }

    pub(super) fn binary(&mut self, operator: Binary, [left, right]: &[Child; 2], span: Span) -> Result<Operand> {
        let left = self.value(left)?;
        let right = self.value(right)?;
        self.combine(operator, left, right, span).map(Operand::from)
    }

    #[inline(never)] // Its frame stays off the stack while operands are translated.
    pub(super) fn combine(&mut self, operator: Binary, left: Scalar, right: Scalar, span: Span) -> Result<Scalar> {
        let types = &self.program.types;
        let is_equality = matches!(operator, Binary::Equal | Binary::Unequal);
        let is_null = |operand: &Scalar| operand.value.integer() == Some(0);
        let is_comparable = match (&types[left.ty], &types[right.ty]) {
            _ if types.is_number(left.ty) && types.is_number(right.ty) => {
                return self.arithmetic(operator, left, right, span);
            }
            (Type::Pointer(_), _) if types.is_integer(right.ty) && operator == Binary::Add => {
                return self.offset(left, right.value, span);
            }
            (Type::Pointer(_), _) if types.is_integer(right.ty) && operator == Binary::Subtract => {
                return self.offset(left, Expression::from(0).binary(operator, right.value), span);
            }
            (_, Type::Pointer(_)) if types.is_integer(left.ty) && operator == Binary::Add => {
                return self.offset(right, left.value, span);
            }
            (Type::Pointer(_), Type::Pointer(_))
                if operator == Binary::Subtract && types.are_alike(left.ty, right.ty) =>
            {
                let stride = self.stride(&left)?;
                let value = Expression::Distance(Box::new([left.value, right.value]), stride);
                return Ok(Scalar { value, ty: TypeId::LONG, span });
            }
            (Type::Scope, Type::Scope) if operator == Binary::Add => {
                let value = Expression::Primitive(Primitive::CommonScope, vec![left.value, right.value]);
                return Ok(Scalar { value, ty: TypeId::SCOPE, span });
            }
            (Type::Pointer(_), Type::Pointer(_)) | (Type::Scope, Type::Scope) => operator.compares(),
            (Type::Pointer(_), _) => is_equality && is_null(&right),
            (_, Type::Pointer(_)) => is_equality && is_null(&left),
            (Type::Process, Type::Process) => is_equality,
            _ => false,
        };
        if !is_comparable {
            return self.misfit(&left, &right, span);
        }
        Ok(Scalar::integer(left.value.binary(operator, right.value), span))
    }

    fn misfit<T>(&self, left: &Scalar, right: &Scalar, span: Span) -> Result<T> {
        let (left, right) = (self.program.types.name(left.ty), self.program.types.name(right.ty));
        invalid(span, format!("this operator does not apply to {left} and {right}"))
    }

    fn arithmetic(&mut self, operator: Binary, left: Scalar, right: Scalar, span: Span) -> Result<Scalar> {
        let is_shift = matches!(operator, Binary::ShiftLeft | Binary::ShiftRight);
        let ty = self.common_number(left.ty, if is_shift { TypeId::INTEGER } else { right.ty });
        let operator = match operator {
            Binary::Multiply if ty == TypeId::SIZE => Binary::MultiplyLow,
            _ if self.program.types.is_integer(ty) && self.program.types.is_integer(right.ty) => operator,
            Binary::Quotient => Binary::Divide,
            Binary::Add | Binary::Subtract | Binary::Multiply => operator,
            _ if operator.compares() => operator,
            _ => return self.misfit(&left, &right, span),
        };
        let right = match self.program.types.width(ty) {
            Some(width) if is_shift && width.is_unsigned => right.value.unary(Unary::Distance(8 * width.bytes)),
            _ if is_shift => right.value,
            _ => self.coerce(right, ty)?,
        };
        let value = self.coerce(left, ty)?.binary(operator, right);
        Ok(if operator.compares() {
            Scalar::integer(value, span)
        } else {
            Scalar { value: self.wrap_unsigned(value, ty), ty, span }
        })
    }

    /// C's usual arithmetic conversions.
    pub(super) fn common_number(&mut self, one: TypeId, other: TypeId) -> TypeId {
        let rank = |ty: TypeId| match self.program.types[ty] {
            Type::Real { bytes } => (true, bytes, false),
            Type::Integer { bytes: bytes @ 4.., is_unsigned } => (false, bytes, is_unsigned),
            _ => (false, 4, false),
        };
        let (is_real, bytes, is_unsigned) = rank(one).max(rank(other));
        self.program.types.intern(if is_real { Type::Real { bytes } } else { Type::Integer { bytes, is_unsigned } })
    }

    fn offset(&mut self, pointer: Scalar, count: Expression, span: Span) -> Result<Scalar> {
        if self.program.types.target(pointer.ty) == Some(TypeId::VOID) {
            return Ok(Scalar {
                value: Expression::Primitive(Primitive::Advance, vec![pointer.value, count]),
                ty: pointer.ty,
                span,
            });
        }
        let stride = self.stride(&pointer)?;
        Ok(Scalar { value: Expression::Offset(Box::new([pointer.value, count]), stride), ty: pointer.ty, span })
    }

    fn stride(&self, pointer: &Scalar) -> Result<Extent> {
        match self.program.types.target(pointer.ty) {
            Some(TypeId::VOID) | None => unsupported(pointer.span, "the difference of two `void *`"),
            Some(target) => self.cells(target, pointer.span),
        }
    }
}
