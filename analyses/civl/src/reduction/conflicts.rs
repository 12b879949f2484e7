//! Whether what a process may yet do conflicts with what a step touches.

use super::area::Area;
use super::futures::{Access, Future, Futures};
use super::sharing::Sharing;
use crate::state::{Frame, ProcessId, RegionId, State, Value};
use crate::step::{Footprint, Manner, Reader, Touch, Workspace};
use fencewright_civlc::model::{LocationId, Program, VariableId};
use std::ops::Range;

/// Beyond these, looking costs more than it is likely to save, and any process is a rival.
pub(super) const MAX_PROCESSES: u32 = 128;
const MAX_FRAMES: usize = 16;
const MAX_TOUCHES: usize = 256;

pub(crate) struct Conflicts {
    pub(crate) sharing: Sharing,
    /// It takes the place of the step's own while other things are looked at.
    scratch: Footprint,
    options: Vec<LocationId>,
    /// How often a touch and a process have been compared.
    pub(crate) work: usize,
}

impl Default for Conflicts {
    fn default() -> Self {
        let scratch = Footprint { is_estimate: true, ..Footprint::default() };
        Self { sharing: Sharing::default(), scratch, options: Vec::new(), work: 0 }
    }
}

/// A state whose futures are looked at.
pub(super) struct Forecast<'a> {
    program: &'a Program,
    state: &'a State,
    futures: &'a Futures,
    workspace: &'a mut Workspace,
    conflicts: &'a mut Conflicts,
    claims: Vec<Claim<'a>>,
    /// By process, once they are listed: its claims, or `None` if it may do anything.
    owners: Vec<Option<Option<Range<usize>>>>,
}

/// An access in the future of a frame.
#[derive(Clone, Copy)]
struct Claim<'a> {
    frame: Frame,
    future: &'a Future,
    access: &'a Access,
    /// `None` if it goes through a pointer.
    object: Option<(RegionId, u16)>,
    /// Once they have been looked for: its cells, if those are known.
    cells: Option<Option<Touch>>,
}

impl Conflicts {
    pub(crate) fn touches_shared(&mut self, program: &Program, state: &State, touches: &[Touch]) -> bool {
        touches.iter().any(|touch| self.sharing.is_shared(program, state, touch.region))
    }

    pub(super) fn forecast<T>(
        &mut self,
        (program, state, futures): (&Program, &State, &Futures),
        workspace: &mut Workspace,
        look: impl FnOnce(&mut Forecast<'_>, &[Touch]) -> T,
    ) -> T {
        let own = std::mem::replace(&mut workspace.footprint, std::mem::take(&mut self.scratch));
        let result = look(
            &mut Forecast {
                program,
                state,
                futures,
                workspace,
                conflicts: self,
                claims: Vec::new(),
                owners: Vec::new(),
            },
            &own.touches,
        );
        self.scratch = std::mem::replace(&mut workspace.footprint, own);
        result
    }

    /// Whether the step whose footprint the workspace has may have a rival that can move.
    pub(crate) fn is_contested(
        &mut self,
        scene @ (_, state, _): (&Program, &State, &Futures),
        process: ProcessId,
        workspace: &mut Workspace,
    ) -> bool {
        state.running > MAX_PROCESSES
            || self.forecast(scene, workspace, |forecast, touches| {
                forecast.block_rivals(process, touches, &mut vec![process]).is_none()
            })
    }
}

impl<'a> Forecast<'a> {
    /// Adds the rivals of some touches of a process to those that are known. `None` if one of them can move.
    fn block_rivals(&mut self, process: ProcessId, touches: &[Touch], known: &mut Vec<ProcessId>) -> Option<()> {
        for other in self.state.running_processes() {
            if !known.contains(&other) && self.is_rival(process, touches, other) {
                self.block(other, known)?;
            }
        }
        Some(())
    }

    fn block(&mut self, rival: ProcessId, known: &mut Vec<ProcessId>) -> Option<()> {
        known.push(rival);
        self.workspace.footprint.clear();
        self.conflicts.options.clear();
        Reader::new(self.program, self.state, rival, self.workspace)?.options(&mut self.conflicts.options).ok()?;
        let Footprint { touches, awaited, .. } =
            self.conflicts.options.is_empty().then_some(&self.workspace.footprint)?;
        let (touches, first) =
            (touches.clone(), awaited.first().copied().filter(|_| !awaited.iter().any(|it| known.contains(it))));
        first.map_or(Some(()), |awaited| self.block(awaited, known))?;
        self.block_rivals(rival, &touches, known)
    }

    pub(super) fn is_rival(&mut self, process: ProcessId, touches: &[Touch], other: ProcessId) -> bool {
        self.conflicts.work += touches.len();
        touches.len() > MAX_TOUCHES
            || touches.iter().any(|touch| {
                self.conflicts.sharing.is_shared(self.program, self.state, touch.region)
                    && self.conflicts(process, touch, other)
            })
    }

    /// `None` in the place of those that are too deep.
    fn futures_of(&self, process: ProcessId) -> impl Iterator<Item = Option<(Frame, &'a Future)>> + use<'a> {
        let (program, futures) = (self.program, self.futures);
        self.state.stack(process).enumerate().map(move |(depth, frame)| {
            let future = (depth < MAX_FRAMES).then(|| futures.of(program, frame.location, depth > 0));
            future.filter(|it| !it.is_boundless).map(|future| (*frame, future))
        })
    }

    fn conflicts(&mut self, process: ProcessId, touch: &Touch, other: ProcessId) -> bool {
        let state = self.state;
        let holds =
            |process| state.stack(process).any(|frame| state.ancestors(frame.region).any(|it| it == touch.region));
        match touch.manner {
            Manner::Exclusive => true,
            Manner::Refer if state[touch.region].is_block() => {
                self.futures_of(other).any(|it| it.is_none_or(|it| it.1.frees))
            }
            Manner::Refer => holds(other) && !holds(process),
            Manner::Read | Manner::Write => {
                self.claims_of(other).is_none_or(|mut claims| claims.any(|at| self.clashes(touch, other, at)))
            }
        }
    }

    fn claims_of(&mut self, process: ProcessId) -> Option<Range<usize>> {
        self.owners.resize(self.state.processes.len(), None);
        if let Some(known) = &self.owners[process.index()] {
            return known.clone();
        }
        let start = self.claims.len();
        let listed = self.futures_of(process).try_for_each(|it| {
            let (frame, future) = it?;
            for access in &future.accesses {
                let object = match access.variable.map(|variable| &self.program[variable]) {
                    // An instance that is not visible yet is another than any that there is.
                    Some(it) => self.state.instance(it.scope, frame.region).map(|region| Some((region, it.slot))),
                    None => Some(None),
                };
                self.claims.extend(object.map(|object| Claim { frame, future, access, object, cells: None }));
            }
            Some(())
        });
        self.owners[process.index()].insert(listed.map(|()| start..self.claims.len())).clone()
    }

    /// With the claim at this position.
    #[inline]
    fn clashes(&mut self, touch: &Touch, owner: ProcessId, at: usize) -> bool {
        let Claim { access, object, cells, .. } = self.claims[at];
        let is_addressed =
            || self.state.variable(self.program, touch.region, touch.slot).is_none_or(|it| it.is_addressed);
        (access.writes || touch.manner == Manner::Write)
            && object.map_or_else(is_addressed, |object| object == (touch.region, touch.slot))
            && cells.unwrap_or_else(|| self.find_cells(owner, at)).is_none_or(|cells| cells.overlaps(touch))
    }

    fn find_cells(&mut self, owner: ProcessId, at: usize) -> Option<Touch> {
        let Claim { frame, future, access, .. } = self.claims[at];
        let cells = access.areas.iter().find_map(|area| self.locate(area, owner, frame, future));
        *self.claims[at].cells.insert(cells)
    }

    /// `None` unless the area will be where it is now.
    fn locate(&mut self, area: &Area, process: ProcessId, frame: Frame, future: &Future) -> Option<Touch> {
        area.variables.iter().all(|&variable| self.is_stable(variable, future)).then_some(())?;
        self.workspace.footprint.touches.clear();
        let address =
            Reader::in_frame(self.program, self.state, process, frame, self.workspace).evaluate(&area.address);
        let Ok(Value::Pointer(pointer)) = address else { return None };
        Some(match area.cells {
            // A write to a union reaches its other members.
            _ if self.program.has_unions || pointer.is_open || pointer.region == RegionId::LITERALS => {
                Touch::of_object(pointer.region, pointer.slot, Manner::Read)
            }
            Some(cells) => Touch::of_cells(pointer, cells, Manner::Read),
            None => Touch { start: pointer.start, end: pointer.end, ..Touch::of_cells(pointer, 0, Manner::Read) },
        })
    }

    /// A constant is written again only as another instance, which only the frame that makes it would take for this one.
    fn is_stable(&self, id: VariableId, own: &Future) -> bool {
        let (variable, keeps) = (&self.program[id], |future: &Future| !future.written.contains(&id));
        let mut all = self.state.running_processes().flat_map(|process| self.futures_of(process));
        keeps(own)
            && !variable.is_addressed
            && (variable.is_private || variable.is_constant || all.all(|it| it.is_some_and(|it| keeps(it.1))))
    }
}
