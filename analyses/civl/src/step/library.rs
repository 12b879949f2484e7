//! The built-in functions on memory and text. They take bytes, which must come to whole elements.

use super::memory::Access;
use super::{Change, Effect, Manner, Reader, Touch};
use crate::describe;
use crate::fault::{Result, unsupported, violation};
use crate::finding::ViolationKind;
use crate::state::{Origin, Pointer, RegionId, Value};
use fencewright_civlc::model::{Allocation, Binary, Expression, Extent, Piece, Type, TypeId};
use fencewright_common::text::clipped;

/// Of what one step prints, or says in a failed assertion.
const MAX_OUTPUT_CHARACTERS: usize = 1_000;

impl Reader<'_> {
    /// The bytes and the cells of an element.
    pub(super) fn layout(&self, element: TypeId) -> Result<(i64, i64)> {
        match self.program.types.bytes(element).zip(self.program.types.cells(element)) {
            Some((size @ 1.., Extent::Fixed(cells @ 1..))) => Ok((size as i64, cells.into())),
            _ => unsupported("memory whose type is not known where it is allocated, copied or set"),
        }
    }

    /// How many cells the whole elements in this many bytes have, and whether bytes are left over.
    fn cells_in(&mut self, bytes: Value, element: TypeId) -> Result<(Value, bool)> {
        let (size, cells) = self.layout(element)?;
        if bytes != Value::ZERO && self.compute(bytes, Binary::Less, Value::ZERO).and_then(|it| self.as_truth(it))? {
            return Self::as_count(-1).map(|_| (bytes, false));
        }
        let (count, rest) =
            (self.compute(bytes, Binary::Quotient, size.into())?, self.compute(bytes, Binary::Remainder, size.into())?);
        Ok((self.compute(count, Binary::Multiply, cells.into())?, self.as_truth(rest)?))
    }

    fn concrete_count(&mut self, count: Value) -> Result<u32> {
        self.as_integer(count).and_then(Self::as_count)
    }

    /// The one that the step is about to make.
    fn new_block(&self, view: TypeId, cells: u32) -> Pointer {
        Pointer { view, ..Pointer::to(RegionId(self.state.regions.len() as u32), 0, cells) }
    }

    /// Allocation never fails, as in CIVL.
    pub(super) fn allocate(&mut self, allocation: &Allocation, effect: &mut Effect) -> Result<(Value, Change)> {
        let (&Allocation { element, is_zeroed, .. }, scope) = (allocation, self.live_scope(&allocation.scope)?);
        let (bytes, value) =
            (self.evaluate(&allocation.bytes)?, if is_zeroed { Value::ZERO } else { Value::Undefined });
        let (pointer, cells) = if element == TypeId::VOID {
            self.concrete_count(bytes).map(|bytes| (self.new_block(element, bytes), bytes + 1))?
        } else {
            let (cells, _) = self.cells_in(bytes, element)?;
            match self.open_length(cells)? {
                Some(length) => {
                    effect.operands.extend([Value::Length(length), value]);
                    (self.opened(self.new_block(element, 0), length)?, 2)
                }
                None => self.concrete_count(cells).map(|cells| (self.new_block(element, cells), cells))?,
            }
        };
        Ok((Value::Pointer(pointer), Change::Allocate { scope, cells, value }))
    }

    pub(super) fn collect_block(
        &mut self,
        original: Option<&[Expression; 2]>,
        effect: &mut Effect,
    ) -> Result<(Value, Change)> {
        let mut copy = self.new_block(TypeId::VOID, 0);
        if let Some([from, bytes]) = original
            && self.truth(bytes)?
        {
            let from = self.typed_pointer(from, TypeId::VOID)?;
            let cells = self.cells_to_copy(bytes, from.view)?;
            if let Some(contents) = self.whole_open(from, cells, Access::Read)? {
                (effect.operands, copy) =
                    (contents, self.term(cells).and_then(|it| self.opened(self.new_block(from.view, 0), it))?);
            } else {
                copy = self.concrete_count(cells).map(|cells| self.new_block(from.view, cells))?;
                self.read_all(from, copy.end, |value| effect.operands.push(value))?;
            }
        }
        let cells = effect.operands.len() as u32;
        Ok((Value::Pointer(copy), Change::Allocate { scope: RegionId::ROOT, cells, value: Value::ZERO }))
    }

    pub(super) fn free(&mut self, pointer: &Expression) -> Result<Change> {
        let pointer = match self.evaluate(pointer)? {
            Value::ZERO => return Ok(Change::None),
            pointer => self.follow(pointer)?,
        };
        let is_at_start = if pointer.is_open { !self.decide(pointer.terms()[0])? } else { pointer.offset == 0 };
        if pointer.region == RegionId::LITERALS
            || !matches!(self.state[pointer.region].origin, Origin::Block(_))
            || !is_at_start
        {
            return violation(ViolationKind::InvalidFree, "this frees a pointer that `malloc` did not return");
        }
        // It matters whether this comes before the end of the block's scope.
        self.use_reference(Value::Scope(self.state[pointer.region].parent))?;
        self.footprint.add(Touch::of_object(pointer.region, 0, Manner::Exclusive));
        Ok(Change::Free(pointer.region))
    }

    pub(super) fn pointer(&mut self, expression: &Expression) -> Result<Pointer> {
        self.evaluate(expression).and_then(|value| self.follow(value))
    }

    pub(super) fn typed_pointer(&mut self, expression: &Expression, wanted: TypeId) -> Result<Pointer> {
        self.pointer(expression).and_then(|pointer| self.typed(pointer, wanted))
    }

    fn cells_to_copy(&mut self, bytes: &Expression, element: TypeId) -> Result<Value> {
        match self.evaluate(bytes).and_then(|bytes| self.cells_in(bytes, element))? {
            (_, true) => unsupported("`memcpy` between different types, or of part of an element"),
            (cells, _) => Ok(cells),
        }
    }

    pub(super) fn copy(&mut self, [to, from, bytes]: &[Expression; 3], effect: &mut Effect) -> Result<Change> {
        let (to, from) = (self.pointer(to)?, self.pointer(from)?);
        let from = self.typed(from, to.view)?;
        let (to, cells) = (self.typed(to, from.view)?, self.cells_to_copy(bytes, from.view)?);
        if !self.program.types.are_alike(to.view, from.view) {
            return unsupported("`memcpy` between different types, or of part of an element");
        } else if let Some(contents) = self.whole_open(from, cells, Access::Read)?
            && self.whole_open(to, cells, Access::Write)?.is_some()
        {
            effect.operands = contents;
            return Ok(Change::replace(to.region, to.slot, &effect.operands));
        }
        self.concrete_count(cells).and_then(|cells| self.read_all(from, cells, |value| effect.operands.push(value)))?;
        self.write(to, &effect.operands, Access::Write, &mut effect.writes).map(|()| Change::None)
    }

    pub(super) fn fill(&mut self, [to, byte, bytes]: &[Expression; 3], effect: &mut Effect) -> Result<()> {
        let (to, byte, bytes) = (self.typed_pointer(to, TypeId::VOID)?, self.integer(byte)?, self.evaluate(bytes)?);
        let is_all_raw = self.is_raw(to) && bytes == i64::from(to.end).into();
        let (cells, is_ragged) = if is_all_raw { (bytes, false) } else { self.cells_in(bytes, to.view)? };
        let is_element = match self.program.types[to.view] {
            Type::Integer { bytes: 1, .. } => (-128..256).contains(&byte),
            Type::Integer { is_unsigned: false, .. } if byte == -1 => true,
            _ => byte == 0,
        };
        if is_ragged || !is_element {
            return unsupported("`memset` with a pattern of bytes, or of part of an element");
        } else if self.fill_open(to, cells, byte.into(), Access::Write, &mut effect.writes)? {
            return Ok(());
        }
        effect.operands.resize(self.concrete_count(cells)? as usize, byte.into());
        self.write(to, &effect.operands, Access::Write, &mut effect.writes)
    }

    /// All the cells of the sequence that a pointer points into.
    pub(super) fn sequence(&mut self, pointer: Pointer, access: Access) -> Result<&[Value]> {
        if pointer.is_open {
            return unsupported("a sequence whose length is symbolic");
        } else if pointer.end != Pointer::NO_END || pointer.region == RegionId::LITERALS {
            return unsupported("a sequence that is an input, or is no variable that is declared without a length");
        }
        let ty = self.state.variable(self.program, pointer.region, pointer.slot).map(|it| &self.program.types[it.ty]);
        if !matches!(ty, Some(&Type::Array { element, .. }) if self.program.types.are_alike(element, pointer.view)) {
            return unsupported("a sequence of arrays, or one that is used as another type");
        }
        self.note_access(Pointer { offset: 0, ..pointer }, Pointer::NO_END, access)?;
        Ok(self.state.cells_of(pointer.region, pointer.slot))
    }

    pub(super) fn splice(
        &mut self,
        [whole, index, removed, from, count]: &[Expression; 5],
        effect: &mut Effect,
    ) -> Result<Change> {
        let (whole, mut added) = (self.pointer(whole)?, Vec::new());
        let (index, removed, count) = (self.integer(index)?, self.count(removed)?, self.count(count)?);
        let (length, (_, stride)) = (self.sequence(whole, Access::Write)?.len() as i64, self.layout(whole.view)?);
        let (start, end) = (index.saturating_mul(stride), index.saturating_add(removed.into()).saturating_mul(stride));
        if start < 0 || end > length {
            return self.out_of_bounds(whole);
        } else if count > 0 {
            let from = self.typed_pointer(from, whole.view)?;
            if !self.program.types.are_alike(from.view, whole.view) {
                return violation(ViolationKind::InvalidOperation, "the values have another type than the sequence");
            }
            self.read_all(from, Self::as_count(i64::from(count) * stride)?, |value| added.push(value))?;
        }
        let old = self.state.cells_of(whole.region, whole.slot);
        effect.operands = [&old[..start as usize], &added, &old[end as usize..]].concat();
        self.footprint.work += Self::as_count(effect.operands.len() as i64)? as usize;
        Ok(Change::replace(whole.region, whole.slot, &effect.operands))
    }

    pub(super) fn format(&mut self, pieces: &[Piece]) -> Result<String> {
        let mut bytes = Vec::new();
        self.print(pieces, Some(&mut bytes))?;
        Ok(clipped(String::from_utf8_lossy(&bytes).into_owned(), MAX_OUTPUT_CHARACTERS))
    }

    /// Output is no part of a state, so a search only does the reading.
    pub(super) fn print(&mut self, pieces: &[Piece], mut output: Option<&mut Vec<u8>>) -> Result<()> {
        for piece in pieces {
            match piece {
                Piece::Text(text) => output.iter_mut().for_each(|output| output.extend(text.bytes())),
                Piece::Value(value) => {
                    let value = self.evaluate(value)?;
                    output.iter_mut().for_each(|output| output.extend(describe::plain(value).bytes()));
                }
                Piece::Character(value) => {
                    let byte = as_byte(self.evaluate(value)?);
                    output.iter_mut().for_each(|output| output.push(byte));
                }
                Piece::String(text) => {
                    self.check_work()?;
                    let mut pointer = self.pointer(text)?;
                    while let byte = self.load_from(pointer)?
                        && self.as_truth(byte)?
                    {
                        output.iter_mut().for_each(|output| output.push(as_byte(byte)));
                        pointer = self.shift(pointer, 1.into(), 1.into())?;
                    }
                }
            }
        }
        Ok(())
    }
}

fn as_byte(value: Value) -> u8 {
    if let Value::Number(number) = value { number.parts().0 as u8 } else { b'?' }
}
