//! One step of one process. It is first worked out against the unchanged state, as an [`Effect`], and only then
//! applied; in between, the reduction can look at the regions that it touched and decide not to take it yet.

mod apply;
mod enabled;
mod evaluate;
mod library;
mod memory;
mod prepare;

use crate::fault::{Result, unsupported};
use crate::state::{Frame, Pointer, ProcessId, RegionId, State, Value};
use fencewright_civlc::model::{FunctionId, LocationId, Program};

/// Of one step, in the units of [`Footprint::work`].
const MAX_WORK: usize = 1 << 24;

/// A process's view of a state.
pub(crate) struct Reader<'a> {
    program: &'a Program,
    state: &'a State,
    process: ProcessId,
    frame: Frame,
    footprint: &'a mut Footprint,
    /// The values of the quantifiers that are being evaluated, outermost first.
    bound: Vec<i64>,
    instances: u32,
    work_before: usize,
}

/// What a step depends on, or changes, that another process might change or depend on.
#[derive(Default)]
pub(crate) struct Footprint {
    pub(crate) regions: Vec<RegionId>,
    /// It waits for a process that is [unawaited](crate::state::Process::is_unawaited).
    pub(crate) is_first_wait: bool,
    /// The operators evaluated and the cells read or written, by all steps so far. It is never cleared.
    pub(crate) work: usize,
}

#[derive(Default)]
pub(crate) struct Effect {
    /// In order. Each value was computed in the old state.
    pub(crate) writes: Vec<Write>,
    /// The arguments of a call or spawn, or the processes of a wait.
    pub(crate) operands: Vec<Value>,
    pub(crate) control: Control,
}

#[derive(Clone, Copy)]
pub(crate) struct Write {
    pub(crate) region: RegionId,
    pub(crate) slot: u16,
    pub(crate) offset: u32,
    pub(crate) value: Value,
}

/// What happens after the writes.
#[derive(Clone, Copy, Default)]
pub(crate) enum Control {
    /// The process moves on.
    Go(Change, LocationId),
    Call(FunctionId, RegionId),
    /// The caller, if there is one, goes on here.
    Return(Option<LocationId>),
    Exit,
    /// The program is over, or an assumption says that this is no real run.
    #[default]
    Stop,
}

#[derive(Clone, Copy)]
pub(crate) enum Change {
    None,
    /// Any write is of the first of this many consecutive integers, and may be of any of them.
    Choose(u32),
    Spawn(FunctionId, RegionId),
    Wait,
    Reserve(Pointer),
    Allocate {
        scope: RegionId,
        cells: u32,
        value: Value,
    },
    Free(RegionId),
}

impl<'a> Reader<'a> {
    /// `None` if the process has ended.
    pub(crate) fn new(
        program: &'a Program,
        state: &'a State,
        process: ProcessId,
        footprint: &'a mut Footprint,
    ) -> Option<Self> {
        let (frame, work_before) = (*state.top(process)?, footprint.work);
        Some(Self { program, state, process, frame, footprint, bound: Vec::new(), instances: 0, work_before })
    }

    /// For whatever a step may do more often than its text is long.
    #[inline]
    fn check_work(&self) -> Result<()> {
        if self.footprint.work - self.work_before > MAX_WORK {
            return unsupported(format!("a step of more than {MAX_WORK} operations"));
        }
        Ok(())
    }

    #[inline]
    fn touch(&mut self, region: RegionId) {
        if self.footprint.regions.last() != Some(&region) {
            self.footprint.regions.push(region);
        }
    }
}

impl Footprint {
    pub(crate) fn clear(&mut self) {
        self.regions.clear();
        self.is_first_wait = false;
    }
}

impl Effect {
    /// In how many ways the step can go.
    pub(crate) fn breadth(&self) -> u32 {
        if let Control::Go(Change::Choose(count), _) = self.control { count } else { 1 }
    }

    /// Settles on one of those ways.
    pub(crate) fn choose(&mut self, choice: u32) {
        if let (1.., Some(Write { value: Value::Number(first), .. })) = (choice, self.writes.first_mut()) {
            *first = (first.parts().0 + i64::from(choice)).into();
        }
    }
}
