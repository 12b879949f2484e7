//! Changing a state by the effect that was worked out against it.

use super::{Change, Control, Effect, Write};
use crate::fault::Result;
use crate::state::{FrameId, ProcessId, State, Value};
use fencewright_civlc::model::{LocationId, Program};

impl Effect {
    /// Whether it only moves the process.
    pub(crate) fn is_idle(&self, state: &State) -> bool {
        let is_there =
            |write: &Write| state.cells_of(write.region, write.slot).get(write.offset as usize) == Some(&write.value);
        matches!(self.control, Control::Go(Change::None, _)) && self.writes.iter().all(is_there)
    }

    /// `top` is the process's top frame, which stands at the statement that has this effect.
    pub(crate) fn apply(&self, program: &Program, state: &mut State, process: ProcessId, top: FrameId) -> Result<()> {
        for write in &self.writes {
            match state.object(write.region, write.slot) {
                object if write.offset < object.length => {
                    state.cells[(object.start + write.offset) as usize] = write.value
                }
                _ => state.append(write.region, write.slot, write.value)?,
            }
        }
        match self.control {
            Control::Go(change, next) => {
                self.change(change, program, state, state[top].location)?;
                state.jump(program, top, next)
            }
            Control::Call(function, outer) => {
                state[process].top = Some(state.activate(program, function, outer, &self.operands, Some(top))?);
                Ok(())
            }
            Control::Return(next) => {
                state.pop(program, process)?;
                state[process].top.zip(next).map_or(Ok(()), |(caller, next)| state.jump(program, caller, next))
            }
            Control::Exit => exit(program, state, process),
            Control::Stop => Ok(()),
        }
    }

    fn change(&self, change: Change, program: &Program, state: &mut State, at: LocationId) -> Result<()> {
        match change {
            Change::None => {}
            Change::Invent(count) => state.symbols += count,
            Change::Spawn(function, outer) => state.spawn(program, function, outer, &self.operands)?,
            Change::Wait => self.awaited().for_each(|process| state[process].is_unawaited = false),
            Change::Replace { region, slot, cells } => state.replace(region, slot, cells, &self.operands)?,
            Change::Allocate { scope, cells, value } => {
                state.allocate(program, at, scope, cells, value)?[..self.operands.len()]
                    .copy_from_slice(&self.operands);
            }
            Change::Free(block) => state.free(block),
        }
        Ok(())
    }

    /// Whether it puts a reference where another process may find it.
    pub(crate) fn hands_on_reference(&self) -> bool {
        self.writes.iter().map(|write| &write.value).chain(&self.operands).any(|value| value.region().is_some())
    }

    pub(crate) fn awaited(&self) -> impl Iterator<Item = ProcessId> {
        let operands = self.operands.iter().filter(|_| matches!(self.control, Control::Go(Change::Wait, _)));
        operands.filter_map(|value| if let Value::Process(process) = value { Some(*process) } else { None })
    }
}

/// The main process goes to the end of the program, for the checks there.
fn exit(program: &Program, state: &mut State, process: ProcessId) -> Result<()> {
    while let Some(top) = state[process].top {
        if process == ProcessId::MAIN && state[top].caller.is_none() {
            return state.jump(program, top, program.end);
        }
        state.pop(program, process)?;
    }
    Ok(())
}
