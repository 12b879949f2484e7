//! One step of one process. It is first worked out against the unchanged state, as an [`Effect`], and only then
//! applied; in between, the reduction can look at the cells that it touched and decide not to take it yet.

mod apply;
mod enabled;
mod evaluate;
mod footprint;
mod library;
mod memory;
mod messages;
mod numbers;
mod open;
mod prepare;
mod primitives;
mod pure;
mod quantifiers;
mod unions;
mod unknowns;
mod untyped;

pub(crate) use footprint::{Footprint, Manner, Touch};
pub(crate) use messages::Channel;
pub(crate) use untyped::{is_untyped, type_of_tag};

use crate::fault::{Result, unsupported};
use crate::options::Deadlocks;
use crate::state::{Frame, ProcessId, RegionId, State, Value};
use crate::symbolic::{Reasoner, TermId};
use fencewright_civlc::model::{FunctionId, LocationId, Program};

/// Of one step, in the units of [`Footprint::work`].
const MAX_WORK: usize = 1 << 24;

/// What the options and the reduction say about steps.
#[derive(Clone, Copy)]
pub(crate) struct Rules {
    pub(crate) deadlocks: Deadlocks,
    /// Otherwise a run that divides by zero is no real one.
    pub(crate) checks_division: bool,
    pub(crate) most_processes: Option<u32>,
    /// `exit` while other processes run ends just its caller, as in CIVL. That has all the runs which C has, and more.
    pub(crate) follows_exit: bool,
    /// The program can tell that a message has not come yet.
    pub(crate) sees_delays: bool,
}

/// All that a step needs beside the state.
pub(crate) struct Workspace {
    pub(crate) footprint: Footprint,
    pub(crate) reasoner: Reasoner,
    pub(crate) rules: Rules,
}

/// A process's view of a state.
pub(crate) struct Reader<'a> {
    program: &'a Program,
    state: &'a State,
    process: ProcessId,
    frame: Frame,
    footprint: &'a mut Footprint,
    reasoner: &'a mut Reasoner,
    rules: Rules,
    /// The values of the quantifiers that are being evaluated, outermost first.
    bound: Vec<Value>,
    /// How many more there are around the calls that it is in.
    outer_quantifiers: u32,
    /// Further facts, about those of them that are symbolic.
    supposed: Vec<TermId>,
    /// The writes that give [untyped](untyped) blocks their types.
    typings: Vec<Write>,
    /// The calls within expressions that it is in.
    calls: u32,
    instances: u32,
    work_before: usize,
}

#[derive(Default)]
pub(crate) struct Effect {
    /// Which way the step is to go. It is set beforehand.
    pub(crate) choice: u32,
    /// In how many ways it can go.
    pub(crate) breadth: u32,
    /// In order. Each value was computed in the old state.
    pub(crate) writes: Vec<Write>,
    /// The arguments of a call or spawn, the processes of a wait, or the contents of a new object.
    pub(crate) operands: Vec<Value>,
    pub(crate) control: Control,
    /// What it prints. Only if this is set beforehand.
    pub(crate) output: Option<String>,
}

/// One just past the end of its object makes that longer.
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
    Spawn(FunctionId, RegionId),
    Wait,
    /// The object gets so many cells, which begin with the operands.
    Replace {
        region: RegionId,
        slot: u16,
        cells: u32,
    },
    /// Its cells begin with the operands, and the others have this value.
    Allocate {
        scope: RegionId,
        cells: u32,
        value: Value,
    },
    Free(RegionId),
    /// So many fresh symbols have been used.
    Invent(u32),
}

impl<'a> Reader<'a> {
    /// `None` if the process has ended.
    #[inline]
    pub(crate) fn new(
        program: &'a Program,
        state: &'a State,
        process: ProcessId,
        workspace: &'a mut Workspace,
    ) -> Option<Self> {
        Some(Self::in_frame(program, state, process, *state.top(process)?, workspace))
    }

    #[inline]
    pub(crate) fn in_frame(
        program: &'a Program,
        state: &'a State,
        process: ProcessId,
        frame: Frame,
        Workspace { footprint, reasoner, rules }: &'a mut Workspace,
    ) -> Self {
        let (work_before, (bound, outer_quantifiers, supposed, typings, calls, instances)) =
            (footprint.work, Default::default());
        let rules = *rules;
        Self {
            program,
            state,
            process,
            frame,
            footprint,
            reasoner,
            rules,
            bound,
            outer_quantifiers,
            supposed,
            typings,
            calls,
            instances,
            work_before,
        }
    }

    /// For whatever a step may do more often than its text is long.
    #[inline]
    fn check_work(&self) -> Result<()> {
        if self.footprint.work - self.work_before > MAX_WORK {
            return unsupported(format!("a step of more than {MAX_WORK} operations"));
        }
        Ok(())
    }
}

impl Change {
    fn replace(region: RegionId, slot: u16, contents: &[Value]) -> Self {
        Self::Replace { region, slot, cells: contents.len() as u32 }
    }
}
