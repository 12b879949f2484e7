//! Assignments. `x++` and `x += y` are one step, but one whose value is used takes two, as it does in CIVL.

use super::{Form, Lowering, Operand, Scalar};
use crate::model::{Action, Binary, Expression, Place, Producer, Role, Store, TypeId, Values};
use crate::refusal::{Result, invalid};
use crate::syntax::ast;
use fencewright_common::Span;

impl Lowering<'_> {
    /// An initial assignment writes to one variable only.
    pub(super) fn assign_all(&mut self, stores: Vec<Store>, is_initial: bool) {
        let noted = if is_initial { &stores[..1] } else { &stores };
        noted.iter().for_each(|store| self.note_write(&store.place, is_initial));
        self.act(Action::Assign { stores, is_initial });
    }

    pub(super) fn set(&mut self, place: Place, value: Expression, is_initial: bool) {
        self.assign_all(vec![Store { place, values: Values::One(value) }], is_initial);
    }

    pub(super) fn produce(&mut self, producer: Producer, into: Place, is_initial: bool) {
        self.note_write(&into, is_initial);
        self.emit_producer(producer, Some(into));
    }

    pub(super) fn store(&mut self, place: Place, ty: TypeId, value: Operand, is_initial: bool) -> Result<()> {
        let is_input = place.variable().is_some_and(|variable| self.program[variable].role == Role::Input);
        // A conversion makes a second step of the store.
        let is_one_step = matches!(&value.form, Form::Pending(producer) if self.is_indivisible(producer));
        self.atomically_if(is_one_step, |this| {
            match this.convert(value, ty)? {
                Operand { form: Form::Pending(producer), .. } if !is_input => {
                    this.produce(*producer, place, is_initial)
                }
                value => {
                    let values = this.values(value, ty)?;
                    this.assign_all(vec![Store { place, values }], is_initial);
                }
            }
            Ok(())
        })
    }

    pub(super) fn assignment(&mut self, by: Option<Binary>, sides: &[ast::Child; 2], is_used: bool) -> Result<Operand> {
        let [target, value] = sides;
        let (place, ty) = self.assignable(target)?;
        let value = self.operand(value)?;
        match by {
            Some(operator) => self.update(operator, place, ty, value, is_used),
            None if is_used => self.assign_and_keep(place, ty, value),
            None => self.store(place, ty, value, false).map(|()| Operand::nothing(target.span)),
        }
    }

    fn assignable(&mut self, target: &ast::Expression) -> Result<(Place, TypeId)> {
        let (place, ty) = self.place(target)?;
        if place.variable().is_some_and(|variable| self.usage(variable).is_read_only) {
            return invalid(target.span, "this is `const`");
        }
        Ok((place, ty))
    }

    fn assign_and_keep(&mut self, place: Place, ty: TypeId, value: Operand) -> Result<Operand> {
        let (span, values) = (value.span, self.values(value, ty)?);
        let kept = self.temporary(ty, span)?;
        self.assign_all(vec![Store { place, values: values.clone() }, Store { place: kept.clone(), values }], false);
        Ok(Operand::place(kept, ty, span))
    }

    fn update(&mut self, operator: Binary, place: Place, ty: TypeId, by: Operand, is_used: bool) -> Result<Operand> {
        let (span, by) = (by.span, self.scalar(by)?);
        let old = self.scalar(Operand::place(place.clone(), ty, span))?;
        let new = self.combine(operator, old, by, span)?;
        let mut stores = vec![Store { place: place.clone(), values: self.values(new.into(), ty)? }];
        // The store may change what the place's own expression names.
        let written = if is_used && !matches!(place, Place::Variable(_)) {
            let pointer = self.program.types.pointer(ty);
            let pointer = self.temporary(pointer, span)?;
            stores.push(Store { place: pointer.clone(), values: Values::One(self.address_of(place)) });
            Place::Target(Box::new(Expression::Load(pointer)))
        } else {
            place
        };
        self.assign_all(stores, false);
        if is_used { self.snapshot(written, ty, span) } else { Ok(Operand::nothing(span)) }
    }

    pub(super) fn postfix(&mut self, operator: Binary, target: &ast::Expression, is_used: bool) -> Result<Operand> {
        let ((place, ty), span) = (self.assignable(target)?, target.span);
        let old = if is_used { self.snapshot(place.clone(), ty, span)? } else { Operand::nothing(span) };
        self.update(operator, place, ty, Scalar::integer(1, span).into(), false)?;
        Ok(old)
    }

    fn snapshot(&mut self, place: Place, ty: TypeId, span: Span) -> Result<Operand> {
        let copy = self.temporary(ty, span)?;
        self.set(copy.clone(), Expression::Load(place), false);
        Ok(Operand::place(copy, ty, span))
    }
}
