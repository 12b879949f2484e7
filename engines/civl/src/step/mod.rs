//! One step of one process. It is first worked out against the unchanged state, as an [`Effect`], and only then
//! applied; in between, the reduction can look at the regions that it touched and decide not to take it yet.

mod apply;
mod enabled;
mod evaluate;
mod library;
mod memory;
mod prepare;

use crate::state::{Frame, Pointer, ProcessId, RegionId, State, Value};
use fencewright_civlc::model::{FunctionId, LocationId, Program};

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
}

/// What a step depends on, or changes, that another process might change or depend on.
#[derive(Default)]
pub(crate) struct Footprint {
    pub(crate) regions: Vec<RegionId>,
    /// It waits for a process that is [unawaited](crate::state::Process::is_unawaited).
    pub(crate) is_first_wait: bool,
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
        Some(Self { program, state, process, frame: *state.top(process)?, footprint, bound: Vec::new(), instances: 0 })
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
