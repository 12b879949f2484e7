//! Initializers. A list in braces becomes one parallel assignment: zeros, and then its items.

use super::{Form, Lowering, Operand};
use crate::model::{Extent, MAX_CELLS, Place, Store, Type, TypeId, Values, VariableId};
use crate::refusal::{Result, invalid, unsupported};
use crate::syntax::ast::{Designated, Designator, ExpressionKind, Initializer};
use fencewright_common::Span;

const MAX_DEPTH: usize = 64;
/// In the whole program. The place of an item is as large as it is deep.
const MAX_PARTS: usize = 4_000_000;

/// An aggregate that is being filled, and the part of it that comes next.
struct Level {
    place: Place,
    ty: TypeId,
    next: u32,
}

#[derive(Default)]
struct Filling {
    /// Outermost first.
    levels: Vec<Level>,
    stores: Vec<Store>,
    /// The number of parts of the outermost level, up to the last one that is given.
    length: u32,
    /// If so, an item may be for a part that has had one.
    has_designator: bool,
}

impl Lowering<'_> {
    /// Also completes the variable's type, if that leaves its length or dimension to the initializer.
    pub(super) fn initialize(&mut self, variable: VariableId, value: &Initializer, is_initial: bool) -> Result<()> {
        let (place, ty, mut filling) = (Place::Variable(variable), self.program[variable].ty, Filling::default());
        let span = match value {
            Initializer::List(items, span) => self.braced(place.clone(), ty, items, &mut filling).map(|()| *span)?,
            Initializer::Single(text) if self.is_text_for(ty, value) => {
                self.single(place.clone(), ty, value, &mut filling).map(|()| text.span)?
            }
            Initializer::Single(value) => {
                self.check_given_integer(value, ty)?;
                let value = self.operand(value)?;
                if self.program.types[ty] == Type::Domain(None) {
                    let dimension = self.dimension(&value)?;
                    self.complete(variable, dimension, value.span)?;
                }
                return self.store(place, self.program[variable].ty, value, is_initial);
            }
        };
        self.finish(variable, filling, span, is_initial)
    }

    pub(super) fn compound_literal(&mut self, ty: TypeId, items: &[Designated], span: Span) -> Result<Operand> {
        let (variable, mut filling) = (self.new_variable(None, ty, self.body.block)?, Filling::default());
        self.reserve(variable);
        self.braced(Place::Variable(variable), ty, items, &mut filling)?;
        self.finish(variable, filling, span, false)?;
        Ok(self.mention(variable, span))
    }

    fn finish(&mut self, variable: VariableId, mut filling: Filling, span: Span, is_initial: bool) -> Result<()> {
        self.complete(variable, filling.length, span)?;
        let zeros = Values::Repeat(0.into(), self.cells(self.program[variable].ty, span)?.into());
        filling.stores.insert(0, Store { place: Place::Variable(variable), values: zeros });
        self.assign_all(filling.stores, is_initial);
        Ok(())
    }

    fn complete(&mut self, variable: VariableId, length: u32, span: Span) -> Result<()> {
        let ty = match self.program.types[self.program[variable].ty] {
            Type::Array { element, length: None, .. } => self.array_type(element, Extent::Fixed(length), span)?,
            Type::Domain(None) => self.domain_type(length.into(), span)?,
            _ => return Ok(()),
        };
        (self.program[variable].ty, self.program[variable].cells) = (ty, self.cells(ty, span)?.fixed());
        self.reserve(variable);
        Ok(())
    }

    fn is_text_for(&self, ty: TypeId, value: &Initializer) -> bool {
        let types = &self.program.types;
        matches!(value, Initializer::Single(value) if matches!(value.kind, ExpressionKind::String(_)))
            && matches!(types[ty], Type::Array { element, .. } if types.are_alike(element, TypeId::CHARACTER))
    }

    fn braced(&mut self, place: Place, ty: TypeId, items: &[Designated], filling: &mut Filling) -> Result<()> {
        if let [only] = items
            && only.path.is_empty()
            && (!self.has_parts(ty) || self.is_text_for(ty, &only.value))
        {
            return self.single(place, ty, &only.value, filling);
        }
        let own = filling.levels.len();
        self.descend(place, ty, filling)?;
        for item in items {
            filling.has_designator |= !item.path.is_empty();
            self.seek(own, item, filling)?;
            self.item(&item.value, filling)?;
            self.initialized_parts += filling.levels.len();
            if self.initialized_parts > MAX_PARTS {
                return invalid(self.body.span, format!("the program's initializers have more than {MAX_PARTS} parts"));
            }
            filling.length = filling.length.max(filling.levels[0].next + 1);
            self.pass_part(filling);
        }
        filling.levels.truncate(own);
        Ok(())
    }

    /// A union is full with any one member.
    fn pass_part(&self, filling: &mut Filling) {
        let Some(level) = filling.levels.last_mut() else { return };
        let union = self.program.types.record(level.ty).filter(|record| record.is_union);
        level.next = union.map_or(level.next + 1, |union| union.fields.len() as u32);
    }

    fn has_parts(&self, ty: TypeId) -> bool {
        self.program.types.is_aggregate(ty) && ty != TypeId::RANGE
    }

    fn descend(&mut self, place: Place, ty: TypeId, filling: &mut Filling) -> Result<()> {
        if !self.has_parts(ty) {
            return invalid(self.body.span, format!("{} has no parts to initialize", self.program.types.name(ty)));
        } else if filling.levels.len() == MAX_DEPTH {
            return invalid(
                self.body.span,
                format!("this initializes a type that is nested more than {MAX_DEPTH} deep"),
            );
        }
        filling.levels.push(Level { place, ty, next: 0 });
        Ok(())
    }

    /// Only the part's length then tells where it ends.
    fn descend_without_braces(&mut self, place: Place, ty: TypeId, filling: &mut Filling) -> Result<()> {
        if let Type::Array { length: Some(Extent::Stored(_)), .. } = self.program.types[ty] {
            return unsupported(self.body.span, "a row of variable length that is initialized without braces");
        }
        self.descend(place, ty, filling)
    }

    /// Moves to the part that an item is for. `own` is the level of the braces around it.
    fn seek(&mut self, own: usize, item: &Designated, filling: &mut Filling) -> Result<()> {
        while item.path.is_empty() && filling.levels.len() > own + 1 && self.part(filling)?.is_none() {
            filling.levels.pop();
            self.pass_part(filling);
        }
        for (depth, designator) in item.path.iter().enumerate() {
            if depth == 0 {
                filling.levels.truncate(own + 1);
            } else {
                let (place, ty) = self.next_part(filling)?;
                self.descend_without_braces(place, ty, filling)?;
            }
            let level = &mut filling.levels[own + depth];
            level.next = match designator {
                Designator::Member(name) => self.field(level.ty, name)? as u32,
                Designator::Index(index) => match self.constant(index)?.try_into() {
                    Ok(position) if position < MAX_CELLS && self.program.types.is_array(level.ty) => position,
                    _ => return invalid(index.span, "there is no such element"),
                },
            };
        }
        Ok(())
    }

    fn item(&mut self, value: &Initializer, filling: &mut Filling) -> Result<()> {
        let (mut place, mut ty) = self.next_part(filling)?;
        let Initializer::Single(expression) = value else { return self.single(place, ty, value, filling) };
        let is_text = matches!(expression.kind, ExpressionKind::String(_));
        let operand = (!is_text).then(|| self.operand(expression)).transpose()?;
        // Inner braces may be left out.
        while self.has_parts(ty)
            && !self.is_text_for(ty, value)
            && operand.as_ref().is_none_or(|operand| operand.ty != ty || self.program.types.is_array(ty))
        {
            self.descend_without_braces(place, ty, filling)?;
            (place, ty) = self.next_part(filling)?;
        }
        let Some(operand) = operand else { return self.single(place, ty, value, filling) };
        self.check_given_integer(expression, ty)?;
        filling.stores.push(Store { place, values: self.values(operand, ty)? });
        Ok(())
    }

    /// A value for exactly this part.
    fn single(&mut self, place: Place, ty: TypeId, value: &Initializer, filling: &mut Filling) -> Result<()> {
        if filling.has_designator && self.has_parts(ty) {
            // A list or a string replaces all that earlier items gave to the part.
            let zeros = Values::Repeat(0.into(), self.cells(ty, self.body.span)?.into());
            filling.stores.push(Store { place: place.clone(), values: zeros });
        }
        let operand = match value {
            Initializer::List(items, _) => return self.braced(place, ty, items, filling),
            Initializer::Single(expression) => {
                self.check_given_integer(expression, ty).and_then(|()| self.operand(expression))?
            }
        };
        let values = match (&self.program.types[ty], &operand.form) {
            (Type::Array { length, .. }, &Form::Place(Place::Literal { start, end })) => {
                let needed = end - start;
                let room = length.and_then(Extent::fixed).unwrap_or(needed);
                if room + 1 < needed {
                    return invalid(operand.span, "this string is longer than its array");
                } else if filling.levels.is_empty() {
                    filling.length = needed;
                }
                Values::Copy(Place::Literal { start, end }, i64::from(room.min(needed)).into())
            }
            _ => self.values(operand, ty)?,
        };
        filling.stores.push(Store { place, values });
        Ok(())
    }

    fn next_part(&mut self, filling: &Filling) -> Result<(Place, TypeId)> {
        self.part(filling)?.map_or_else(|| invalid(self.body.span, "this initializer has too many items"), Ok)
    }

    /// `None` if the innermost level is full.
    fn part(&mut self, filling: &Filling) -> Result<Option<(Place, TypeId)>> {
        let Some(Level { place, ty, next }) = filling.levels.last() else { return Ok(None) };
        let (element, length) = match self.program.types[*ty] {
            Type::Array { element, length, .. } => (element, length),
            Type::Domain(dimension) => (TypeId::RANGE, dimension.map(Extent::Fixed)),
            _ => return self.member_at(place.clone(), *ty, *next as usize, self.body.span),
        };
        let (length, stride) = (length.unwrap_or(Extent::Fixed(next + 1)), self.cells(element, self.body.span)?);
        let is_within = length.fixed().is_none_or(|length| *next < length);
        Ok(is_within.then(|| (place.clone().element(i64::from(*next).into(), length, stride), element)))
    }
}
