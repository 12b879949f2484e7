//! From operands to values, and from one type to another.

use super::{Form, Lowering, Operand, Scalar};
use crate::model::{Allocation, Expression, Producer, Type, TypeId, Unary, Values};
use crate::refusal::{Result, invalid};
use crate::syntax::ast;
use fencewright_common::Span;

impl Lowering<'_> {
    pub(super) fn mismatch<T>(&self, span: Span, wanted: &str, found: TypeId) -> Result<T> {
        invalid(span, format!("expected {wanted}, but this has the type {}", self.program.types.name(found)))
    }

    /// Emits what is pending.
    pub(super) fn settle(&mut self, operand: Operand) -> Result<Operand> {
        match operand {
            Operand { ty: TypeId::VOID, span, .. } => {
                self.discard(operand);
                Ok(Operand::nothing(span))
            }
            Operand { form: Form::Pending(producer), ty, span } => {
                let place = self.temporary(ty, span)?;
                self.produce(*producer, place.clone(), false);
                Ok(Operand::place(place, ty, span))
            }
            settled => Ok(settled),
        }
    }

    /// An array or a function decays to a pointer.
    pub(super) fn scalar(&mut self, operand: Operand) -> Result<Scalar> {
        let Operand { form, ty, span } = self.settle(operand)?;
        let (value, ty) = match (form, &self.program.types[ty]) {
            (Form::Place(array), &Type::Array { element, .. }) => {
                (self.address_of(array), self.program.types.pointer(element))
            }
            (Form::Value(function), Type::Function(_)) => (function, self.program.types.pointer(ty)),
            (Form::Value(value), _) => (value, ty),
            // The cell may have been written through a type of the other sign.
            (Form::Place(place), _) if !self.program.types.is_aggregate(ty) => {
                (self.fit(Expression::Load(place), ty), ty)
            }
            _ => return self.mismatch(span, "a single value", ty),
        };
        Ok(Scalar { value, ty, span })
    }

    pub(super) fn value(&mut self, expression: &ast::Expression) -> Result<Scalar> {
        self.operand(expression).and_then(|operand| self.scalar(operand))
    }

    pub(super) fn value_as(&mut self, expression: &ast::Expression, ty: TypeId) -> Result<Expression> {
        self.value(expression).and_then(|value| self.coerce(value, ty))
    }

    pub(super) fn integer(&mut self, expression: &ast::Expression) -> Result<Expression> {
        let Scalar { value, ty, span } = self.value(expression)?;
        if self.program.types.is_integer(ty) { Ok(value) } else { self.mismatch(span, "an integer", ty) }
    }

    pub(super) fn condition(&mut self, expression: &ast::Expression) -> Result<Expression> {
        let Scalar { value, ty, span } = self.value(expression)?;
        let has_truth = self.program.types.is_number(ty) || self.program.types.target(ty).is_some();
        if has_truth { Ok(value) } else { self.mismatch(span, "a condition", ty) }
    }

    /// What storing the operand in something of this type would store.
    pub(super) fn values(&mut self, operand: Operand, ty: TypeId) -> Result<Values> {
        match self.convert(operand, ty).and_then(|operand| self.settle(operand))? {
            Operand { form: Form::Place(place), ty, span } if self.program.types.is_aggregate(ty) => {
                Ok(Values::Copy(place, self.cells(ty, span)?.into()))
            }
            scalar => Ok(Values::One(self.scalar(scalar)?.value)),
        }
    }

    /// An operand stays pending if its value needs no change.
    pub(super) fn convert(&mut self, mut operand: Operand, to: TypeId) -> Result<Operand> {
        let types = &self.program.types;
        if let (Form::Pending(producer), Some(target)) = (&mut operand.form, types.target(to))
            && let Producer::Allocate(Allocation { element, .. }) = &mut **producer
        {
            let target = types.core(target);
            let is_first_struct = types.record(target).is_some() && types.starts_with(*element, target);
            if target != TypeId::VOID && !is_first_struct {
                *element = target;
            }
            return Ok(Operand { ty: to, ..operand });
        }
        match (&types[operand.ty], &types[to]) {
            (_, Type::Array { .. }) => invalid(operand.span, "an array cannot be assigned as a whole"),
            (Type::Domain(_), Type::Domain(None)) => Ok(operand),
            (Type::Range, Type::Domain(None | Some(1))) => Ok(operand),
            _ if operand.ty == to => Ok(operand),
            _ if matches!(operand.form, Form::Pending(_)) && self.always_fits(operand.ty, to) => {
                Ok(Operand { ty: to, ..operand })
            }
            _ if types.is_aggregate(to) => self.mismatch(operand.span, &types.name(to), operand.ty),
            _ => {
                let (span, value) = (operand.span, self.scalar(operand)?);
                Ok(Operand::value(self.coerce(value, to)?, to, span))
            }
        }
    }

    fn always_fits(&self, from: TypeId, to: TypeId) -> bool {
        let types = &self.program.types;
        match types[to] {
            Type::Real { .. } => types.is_number(from),
            Type::Integer { .. } => types.is_integer(from) && (from == TypeId::BOOLEAN || self.limits(to).is_none()),
            _ => false,
        }
    }

    /// The range of an integer type that C would wrap around in, where CIVL would not.
    fn limits(&self, ty: TypeId) -> Option<Unary> {
        match self.program.types[ty] {
            Type::Integer { bytes: 8, is_unsigned: true } => Some(Unary::Fit(0, i64::MAX)),
            Type::Integer { bytes, is_unsigned: true } => Some(Unary::Fit(0, (1 << (8 * bytes)) - 1)),
            Type::Integer { bytes: 1, .. } => Some(Unary::Fit(i8::MIN.into(), i8::MAX.into())),
            _ => None,
        }
    }

    pub(super) fn fit(&self, value: Expression, ty: TypeId) -> Expression {
        match self.limits(ty) {
            Some(limits) => value.unary(limits),
            None => value,
        }
    }

    pub(super) fn coerce(&mut self, Scalar { value, ty: from, span }: Scalar, to: TypeId) -> Result<Expression> {
        let types = &self.program.types;
        Ok(match (&types[from], &types[to]) {
            _ if from == to || self.always_fits(from, to) => value,
            (Type::Integer { .. } | Type::Real { .. } | Type::Pointer(_), Type::Boolean) => value.truth(),
            (Type::Integer { .. }, Type::Integer { .. }) => self.fit(value, to),
            (Type::Real { .. }, Type::Integer { .. }) => self.fit(value.unary(Unary::Truncate), to),
            (Type::Integer { .. } | Type::Pointer(_), Type::Pointer(_)) if value.integer() == Some(0) => value,
            (Type::Integer { .. }, Type::Pointer(_)) | (Type::Pointer(_), Type::Integer { .. }) => {
                Expression::Unsupported("a conversion between a pointer and an integer")
            }
            (&Type::Pointer(from), &Type::Pointer(to)) => match (types.core(from), types.core(to)) {
                (from, to) if self.agree(from, to) => value,
                (from, to) if types.signature(from).is_some() || types.signature(to).is_some() => {
                    Expression::Unsupported("a pointer to a function that is converted to another type")
                }
                (from, to) => Expression::Reinterpret { pointer: Box::new(value), from, to },
            },
            _ => return self.mismatch(span, &types.name(to), from),
        })
    }
}
