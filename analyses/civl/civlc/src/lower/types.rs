//! Types from their syntax. A size that is not constant is computed once, into a variable of its own.

use super::{Entity, Lowering};
use crate::model::{Binary, Expression, Extent, Field, MAX_CELLS, Place, Signature, Type, TypeId, Unary};
use crate::refusal::{Result, invalid, undeclared, unsupported};
use crate::syntax::ast::{self, Base, Declaration, Derivation, Name, Specifiers, TypeName};
use fencewright_common::Span;
use indexmap::IndexMap;

/// Whether the lengths of arrays are evaluated. In a prototype they may name parameters, which have no values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lengths {
    Evaluated,
    Ignored,
}

impl Lowering<'_> {
    pub(super) fn type_name(&mut self, name: &TypeName) -> Result<TypeId> {
        let base = self.base_type(&name.specifiers)?;
        self.derive(base, &name.declarator.derivations, name.declarator.span, Lengths::Evaluated)
    }

    pub(super) fn base_type(&mut self, specifiers: &Specifiers) -> Result<TypeId> {
        match &specifiers.base {
            Base::Plain(ty) => Ok(self.program.types.intern(ty.clone())),
            Base::Domain(dimension) => self.constant(dimension).and_then(|it| self.domain_type(it, dimension.span)),
            Base::Named(name) => match self.names.get(&name.text) {
                Some(Entity::Type(ty)) => Ok(ty),
                _ => Err(undeclared(name.span, &name.text)),
            },
            Base::Record { is_union, tag, members } => self.record(*is_union, tag.as_ref(), members.as_deref()),
            Base::Enumeration(constants) => self.enumeration(constants).map(|()| TypeId::INTEGER),
        }
    }

    pub(super) fn domain_type(&mut self, dimension: i64, span: Span) -> Result<TypeId> {
        match dimension {
            1..=32 => Ok(self.program.types.intern(Type::Domain(Some(dimension as u32)))),
            _ => invalid(span, "a domain has from 1 to 32 dimensions"),
        }
    }

    fn enumeration(&mut self, constants: &[(Name, Option<ast::Expression>)]) -> Result<()> {
        let mut next = 0;
        for (name, value) in constants {
            let value = value.as_ref().map_or(Ok(next), |value| self.constant(value))?;
            self.declare(name, Entity::Constant(value))?;
            next = value.saturating_add(1);
        }
        Ok(())
    }

    fn record(&mut self, is_union: bool, tag: Option<&Name>, members: Option<&[Declaration]>) -> Result<TypeId> {
        let known =
            |tag: &Name| if members.is_some() { self.tags.in_this_block(&tag.text) } else { self.tags.get(&tag.text) };
        let ty = tag.and_then(known).unwrap_or_else(|| {
            let keyword = if is_union { "union" } else { "struct" };
            let name = tag.map_or(keyword.to_owned(), |tag| format!("{keyword} {}", tag.text));
            let ty = self.program.types.declare_record(name, is_union);
            tag.iter().for_each(|tag| self.tags.declare(&tag.text, ty));
            ty
        });
        let Some(members) = members else { return Ok(ty) };
        let (mut fields, mut cells) = (IndexMap::new(), Extent::Fixed(0));
        for Declaration { specifiers, declarators } in members {
            let base = self.base_type(specifiers)?;
            for (declarator, _) in declarators {
                let ty = self.derive(base, &declarator.derivations, declarator.span, Lengths::Evaluated)?;
                let name = declarator.name.as_ref().map_or("", |name| &name.text);
                if fields.insert(name.to_owned(), Field { ty, offset: cells }).is_some() {
                    return invalid(declarator.span, format!("there is a member `{name}` already"));
                }
                let end = Expression::from(cells).binary(Binary::Add, self.cells(ty, declarator.span)?);
                cells = self.extent(end, declarator.span)?;
            }
        }
        if self.program.types.cells(ty).is_some() {
            let span = tag.map_or(self.body.span, |tag| tag.span);
            return invalid(span, format!("{} is defined already", self.program.types.name(ty)));
        }
        self.program.types.complete_record(ty, fields, cells);
        Ok(ty)
    }

    pub(super) fn derive(
        &mut self,
        base: TypeId,
        steps: &[Derivation],
        span: Span,
        lengths: Lengths,
    ) -> Result<TypeId> {
        steps.iter().try_fold(base, |ty, step| match step {
            Derivation::Pointer => Ok(self.program.types.pointer(ty)),
            Derivation::Array(Some(length)) if lengths == Lengths::Evaluated => {
                let value = self.integer(length)?;
                if value.integer().is_some_and(i64::is_negative) {
                    return invalid(length.span, "the length of an array is negative");
                }
                let length = self.extent(value.unary(Unary::Length), length.span)?;
                self.array_type(ty, length, span)
            }
            Derivation::Array(_) => {
                Ok(self.program.types.intern(Type::Array { element: ty, length: None, cells: None }))
            }
            Derivation::Function { .. }
                if self.program.types.is_array(ty) || self.program.types.signature(ty).is_some() =>
            {
                invalid(span, "a function cannot return an array or a function")
            }
            Derivation::Function { parameters, is_open } => {
                let parameters = parameters.iter().map(|parameter| self.parameter_type(parameter, Lengths::Ignored));
                let signature =
                    Signature { result: ty, parameters: parameters.collect::<Result<_>>()?, is_open: *is_open };
                Ok(self.program.types.intern(Type::Function(signature)))
            }
        })
    }

    pub(super) fn parameter_type(&mut self, parameter: &TypeName, lengths: Lengths) -> Result<TypeId> {
        let (base, span) = (self.base_type(&parameter.specifiers)?, parameter.declarator.span);
        let ty = match &parameter.declarator.derivations[..] {
            [inner @ .., Derivation::Array(_)] => {
                let element = self.derive(base, inner, span, lengths)?;
                self.program.types.pointer(element)
            }
            all => self.derive(base, all, span, lengths)?,
        };
        Ok(match self.program.types[ty] {
            Type::Array { element, .. } => self.program.types.pointer(element),
            Type::Function(_) => self.program.types.pointer(ty),
            _ => ty,
        })
    }

    pub(super) fn array_type(&mut self, element: TypeId, length: Extent, span: Span) -> Result<TypeId> {
        let cells = Expression::from(length).binary(Binary::Multiply, self.cells(element, span)?);
        let cells = Some(self.extent(cells, span)?);
        Ok(self.program.types.intern(Type::Array { element, length: Some(length), cells }))
    }

    pub(super) fn extent(&mut self, count: Expression, span: Span) -> Result<Extent> {
        match count.integer().map(u32::try_from) {
            Some(Ok(count)) if count <= MAX_CELLS => Ok(Extent::Fixed(count)),
            Some(_) => unsupported(span, format!("an object of more than {MAX_CELLS} scalars")),
            None => {
                let variable = self.new_variable(None, TypeId::LONG, self.body.block)?;
                // A nested function reads it through the type, without naming it.
                self.usage(variable).is_captured = true;
                self.set(Place::Variable(variable), count, true);
                Ok(Extent::Stored(variable))
            }
        }
    }

    pub(super) fn cells(&self, ty: TypeId, span: Span) -> Result<Extent> {
        let types = &self.program.types;
        match (types.cells(ty), &types[ty]) {
            (Some(cells), _) => Ok(cells),
            (None, Type::Array { .. }) => unsupported(span, "an array without a length"),
            (None, Type::Domain(_)) => unsupported(span, "a `$domain` without a dimension"),
            (None, _) => invalid(span, format!("the type {} has no size here", types.name(ty))),
        }
    }

    pub(super) fn size_of(&mut self, mut ty: TypeId, span: Span) -> Result<Expression> {
        self.measured = self.program.types.core(ty);
        let cells = Expression::from(self.cells(ty, span)?);
        let count = match self.program.types.bytes(ty) {
            Some(_) => Expression::from(1),
            None => {
                ty = self.measured;
                cells.binary(Binary::Quotient, self.cells(ty, span)?)
            }
        };
        match self.program.types.bytes(ty) {
            Some(bytes) => Ok(count.binary(Binary::Multiply, bytes as i64)),
            None => unsupported(span, "the size of a struct with an array of variable length"),
        }
    }

    pub(super) fn constant(&mut self, expression: &ast::Expression) -> Result<i64> {
        let detached = self.detached(|this| this.integer(expression))?;
        let value = detached.result.integer().filter(|_| detached.is_empty());
        value.map_or_else(|| invalid(expression.span, "this is not a constant integer"), Ok)
    }
}
