//! Objects whose length is symbolic. One keeps only the cells that have been written, each with its offset, and an access
//! asks which of those it is.

use super::memory::Access;
use super::{Reader, Write};
use crate::fault::{Result, mistyped};
use crate::state::{Pointer, Value};
use crate::symbolic::TermId;
use fencewright_civlc::model::Binary;

/// A length that is surely no greater is made concrete instead.
const SHORT_LENGTH: i128 = 256;
/// The cell that has the value of those never written, and the first of the pairs.
const BACKGROUND: u32 = 1;
const FIRST_PAIR: usize = 2;

impl Reader<'_> {
    /// The length of a new object, if that is to be open.
    pub(super) fn open_length(&mut self, cells: Value) -> Result<Option<TermId>> {
        let Value::Term(cells) = cells else { return Ok(None) };
        let is_concrete = self.is(cells, Binary::Less, 0)? || self.is_surely(cells, Binary::AtMost, SHORT_LENGTH)?;
        Ok((!is_concrete).then_some(cells))
    }

    /// To the start of one.
    pub(super) fn opened(&mut self, pointer: Pointer, length: TermId) -> Result<Pointer> {
        self.reasoner.terms.constant(0).map(|zero| pointer.with_terms([zero, zero, length]))
    }

    pub(super) fn shift_open(&mut self, pointer: Pointer, count: Value, stride: Value) -> Result<Pointer> {
        let ([offset, start, end], distance) = (pointer.terms(), self.compute(count, Binary::Multiply, stride)?);
        let offset = self.term(distance).and_then(|distance| self.reasoner.terms.add(offset, distance))?;
        if self.holds(offset, Binary::Less, start)? || self.holds(offset, Binary::Greater, end)? {
            return self.out_of_bounds(pointer);
        }
        Ok(pointer.with_terms([offset, start, end]))
    }

    /// One that may range over just so many cells, from an offset on.
    pub(super) fn narrow_open(&mut self, pointer: Pointer, offset: u32, cells: u32) -> Result<Pointer> {
        let [start, end] = [offset, offset + cells].map(|it| self.shift_open(pointer, i64::from(it).into(), 1.into()));
        let (start, end) = (start?.terms()[0], end?.terms()[0]);
        Ok(pointer.with_terms([start, start, end]))
    }

    fn open_cells(&self, pointer: Pointer) -> Result<Vec<Value>> {
        match self.state.cells_of(pointer.region, pointer.slot) {
            cells @ [Value::Length(_), ..] if cells.len().is_multiple_of(2) => Ok(cells.to_vec()),
            _ => mistyped(),
        }
    }

    /// The position among an object's cells of the value for an offset.
    fn find(&mut self, cells: &[Value], offset: TermId) -> Result<Option<usize>> {
        self.footprint.work += cells.len();
        self.check_work()?;
        for at in (FIRST_PAIR..cells.len()).step_by(2) {
            if self.term(cells[at]).and_then(|own| self.holds(own, Binary::Equal, offset))? {
                return Ok(Some(at + 1));
            }
        }
        Ok(None)
    }

    pub(super) fn read_open(&mut self, from: Pointer, count: u32) -> Result<Vec<Value>> {
        let cells = self.narrow_open(from, 0, count).and_then(|_| self.open_cells(from))?;
        self.note_access(from, count, Access::Read)?;
        let read = |step: u32| {
            let offset = self.reasoner.terms.add_number(from.terms()[0], step.into())?;
            match cells[self.find(&cells, offset)?.unwrap_or(BACKGROUND as usize)] {
                Value::Symbolic(variable) => self.input_at(variable, offset),
                value => Ok(value),
            }
        };
        (0..count).map(read).collect()
    }

    pub(super) fn write_open(
        &mut self,
        to: Pointer,
        values: &[Value],
        access: Access,
        writes: &mut Vec<Write>,
    ) -> Result<()> {
        let mut cells = self.narrow_open(to, 0, values.len() as u32).and_then(|_| self.open_cells(to))?;
        self.note_access(to, values.len() as u32, access)?;
        for write in writes.iter().filter(|it| (it.region, it.slot) == (to.region, to.slot)) {
            cells.extend((write.offset as usize == cells.len()).then_some(write.value));
        }
        let write = |at: usize, value| Write { region: to.region, slot: to.slot, offset: at as u32, value };
        for (step, &value) in (0..).zip(values) {
            let offset = self.reasoner.terms.add_number(to.terms()[0], step)?;
            let at = self.find(&cells, offset)?.unwrap_or_else(|| {
                writes.push(write(cells.len(), self.value(offset)));
                cells.extend([self.value(offset), value]);
                cells.len() - 1
            });
            writes.push(write(at, value));
        }
        Ok(())
    }

    /// What it holds, if so many cells at the pointer are all of an open object.
    pub(super) fn whole_open(&mut self, pointer: Pointer, count: Value, access: Access) -> Result<Option<Vec<Value>>> {
        let cells = if pointer.is_open { self.open_cells(pointer)? } else { return Ok(None) };
        let is_whole = self.value(pointer.terms()[0]) == Value::ZERO && cells[0] == Value::Length(self.term(count)?);
        is_whole.then(|| self.note_access(pointer, 0, access).map(|()| cells)).transpose()
    }

    /// False, and nothing is done, unless so many cells at the pointer are all of an open object.
    pub(super) fn fill_open(
        &mut self,
        to: Pointer,
        count: Value,
        value: Value,
        access: Access,
        writes: &mut Vec<Write>,
    ) -> Result<bool> {
        let Some(cells) = self.whole_open(to, count, access)? else { return Ok(false) };
        let offsets = (BACKGROUND..cells.len() as u32).step_by(2);
        writes.extend(offsets.map(|offset| Write { region: to.region, slot: to.slot, offset, value }));
        Ok(true)
    }
}
