//! The interleaving semantics: whose turn it may be, and what one turn does.
//!
//! A *turn* is one step and, under [reduction](crate::reduction), all the steps that follow from it without a choice.

use crate::allowance::Allowance;
use crate::fault::{Blame, Result};
use crate::reduction::{Reduction, Sharing};
use crate::state::{ProcessId, State};
use crate::step::{Change, Control, Effect, Footprint, Reader};
use fencewright_civlc::model::{Atomicity, LocationId, Program};
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Turn {
    pub(crate) process: ProcessId,
    /// The statement that it starts with, or the fault in looking for one.
    pub(crate) at: Result<LocationId>,
    pub(crate) choice: u32,
}

/// Is shown each step of a turn.
pub(crate) trait Observer {
    fn before(&mut self, _state: &State, _step: Prepared, _effect: &Effect) {}

    fn after(&mut self, _state: &State) -> Result<()> {
        Ok(())
    }
}

impl Observer for () {}

#[derive(Default)]
pub(crate) struct Stepper {
    program: Arc<Program>,
    reduction: Option<Reduction>,
    /// Where the last turn led, or where it failed.
    pub(crate) state: State,
    /// How many choices the last turn could have started with.
    pub(crate) breadth: u32,
    options: Vec<LocationId>,
    footprint: Footprint,
    effect: Effect,
    sharing: Sharing,
    /// The processes that may have steps to take at once, the next one last.
    unsettled: Vec<ProcessId>,
    /// The loop head that a process last went back to, if nothing has changed since.
    idle_since: Option<(ProcessId, LocationId)>,
}

/// A step whose effect has been worked out.
#[derive(Clone, Copy)]
pub(crate) struct Prepared {
    pub(crate) process: ProcessId,
    /// The location of its guards.
    pub(crate) from: LocationId,
    /// Its statement.
    pub(crate) at: LocationId,
    /// Other processes could have moved first, and that is not tried.
    is_early: bool,
}

enum Progress {
    Moved,
    Blocked,
    /// Its next step has to start a turn.
    Stays,
}

impl Stepper {
    pub(crate) fn new(program: Arc<Program>, reduction: Option<Reduction>) -> Self {
        Self { program, reduction, ..Self::default() }
    }

    /// A measure of all that it has done, in operators and cells. Equal turns add equal amounts on any machine.
    pub(crate) fn work(&self) -> usize {
        self.footprint.work + self.sharing.work
    }

    /// Lists the turns that are possible, each with its first choice. None at all is a deadlock.
    pub(crate) fn turns(&mut self, state: &State, turns: &mut Vec<Turn>) {
        turns.clear();
        if let Some(holder) = state.holder {
            self.add_turns(state, holder, turns);
            if !turns.is_empty() && !self.footprint.is_first_wait {
                return;
            }
            turns.clear();
        }
        state.running_processes().for_each(|process| self.add_turns(state, process, turns));
    }

    fn add_turns(&mut self, state: &State, process: ProcessId, turns: &mut Vec<Turn>) {
        match options(&self.program, state, process, &mut self.footprint, &mut self.options) {
            Ok(()) => turns.extend(self.options.iter().map(|&at| Turn { process, at: Ok(at), choice: 0 })),
            Err(fault) => turns.push(Turn { process, at: Err(fault), choice: 0 }),
        }
    }

    /// Returns whether the run goes on, from [`state`](Self::state).
    pub(crate) fn take(&mut self, origin: &State, turn: &Turn, observer: &mut impl Observer) -> Result<bool> {
        self.state.copy_from(origin);
        self.footprint.clear();
        self.footprint.work += origin.size();
        self.breadth = 1;
        let at = turn.at.clone()?;
        let from = self.prepare(turn.process, at)?;
        self.breadth = self.effect.breadth();
        if self.breadth == 0 || matches!(self.effect.control, Control::Stop) {
            return Ok(false);
        }
        self.effect.choose(turn.choice);
        self.unsettled.clear();
        self.unsettled.push(turn.process);
        self.sharing.forget();
        self.idle_since = None;
        self.commit(Prepared { process: turn.process, from, at, is_early: false }, observer)?;
        if self.reduction.is_some() {
            self.settle(observer)?;
        }
        Ok(true)
    }

    /// Enters the scopes between a statement's guards and the statement, and works out its effect.
    /// Returns the location of the guards.
    fn prepare(&mut self, process: ProcessId, at: LocationId) -> Result<LocationId> {
        let (program, state) = (&*self.program, &mut self.state);
        let top = state[process].top.expect("only a running process has an option");
        let from = state[top].location;
        if program[from].scope != program[at].scope {
            state.jump(program, top, at).blame(process, at)?;
        }
        Reader::new(program, state, process, &mut self.footprint)
            .map_or(Ok(()), |mut reader| reader.prepare(at, &mut self.effect))?;
        Ok(from)
    }

    fn commit(&mut self, step: Prepared, observer: &mut impl Observer) -> Result<()> {
        let Prepared { process, at, is_early, .. } = step;
        let (program, state) = (&*self.program, &mut self.state);
        let top = state[process].top.expect("only a running process has an option");
        observer.before(state, step, &self.effect);
        let was_inside = state[top].atomicity(program, at) != Atomicity::Interleaved;
        state[top].location = at;
        self.effect.apply(program, state, process, top).blame(process, at)?;
        let is_inside =
            state.top(process).is_some_and(|top| top.atomicity(program, top.location) != Atomicity::Interleaved);
        state.holder = (was_inside && is_inside).then_some(process);
        if state[process].top.is_none() {
            state[process].is_unawaited = is_early;
            self.unsettled.clear();
            // The youngest go first, so that a tree of processes is walked in depth.
            self.unsettled.extend(state.running_processes());
            self.footprint.work += state.processes.len();
        } else if matches!(self.effect.control, Control::Go(Change::Spawn(..), _)) {
            self.unsettled.push(ProcessId(state.processes.len() as u32 - 1));
            self.sharing.forget();
        }
        observer.after(state).blame(process, at)
    }

    /// Takes the steps that need no turn of their own.
    fn settle(&mut self, observer: &mut impl Observer) -> Result<()> {
        let mut allowance = Allowance::new(&self.state, self.breadth, self.work());
        while let Some(process) = self.state.holder.or(self.unsettled.last().copied()) {
            let has_lock = self.state.holder.is_some();
            let progress = if allowance.has_room(&self.state, self.work()) {
                self.advance(process, &allowance, observer)?
            } else if allowance.renew(&self.state, self.work()) {
                Progress::Stays
            } else {
                break;
            };
            match progress {
                Progress::Moved => allowance.count_step(),
                Progress::Blocked if has_lock => self.state.holder = None,
                Progress::Stays if has_lock => break,
                Progress::Blocked | Progress::Stays => _ = self.unsettled.pop(),
            }
        }
        Ok(())
    }

    fn advance(&mut self, process: ProcessId, allowance: &Allowance, observer: &mut impl Observer) -> Result<Progress> {
        let has_lock = self.state.holder == Some(process);
        let found = options(&self.program, &self.state, process, &mut self.footprint, &mut self.options);
        let at = match (supported(found)?, &self.options[..]) {
            (Some(()), []) => return Ok(Progress::Blocked),
            (Some(()), _) if has_lock && self.footprint.is_first_wait => return Ok(Progress::Blocked),
            (Some(()), &[only]) => only,
            _ => return Ok(Progress::Stays),
        };
        let is_unopposed = has_lock || self.state.running == 1;
        let takes_lock =
            || self.state.top(process).is_some_and(|top| top.atomicity(&self.program, at) != Atomicity::Interleaved);
        if !is_unopposed && (takes_lock() || !self.is_local()) {
            return Ok(Progress::Stays);
        }
        let Some(from) = supported(self.prepare(process, at))? else { return Ok(Progress::Stays) };
        let is_plain = match self.effect.control {
            Control::Stop => false,
            Control::Go(Change::Spawn(..), _) => allowance.may_spawn(&self.state),
            _ => self.effect.breadth() == 1,
        };
        if !is_plain || !(is_unopposed || self.is_local()) {
            return Ok(Progress::Stays);
        } else if is_unopposed {
            self.sharing.forget();
        }
        let is_spinning = self.is_spinning(process, at);
        self.commit(Prepared { process, from, at, is_early: !is_unopposed }, observer)?;
        Ok(if is_spinning && self.state.holder.is_some() == has_lock { Progress::Stays } else { Progress::Moved })
    }

    /// Whether the footprint is of no concern to the other processes, of which there are some.
    fn is_local(&mut self) -> bool {
        let is_order_seen = self.footprint.is_first_wait && self.reduction.is_some_and(|it| it.may_wait_atomically);
        !is_order_seen && !self.sharing.has_any_of(&self.program, &self.state, &self.footprint.regions)
    }

    /// Whether the prepared step closes a round of a loop in which nothing changed.
    fn is_spinning(&mut self, process: ProcessId, at: LocationId) -> bool {
        match self.effect.control {
            _ if !self.effect.is_idle(&self.state) => self.idle_since = None,
            Control::Go(_, next) if next <= at => {
                return self.idle_since.replace((process, next)) == Some((process, next));
            }
            _ => {}
        }
        false
    }
}

fn options(
    program: &Program,
    state: &State,
    process: ProcessId,
    footprint: &mut Footprint,
    found: &mut Vec<LocationId>,
) -> Result<()> {
    footprint.clear();
    found.clear();
    Reader::new(program, state, process, footprint).map_or(Ok(()), |mut reader| reader.options(found))
}

/// `None` for a step that needs what is not supported. That starts a turn, so that it hides no other process's fault.
fn supported<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(fault) if fault.kind.is_none() => Ok(None),
        result => result.map(Some),
    }
}
