//! From operands to values, and from one type to another.

use super::{Form, Lowering, Operand, Scalar};
use crate::model::{
    Allocation, Callee, Expression, Place, Primitive, Producer, Role, Type, TypeId, Unary, Values, Width,
};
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
            Operand { form: Form::Pending(producer), ty, span }
                if self.is_pure
                    && !self.program.types.is_aggregate(ty)
                    && matches!(*producer, Producer::Call(Callee::Named(_), _)) =>
            {
                let Producer::Call(Callee::Named(function), arguments) = *producer else {
                    unreachable!("it was matched")
                };
                Ok(Operand::value(Expression::Call(function, arguments), ty, span))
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
            (Form::Place(place), _) if !self.program.types.is_aggregate(ty) => (self.load(place, ty), ty),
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
        self.typed_integer(expression).map(|integer| integer.value)
    }

    pub(super) fn typed_integer(&mut self, expression: &ast::Expression) -> Result<Scalar> {
        let scalar @ Scalar { ty, span, .. } = self.value(expression)?;
        if self.program.types.is_integer(ty) { Ok(scalar) } else { self.mismatch(span, "an integer", ty) }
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

    /// The cell may have been written through a type of the other sign.
    fn load(&mut self, place: Place, ty: TypeId) -> Expression {
        let is_reachable = !matches!(place, Place::Variable(variable) if self.program[variable].role == Role::Input);
        match self.program.types.width(ty) {
            Some(width) if width.is_unsigned || width.bytes == 1 || self.mixes_signs && is_reachable => {
                Expression::Load(place).unary(Unary::Wrap(width))
            }
            _ => Expression::Load(place),
        }
    }

    fn always_fits(&self, from: TypeId, to: TypeId) -> bool {
        let types = &self.program.types;
        match (types.width(from), types.width(to)) {
            (Some(from), Some(to)) => {
                !to.is_unsigned && to.bytes > 1 && to.least() <= from.least() && from.most() <= to.most()
            }
            (None, Some(_)) => from == TypeId::BOOLEAN,
            _ => matches!(types[to], Type::Real { .. }) && types.is_number(from),
        }
    }

    /// For the result of an operator. One with a sign does not overflow, as in CIVL.
    pub(super) fn wrap_unsigned(&self, value: Expression, ty: TypeId) -> Expression {
        match self.program.types.width(ty).filter(|width| width.is_unsigned) {
            Some(width) => value.unary(Unary::Wrap(width)),
            None => value,
        }
    }

    fn narrow(&mut self, value: Expression, width: Width) -> Expression {
        let (before, narrowed) = (value.number(), value.unary(Unary::Wrap(width)));
        self.program.is_unlike_first_release |=
            !width.is_unsigned && width.bytes > 1 && before.is_none_or(|it| narrowed.number() != Some(it));
        narrowed
    }

    pub(super) fn coerce(&mut self, Scalar { value, ty: from, span }: Scalar, to: TypeId) -> Result<Expression> {
        let types = &self.program.types;
        let has_no_sign = |pointer| {
            types
                .target(pointer)
                .and_then(|it| types.width(types.core(it)))
                .is_some_and(|it| it.is_unsigned && it.bytes > 1)
        };
        self.mixes_signs |= types.target(from).and(types.target(to)).is_some()
            && has_no_sign(from) != has_no_sign(to)
            && value.integer().is_none();
        Ok(match (&types[from], &types[to]) {
            _ if from == to || self.always_fits(from, to) => value,
            (Type::Integer { .. } | Type::Real { .. } | Type::Pointer(_), Type::Boolean) => value.truth(),
            (Type::Integer { .. }, &Type::Integer { bytes, is_unsigned }) => {
                self.narrow(value, Width { bytes, is_unsigned })
            }
            (Type::Real { .. }, &Type::Integer { bytes, is_unsigned }) if is_unsigned || bytes < 4 => {
                let width = Width { bytes, is_unsigned };
                value
                    .unary(Unary::Truncate)
                    .unary(Unary::Fit(width.least() as i64, width.most().try_into().unwrap_or(i64::MAX)))
            }
            (Type::Real { .. }, Type::Integer { .. }) => value.unary(Unary::Truncate),
            (Type::Integer { .. } | Type::Pointer(_), Type::Pointer(_)) if value.integer() == Some(0) => value,
            (Type::Integer { .. }, Type::Pointer(_)) => {
                value.unary(Unary::Wrap(Width { bytes: 8, is_unsigned: false }))
            }
            (Type::Pointer(_), &Type::Integer { bytes, is_unsigned }) => {
                Expression::Primitive(Primitive::AsInteger, vec![value])
                    .unary(Unary::Wrap(Width { bytes, is_unsigned }))
            }
            (&Type::Pointer(from), &Type::Pointer(to)) => match (types.core(from), types.core(to)) {
                (from, to) if self.agree(from, to) => value,
                (from, to) if types.signature(from).is_some() || types.signature(to).is_some() => {
                    Expression::Unsupported("a pointer to a function that is converted to another type".into())
                }
                (from, to) => Expression::Reinterpret { pointer: Box::new(value), from, to },
            },
            _ => return self.mismatch(span, &types.name(to), from),
        })
    }
}
