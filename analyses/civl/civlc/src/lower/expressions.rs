//! Expressions in general, and those that name a place.

use super::abstractions::is_order;
use super::{Entity, Form, Lowering, Operand};
use crate::model::{Action, Binary, Expression, Field, Number, Place, Type, TypeId, Unary};
use crate::refusal::{Result, invalid, undeclared, unsupported};
use crate::syntax::ast::{self, Child, ExpressionKind as Kind, Name, Prefix, TypeName};
use fencewright_common::Span;

/// Of all strings together. Each `__func__` makes one, so the size of the text does not bound them.
const MAX_LITERAL_BYTES: usize = 64 << 20;

impl Lowering<'_> {
    pub(super) fn operand(&mut self, expression: &ast::Expression) -> Result<Operand> {
        let span = expression.span;
        match &expression.kind {
            Kind::Literal(value, ty) => self.literal(*value, ty, span),
            Kind::String(bytes) => self.string_literal(bytes, span),
            Kind::Name(name) => self.name(name, span),
            Kind::Prefix(operator, operand) => self.prefix(*operator, operand, span),
            Kind::Binary(Binary::Equal, [left, right]) if is_order(right) => self.has_order(left, right, span),
            Kind::Binary(operator, operands) => self.binary(*operator, operands, span),
            Kind::And(operands) => self.connective(true, operands, span),
            Kind::Or(operands) => self.connective(false, operands, span),
            Kind::Conditional(operands) => self.selection(operands, span),
            Kind::Comma([first, second]) => self.effects(first).and_then(|()| self.operand(second)),
            Kind::Assign(operator, operands) => self.assignment(*operator, operands, true),
            Kind::Postfix(operator, target) => self.postfix(*operator, target, true),
            Kind::Index(operands) => self.index(operands, span),
            Kind::Member(record, name) => self.member(record, name, span),
            Kind::Call(call) => self.call(call, span, true),
            Kind::Spawn(call) => self.spawn(call, span),
            Kind::Cast(ty, operand) => self.cast(ty, operand),
            Kind::Compound(ty, items) => self.type_name(ty).and_then(|ty| self.compound_literal(ty, items, span)),
            Kind::SizeOfType(ty) => self.type_name(ty).and_then(|ty| self.size(ty, span)),
            Kind::Range(ends, step) => self.range(ends, step.as_deref(), span),
            Kind::Quantified(quantified) => self.quantified(quantified, span),
            Kind::Generic(subject, associations) => self.generic(subject, associations, span),
            Kind::Derivative(function, orders, arguments) => self.derivative(function, orders, arguments, span),
        }
    }

    /// Translates an expression whose value nobody wants.
    pub(super) fn effects(&mut self, expression: &ast::Expression) -> Result<()> {
        let operand = match &expression.kind {
            Kind::Comma([first, second]) => return self.effects(first).and_then(|()| self.effects(second)),
            Kind::Conditional(operands) => return self.either(operands),
            Kind::Assign(operator, operands) => self.assignment(*operator, operands, false),
            Kind::Postfix(operator, target) => self.postfix(*operator, target, false),
            Kind::Call(call) => self.call(call, expression.span, false),
            _ => self.operand(expression),
        };
        operand.map(|operand| self.discard(operand))
    }

    pub(super) fn discard(&mut self, operand: Operand) {
        let is_scalar = !self.program.types.is_aggregate(operand.ty) && operand.ty != TypeId::VOID;
        match operand.form {
            // `(void)x` only silences a compiler.
            Form::Nothing | Form::Value(Expression::Number(_)) | Form::Place(Place::Variable(_)) => {}
            Form::Value(value) => self.act(Action::Evaluate(value)),
            Form::Place(place) if is_scalar => self.act(Action::Evaluate(Expression::Load(place))),
            Form::Place(place) => self.act(Action::Evaluate(Expression::Address(place))),
            Form::Pending(producer) => self.emit_producer(*producer, None),
        }
    }

    fn literal(&mut self, value: Number, ty: &Type, span: Span) -> Result<Operand> {
        self.program.is_unlike_first_release |=
            value.as_whole().is_some_and(|it| it > i32::MAX.into() && it <= u32::MAX.into());
        Ok(Operand::value(Expression::Number(value), self.program.types.intern(ty.clone()), span))
    }

    fn string_literal(&mut self, bytes: &[u8], span: Span) -> Result<Operand> {
        if self.program.literals.len() + bytes.len() > MAX_LITERAL_BYTES {
            return invalid(span, "the program's strings exceed 64 MiB");
        }
        let length = self.extent((bytes.len() as i64 + 1).into(), span)?;
        let start = self.program.literals.len() as u32;
        self.program.literals.extend(bytes.iter().chain(&[0]));
        let place = Place::Literal { start, end: self.program.literals.len() as u32 };
        Ok(Operand::place(place, self.array_type(TypeId::CHARACTER, length, span)?, span))
    }

    fn name(&mut self, name: &str, span: Span) -> Result<Operand> {
        let (value, ty) = match self.names.get(name) {
            Some(Entity::Variable(variable)) => return Ok(self.mention(variable, span)),
            Some(Entity::Function(function)) if self.is_left_to_supplement(function) => {
                return Err(undeclared(span, name));
            }
            Some(Entity::Function(function)) => (Expression::Function(function), self.program[function].ty),
            Some(Entity::Constant(value)) => (value.into(), TypeId::INTEGER),
            Some(Entity::Bound(depth, ty)) => (Expression::Bound(depth), ty),
            Some(Entity::Type(_)) => return invalid(span, format!("`{name}` is a type, not a value")),
            None if name == "__func__" => {
                return self.string_literal(self.program[self.body.function].name.clone().as_bytes(), span);
            }
            None if super::builtins::is_function(name) => return unsupported(span, format!("a pointer to `{name}`")),
            None => self.built_in_constant(name).map_or_else(|| Err(undeclared(span, name)), Ok)?,
        };
        Ok(Operand::value(value, ty, span))
    }

    fn cast(&mut self, ty: &TypeName, operand: &ast::Expression) -> Result<Operand> {
        match self.type_name(ty)? {
            TypeId::VOID => self.effects(operand).map(|()| Operand::nothing(operand.span)),
            // CIVL calls it an error if that loses bits, and C leaves the result to the compiler.
            TypeId::CHARACTER if ty.specifiers.is_plain_character && ty.declarator.derivations.is_empty() => {
                let mut value = self.value(operand)?;
                if self.program.types.is_integer(value.ty) {
                    value.value = value.value.unary(Unary::Fit(i8::MIN.into(), u8::MAX.into()));
                }
                self.convert(value.into(), TypeId::CHARACTER)
            }
            ty => self.operand(operand).and_then(|operand| self.convert(operand, ty)),
        }
    }

    fn generic(
        &mut self,
        subject: &ast::Expression,
        associations: &[(Option<TypeName>, ast::Expression)],
        span: Span,
    ) -> Result<Operand> {
        let decayed = |this: &mut Self| match this.operand(subject)? {
            whole if this.program.types.record(whole.ty).is_some() => Ok(whole.ty),
            other => this.scalar(other).map(|it| it.ty),
        };
        let (ty, mut fitting) = (self.detached(decayed)?.result, Vec::new());
        for (name, value) in associations.iter().filter_map(|(name, value)| Some((name.as_ref()?, value))) {
            fitting.extend((self.type_name(name)? == ty).then_some(value));
        }
        match (&fitting[..], associations.iter().find(|it| it.0.is_none())) {
            (&[value], None) | ([], Some((_, value))) => self.operand(value),
            (&[value], Some(_)) if !self.lookalikes.blur(&self.program.types, ty) => self.operand(value),
            ([], None) => invalid(span, format!("this has no case for the type {}", self.program.types.name(ty))),
            _ => unsupported(
                span,
                "a `_Generic` that may tell apart types of the same size and sign, or their qualifiers",
            ),
        }
    }

    fn size(&mut self, ty: TypeId, span: Span) -> Result<Operand> {
        Ok(Operand::value(self.size_of(ty, span)?, TypeId::SIZE, span))
    }

    fn prefix(&mut self, operator: Prefix, operand: &ast::Expression, span: Span) -> Result<Operand> {
        match operator {
            Prefix::Arithmetic(left, operator) => self.unary(left, operator, operand, span),
            Prefix::Not => {
                self.condition(operand).map(|it| Operand::value(it.unary(Unary::Not), TypeId::INTEGER, span))
            }
            Prefix::Address => self.operand(operand).and_then(|operand| self.address(operand, span)),
            Prefix::Target => self.operand(operand).and_then(|pointer| self.follow(pointer, span)),
            Prefix::SizeOf => {
                self.detached(|this| Ok(this.operand(operand)?.ty)).and_then(|ty| self.size(ty.result, span))
            }
            Prefix::ScopeOf => {
                self.place(operand).map(|(place, _)| Operand::value(Expression::ScopeOf(place), TypeId::SCOPE, span))
            }
        }
    }

    pub(super) fn place(&mut self, expression: &ast::Expression) -> Result<(Place, TypeId)> {
        match self.operand(expression)? {
            Operand { form: Form::Place(place), ty, .. } => Ok((place, ty)),
            _ => invalid(expression.span, "expected a variable or another place in memory"),
        }
    }

    fn address(&mut self, operand: Operand, span: Span) -> Result<Operand> {
        let value = match operand.form {
            Form::Value(function) if self.program.types.signature(operand.ty).is_some() => function,
            Form::Place(Place::Target(pointer)) => *pointer,
            // It may point just past the array's end.
            Form::Place(Place::Element { array, index, stride, .. }) => {
                Expression::Offset(Box::new([self.address_of(*array), *index]), stride)
            }
            Form::Place(place) => self.address_of(place),
            _ => return invalid(operand.span, "this has no address"),
        };
        Ok(Operand::value(value, self.program.types.pointer(operand.ty), span))
    }

    pub(super) fn address_of(&mut self, place: Place) -> Expression {
        self.note_address(&place);
        Expression::Address(place)
    }

    fn follow(&mut self, pointer: Operand, span: Span) -> Result<Operand> {
        let pointer = self.scalar(pointer)?;
        match self.program.types.target(pointer.ty) {
            Some(ty) if self.program.types.signature(ty).is_some() => Ok(Operand::value(pointer.value, ty, span)),
            Some(ty) => Ok(Operand::place(Place::Target(Box::new(pointer.value)), ty, span)),
            None => self.mismatch(pointer.span, "a pointer or an array", pointer.ty),
        }
    }

    fn index(&mut self, [array, index]: &[Child; 2], span: Span) -> Result<Operand> {
        let array = self.operand(array)?;
        if let Type::Array { element, length: Some(length), .. } = self.program.types[array.ty]
            && let Form::Place(place) = array.form
        {
            let (index, stride) = (self.integer(index)?, self.cells(element, span)?);
            return Ok(Operand::place(place.element(index, length, stride), element, span));
        }
        let (pointer, index) = (self.scalar(array)?, self.value(index)?);
        let moved = self.combine(Binary::Add, pointer, index, span)?;
        self.follow(moved.into(), span)
    }

    fn member(&mut self, record: &ast::Expression, name: &Name, span: Span) -> Result<Operand> {
        let record = self.operand(record).and_then(|record| self.settle(record))?;
        let position = self.field(record.ty, name)?;
        let Form::Place(place) = record.form else { return self.mismatch(record.span, "a struct", record.ty) };
        let member = self.member_at(place, record.ty, position, span)?;
        member.map_or_else(|| Err(undeclared(name.span, &name.text)), |(place, ty)| Ok(Operand::place(place, ty, span)))
    }

    pub(super) fn field(&self, record: TypeId, name: &Name) -> Result<usize> {
        match self.program.types.record(record).and_then(|record| record.fields.get_index_of(&*name.text)) {
            Some(position) => Ok(position),
            None => invalid(name.span, format!("{} has no member `{}`", self.program.types.name(record), name.text)),
        }
    }

    pub(super) fn member_at(
        &mut self,
        place: Place,
        ty: TypeId,
        at: usize,
        span: Span,
    ) -> Result<Option<(Place, TypeId)>> {
        let Some(record) = self.program.types.record(ty) else { return Ok(None) };
        let Some((_, &Field { ty, offset })) = record.fields.get_index(at) else { return Ok(None) };
        self.program.has_unions |= record.is_union;
        let (cells, is_array) = (self.cells(ty, span)?, self.program.types.is_array(ty));
        Ok(Some((Place::Member { record: Box::new(place), offset, cells, is_array }, ty)))
    }
}
