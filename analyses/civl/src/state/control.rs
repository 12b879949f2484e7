//! How control changes the scope tree: the jump protocol, calls, spawns, returns and the collection of scopes.

use super::{Frame, FrameId, Object, Origin, Process, ProcessId, Region, RegionId, State, Value};
use crate::describe;
use crate::fault::{Result, mistyped, unsupported, violation};
use crate::finding::ViolationKind;
use fencewright_civlc::model::{Atomicity, FunctionId, LocationId, MAX_CELLS, Program, ScopeId};

pub(crate) const MAX_STATE_CELLS: usize = 4 * MAX_CELLS as usize;
const MAX_CALL_DEPTH: u32 = 20_000;
const MAX_RUNNING: u32 = 1_024;

impl State {
    /// One process, at the start of the root function.
    pub(crate) fn initial(program: &Program) -> Result<Self> {
        let mut state = Self::default();
        state.enter(program, ScopeId::ROOT, RegionId::ROOT)?;
        state.spawn(program, FunctionId::ROOT, RegionId::ROOT, &[])?;
        Ok(state)
    }

    fn new_object(&mut self, length: u32, value: Value) -> Result<Object> {
        let start = self.cells.len();
        // An array may have no cells, and still takes room.
        if (start + length as usize).max(self.objects.len()) > MAX_STATE_CELLS {
            return unsupported(format!("a state with more than {MAX_STATE_CELLS} scalars"));
        }
        self.cells.resize(start + length as usize, value);
        Ok(Object { start: start as u32, length })
    }

    fn new_region(&mut self, origin: Origin, parent: RegionId) -> RegionId {
        self.regions.push(Region { origin, parent, first_object: self.objects.len() as u32, holds: 0, blocks: 0 });
        RegionId(self.regions.len() as u32 - 1)
    }

    /// A new instance of a scope, in which every variable is undefined. The root holds itself, and so never dies.
    fn enter(&mut self, program: &Program, scope: ScopeId, parent: RegionId) -> Result<RegionId> {
        let region = self.new_region(Origin::Scope(scope), parent);
        self[parent].holds += 1;
        for &variable in &program[scope].variables {
            let object = self.new_object(program[variable].cells.unwrap_or(0), Value::Undefined)?;
            self.objects.push(object);
        }
        Ok(region)
    }

    /// The jump protocol: up from `from` to the least upper bound of the two scopes, and down through new instances.
    fn route(&mut self, program: &Program, mut from: RegionId, to: ScopeId) -> Result<RegionId> {
        while let Origin::Scope(scope) = self[from].origin {
            if scope == to {
                return Ok(from);
            } else if program[scope].depth <= program[to].depth {
                break;
            }
            from = self[from].parent;
        }
        let parent = self.route(program, from, program[to].parent)?;
        self.enter(program, to, parent)
    }

    fn release(&mut self, program: &Program, mut region: RegionId) -> Result<()> {
        loop {
            self[region].holds -= 1;
            if self[region].is_live() {
                return Ok(());
            } else if self[region].blocks > 0 {
                let block = self.live_blocks().find(|&block| self[block].parent == region).unwrap_or(region);
                let message = format!("{} is not freed when its scope ends", describe::block(program, self, block));
                return violation(ViolationKind::MemoryLeak, message);
            }
            region = self[region].parent;
        }
    }

    /// Moves a frame within its function.
    #[inline]
    pub(crate) fn jump(&mut self, program: &Program, frame: FrameId, to: LocationId) -> Result<()> {
        let from = self[frame].region;
        self[frame].location = to;
        if self[from].origin == Origin::Scope(program[to].scope) {
            return Ok(());
        }
        let region = self.route(program, from, program[to].scope)?;
        self[frame].region = region;
        self[region].holds += 1;
        self.release(program, from)
    }

    /// A frame at the function's start, whose scopes are under `outer`, the instance of the scope that declares it.
    pub(crate) fn activate(
        &mut self,
        program: &Program,
        function: FunctionId,
        outer: RegionId,
        mut arguments: &[Value],
        caller: Option<FrameId>,
    ) -> Result<FrameId> {
        let function = &program[function];
        let Some(start) = function.start else {
            return unsupported(format!("a call of `{}`, which the program does not define", function.name));
        };
        let own = self.route(program, outer, function.scope)?;
        for &parameter in &function.parameters {
            let cells = self.object(own, program[parameter].slot).range();
            let Some(values) = arguments.split_off(..cells.len()) else { return mistyped() };
            self.cells[cells].copy_from_slice(values);
        }
        let region = self.route(program, own, program[start].scope)?;
        self[region].holds += 1;
        let (depth, inherited) = match caller.map(|caller| &self[caller]) {
            Some(caller) => (caller.depth + 1, caller.atomicity(program, caller.location)),
            None => (1, Atomicity::Interleaved),
        };
        if depth > MAX_CALL_DEPTH {
            return unsupported(format!("calls that are nested more than {MAX_CALL_DEPTH} deep"));
        }
        self.frames.push(Frame { location: start, region, caller, depth, inherited });
        Ok(FrameId(self.frames.len() as u32 - 1))
    }

    pub(crate) fn spawn(
        &mut self,
        program: &Program,
        function: FunctionId,
        outer: RegionId,
        arguments: &[Value],
    ) -> Result<()> {
        if self.running >= MAX_RUNNING {
            return unsupported(format!("more than {MAX_RUNNING} processes at a time"));
        }
        let top = Some(self.activate(program, function, outer, arguments, None)?);
        self.processes.push(Process { top, is_unawaited: false });
        self.running += 1;
        Ok(())
    }

    /// Pops the process's top frame, which ends the process if it is the last.
    pub(crate) fn pop(&mut self, program: &Program, process: ProcessId) -> Result<()> {
        let Some(&Frame { region, caller, .. }) = self.top(process) else { return Ok(()) };
        self[process].top = caller;
        self.running -= u32::from(caller.is_none());
        self.release(program, region)
    }

    /// Gives an object so many cells. The first are `contents`, and the others have no value.
    pub(crate) fn replace(&mut self, region: RegionId, slot: u16, cells: u32, contents: &[Value]) -> Result<()> {
        let (index, object) =
            (self[region].first_object as usize + usize::from(slot), self.new_object(cells, Value::Undefined)?);
        self.cells[object.range()][..contents.len()].copy_from_slice(contents);
        self.objects[index] = object;
        Ok(())
    }

    /// Adds a cell at the end of an object.
    pub(crate) fn append(&mut self, region: RegionId, slot: u16, value: Value) -> Result<()> {
        let contents = [self.cells_of(region, slot), &[value]].concat();
        self.replace(region, slot, contents.len() as u32, &contents)
    }

    /// Returns its cells, which all have `value`.
    pub(crate) fn allocate(
        &mut self,
        program: &Program,
        site: LocationId,
        scope: RegionId,
        cells: u32,
        value: Value,
    ) -> Result<&mut [Value]> {
        let origin = Origin::of_block(program, site);
        let (object, block) = (self.new_object(cells, value)?, self.new_region(origin, scope));
        self.objects.push(object);
        self[block].holds = 1;
        self[scope].blocks += u32::from(origin == Origin::Block(site));
        Ok(&mut self.cells[object.range()])
    }

    pub(crate) fn free(&mut self, block: RegionId) {
        let scope = self[block].parent;
        self[block].holds = 0;
        self[scope].blocks -= 1;
    }
}
