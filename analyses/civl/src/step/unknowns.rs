//! Where symbolic values come from: inputs, `$havoc` and abstract functions.

use super::memory::Access;
use super::{Change, Effect, Reader};
use crate::fault::{Result, mistyped, unsupported};
use crate::state::Value;
use crate::symbolic::{Head, Symbol, TermId};
use fencewright_civlc::model::{Binary, Expression, Extent, FunctionId, Type, TypeId, Types, VariableId};

/// In the place of a cell, it names the length of an input.
const LENGTH: u32 = u32::MAX;

/// The type of a cell in an array of another type, if that is one of numbers.
fn number_at(types: &Types, mut ty: TypeId, mut cell: u32) -> Option<TypeId> {
    loop {
        ty = types.core(ty);
        cell = cell.checked_rem(types.cells(ty)?.fixed()?)?;
        let Some(record) = types.record(ty) else {
            return matches!(types[ty], Type::Boolean | Type::Integer { .. } | Type::Real { .. }).then_some(ty);
        };
        let mut fields = record.fields.values().rev().filter(|_| !record.is_union);
        (ty, cell) = fields.find_map(|field| Some((field.ty, cell.checked_sub(field.offset.fixed()?)?)))?;
    }
}

impl Reader<'_> {
    /// A variable's own unknown value at an offset. One that is no number stays [as it is](Value::Symbolic).
    pub(super) fn input_at(&mut self, variable: VariableId, offset: TermId) -> Result<Value> {
        let (types, terms) = (&self.program.types, &mut self.reasoner.terms);
        let element = types.core(self.program[variable].ty);
        let Some(Extent::Fixed(cells @ 1..)) = types.cells(element) else { return Ok(Value::Symbolic(variable)) };
        let within = terms.modulo(offset, cells.into())?;
        let Some(cell) = terms.as_number(within).and_then(|it| it.integer()) else { return mistyped() };
        let Some(ty) = number_at(types, element, cell as u32) else { return Ok(Value::Symbolic(variable)) };
        let (start, cells) = (terms.subtract(offset, within)?, terms.constant(i64::from(cells))?);
        let index = terms.divide(start, cells)?;
        let unknown = self.reasoner.unknown(Head::Unknown(Symbol::Input(variable, cell as u32), ty), &[index])?;
        Ok(self.value(unknown))
    }

    #[cold]
    pub(super) fn input_in_cell(&mut self, variable: VariableId, offset: u32) -> Result<Value> {
        self.reasoner.terms.constant(i64::from(offset)).and_then(|offset| self.input_at(variable, offset))
    }

    /// For an array that is declared without one.
    pub(super) fn input_of_any_length(&mut self, variable: VariableId, effect: &mut Effect) -> Result<Change> {
        let (whole, types) = (self.variable(variable)?, &self.program.types);
        let Type::Array { element, .. } = types[self.program[variable].ty] else { return mistyped() };
        let (stride, zero) =
            (types.cells(element).map_or_else(mistyped, |it| self.any_extent(it))?, self.term(Value::ZERO)?);
        let length = self.reasoner.unknown(Head::Unknown(Symbol::Input(variable, LENGTH), TypeId::SIZE), &[zero])?;
        self.note_access(whole, u32::MAX, Access::Initialize)?;
        effect.operands = match self.compute(self.value(length), Binary::Multiply, stride)? {
            Value::Term(cells) => vec![Value::Length(cells), Value::Symbolic(variable)],
            cells => {
                let offsets = 0..self.as_integer(cells).and_then(Self::as_count)?;
                offsets.map(|offset| self.input_in_cell(variable, offset)).collect::<Result<_>>()?
            }
        };
        Ok(Change::replace(whole.region, whole.slot, &effect.operands))
    }

    pub(super) fn havoc(&mut self, pointer: &Expression, cells: Option<Extent>, effect: &mut Effect) -> Result<Change> {
        let (to, types) = (self.pointer(pointer)?, &self.program.types);
        let cells = self.extent(cells.or(types.cells(to.view)).unwrap_or(Extent::Fixed(1)))?;
        for cell in 0..cells {
            let Some(ty) = number_at(types, to.view, cell) else {
                return unsupported("`$havoc` of anything but numbers");
            };
            let fresh = self.reasoner.unknown(Head::Unknown(Symbol::Fresh(self.state.symbols + cell), ty), &[])?;
            effect.operands.push(self.value(fresh));
        }
        self.write(to, &effect.operands, Access::Write, &mut effect.writes).map(|()| Change::Invent(cells))
    }

    fn terms(&mut self, expressions: &[Expression]) -> Result<Vec<TermId>> {
        expressions.iter().map(|it| self.evaluate(it).and_then(|value| self.term(value))).collect()
    }

    pub(super) fn apply_abstract(
        &mut self,
        function: FunctionId,
        derivative: u32,
        arguments: &[Expression],
    ) -> Result<Value> {
        let Type::Function(signature) = &self.program.types[self.program[function].ty] else { return mistyped() };
        let (head, arguments) =
            (Head::Unknown(Symbol::Abstract(function, derivative), signature.result), self.terms(arguments)?);
        self.reasoner.unknown(head, &arguments).map(|result| self.value(result))
    }

    /// No concrete run can contradict it, so a replay takes the search's word.
    pub(super) fn has_order(&mut self, operands: &[Expression]) -> Result<Value> {
        let (terms, facts) = (self.terms(operands)?, self.facts()?);
        if !self.reasoner.is_replaying() && !self.reasoner.terms.has_order(&facts, terms[0], &terms[1..])? {
            return unsupported("an order of accuracy that does not follow from Taylor's theorem");
        }
        Ok(true.into())
    }
}
