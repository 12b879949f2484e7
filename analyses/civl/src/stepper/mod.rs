//! The interleaving semantics: whose turn it may be, and what one turn does.
//!
//! A *turn* is one step and, under [reduction](crate::reduction), all the steps that follow from it without a choice.

mod outlook;
mod settle;

use crate::fault::{Blame, Result};
use crate::options::Deadlocks;
use crate::reduction::{Conflicts, Cycles, Outlook, Reduction};
use crate::state::{ProcessId, State};
use crate::step::{Change, Channel, Control, Effect, Footprint, Reader, Rules, Workspace};
use crate::symbolic::{Reasoner, Terms};
use fencewright_civlc::model::{Action, Atomicity, LocationId, Node, Program};
use fencewright_common::Budget;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Turn {
    pub(crate) process: ProcessId,
    /// The statement that it starts with, or the fault in looking for one.
    pub(crate) at: Result<LocationId>,
    pub(crate) choice: u32,
    /// For a send, if potential deadlocks are looked for.
    pub(crate) receiver: Option<Receiver>,
}

/// Who is waiting for a message that is about to be sent.
#[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
pub(crate) enum Receiver {
    Nobody,
    /// One that may take another message, or do something else.
    Unsure,
    Sure,
}

/// Is shown each step of a turn.
pub(crate) trait Observer {
    const READS_OUTPUT: bool = false;

    fn before(&mut self, _state: &State, _step: Prepared, _effect: &Effect) {}

    fn after(&mut self, _state: &State, _terms: &Terms) -> Result<()> {
        Ok(())
    }
}

impl Observer for () {}

pub(crate) struct Stepper {
    pub(crate) program: Arc<Program>,
    pub(crate) reduction: Option<Reduction>,
    /// Where the last turn led, or where it failed.
    pub(crate) state: State,
    /// How many choices the last turn could have started with.
    pub(crate) breadth: u32,
    pub(crate) cycles: Cycles,
    pub(crate) workspace: Workspace,
    options: Vec<LocationId>,
    effect: Effect,
    conflicts: Conflicts,
    /// For the running processes of the state whose turns were listed last.
    outlooks: Vec<Outlook>,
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
    pub(crate) is_early: bool,
}

impl Stepper {
    pub(crate) fn new(program: Arc<Program>, reduction: Option<Reduction>, rules: Rules, budget: Budget) -> Self {
        let workspace =
            Workspace { footprint: Footprint::default(), reasoner: Reasoner::new(program.clone(), budget), rules };
        let cycles = Cycles::new(&program);
        let (state, breadth, options, effect, conflicts, outlooks, unsettled, idle_since) = Default::default();
        Self {
            program,
            reduction,
            state,
            breadth,
            cycles,
            workspace,
            options,
            effect,
            conflicts,
            outlooks,
            unsettled,
            idle_since,
        }
    }

    pub(crate) fn terms(&mut self) -> &mut Terms {
        &mut self.workspace.reasoner.terms
    }

    /// A measure of all that it has done, in operators and cells. Equal turns add equal amounts on any machine.
    pub(crate) fn work(&self) -> usize {
        self.workspace.footprint.work
            + self.conflicts.sharing.work
            + self.conflicts.work
            + self.workspace.reasoner.terms.work
    }

    /// Lists the turns that are possible, each with its first choice. None at all is a deadlock.
    pub(crate) fn turns(&mut self, state: &State, turns: &mut Vec<Turn>) {
        let mut expected = Vec::new();
        turns.clear();
        if let Some(holder) = state.holder {
            self.add_turns(state, holder, turns);
            if !turns.is_empty() && !self.workspace.footprint.is_first_wait {
                return;
            }
            turns.clear();
        }
        self.outlooks.resize_with(state.running as usize, Outlook::default);
        for (at, process) in state.running_processes().enumerate() {
            self.add_turns(state, process, turns);
            self.outlooks[at].begin(process, &mut self.workspace.footprint);
            let has_no_choice = self.options.is_empty() && self.workspace.footprint.expected.len() == 1;
            let receiver = |it: Channel| {
                (it, if has_no_choice && it.has_named_source() { Receiver::Sure } else { Receiver::Unsure })
            };
            expected.extend(self.workspace.footprint.expected.drain(..).map(receiver));
        }
        if self.workspace.rules.deadlocks == Deadlocks::Potential {
            turns.iter_mut().for_each(|turn| self.find_receiver(state, turn, &expected));
        }
    }

    fn add_turns(&mut self, state: &State, process: ProcessId, turns: &mut Vec<Turn>) {
        let turn = |at| Turn { process, at, choice: 0, receiver: None };
        match options(&self.program, state, process, &mut self.workspace, &mut self.options) {
            Ok(()) => turns.extend(self.options.iter().map(|&at| turn(Ok(at)))),
            Err(fault) => turns.push(turn(Err(fault))),
        }
    }

    fn find_receiver(&mut self, state: &State, turn: &mut Turn, expected: &[(Channel, Receiver)]) {
        let Some(&at) = turn.at.as_ref().ok().filter(|&&at| self.sends(at)) else { return };
        turn.at = self.look_at(state, turn.process, at).map(|()| at);
        turn.receiver = self.workspace.footprint.sent.filter(|_| turn.at.is_ok()).map(|sent| {
            expected.iter().filter(|it| it.0.accepts(&sent)).map(|it| it.1).max().unwrap_or(Receiver::Nobody)
        });
    }

    fn sends(&self, at: LocationId) -> bool {
        matches!(self.program[at].node, Node::Do { action: Action::Send(..), .. })
    }

    /// Returns whether the run goes on, from [`state`](Self::state).
    pub(crate) fn take<O: Observer>(&mut self, origin: &State, turn: &Turn, observer: &mut O) -> Result<bool> {
        self.state.copy_from(origin);
        self.workspace.footprint.clear();
        self.workspace.footprint.work += origin.size();
        (self.breadth, self.idle_since) = (1, None);
        self.cycles.begin_turn();
        self.effect.output = O::READS_OUTPUT.then(String::new);
        let at = turn.at.clone()?;
        let from = self.prepare(turn.process, at, turn.choice)?;
        self.breadth = self.effect.breadth;
        if self.breadth == 0 || matches!(self.effect.control, Control::Stop) {
            return Ok(false);
        }
        self.unsettled.clear();
        self.unsettled.push(turn.process);
        self.conflicts.sharing.forget();
        self.commit(Prepared { process: turn.process, from, at, is_early: false }, observer)?;
        if self.reduction.is_some() {
            self.settle(turn.process, observer)?;
        }
        Ok(true)
    }

    /// What a process can do in [`state`](Self::state).
    pub(crate) fn options_of(&mut self, process: ProcessId) -> Result<Vec<LocationId>> {
        options(&self.program, &self.state, process, &mut self.workspace, &mut self.options)
            .map(|()| self.options.clone())
    }

    /// Takes one step in [`state`](Self::state). Returns whether it was possible, and the run goes on.
    pub(crate) fn repeat<O: Observer>(&mut self, step: Prepared, choice: u32, observer: &mut O) -> Result<bool> {
        if step.process.index() >= self.state.processes.len() || !self.options_of(step.process)?.contains(&step.at) {
            return Ok(false);
        }
        self.effect.output = O::READS_OUTPUT.then(String::new);
        self.unsettled.clear();
        let from = self.prepare(step.process, step.at, choice)?;
        if choice >= self.effect.breadth || matches!(self.effect.control, Control::Stop) {
            return Ok(false);
        }
        self.commit(Prepared { from, ..step }, observer).map(|()| true)
    }

    /// Enters the scopes between a statement's guards and the statement, and works out its effect.
    /// Returns the location of the guards.
    fn prepare(&mut self, process: ProcessId, at: LocationId, choice: u32) -> Result<LocationId> {
        let (program, state) = (&*self.program, &mut self.state);
        let top = state[process].top.expect("only a running process has an option");
        let from = state[top].location;
        if program[from].scope != program[at].scope {
            self.cycles.note_move(process, from, at);
            state.jump(program, top, at).blame(process, at)?;
        }
        self.effect.choice = choice;
        Reader::new(program, state, process, &mut self.workspace)
            .map_or(Ok(()), |mut reader| reader.prepare(at, &mut self.effect))?;
        Ok(from)
    }

    fn commit(&mut self, step: Prepared, observer: &mut impl Observer) -> Result<()> {
        let Prepared { process, from, at, is_early } = step;
        let (program, state) = (&*self.program, &mut self.state);
        let top = state[process].top.expect("only a running process has an option");
        observer.before(state, step, &self.effect);
        if from != at {
            self.cycles.note_move(process, from, at);
        }
        match (self.effect.control, state[top].caller) {
            (Control::Go(_, next), _) => self.cycles.note_move(process, at, next),
            (Control::Return(Some(next)), Some(caller)) => self.cycles.note_move(process, state[caller].location, next),
            _ => {}
        }
        let was_inside = state[top].atomicity(program, at) != Atomicity::Interleaved;
        state[top].location = at;
        self.effect.apply(program, state, process, top).blame(process, at)?;
        let is_inside =
            state.top(process).is_some_and(|top| top.atomicity(program, top.location) != Atomicity::Interleaved);
        state.holder = (was_inside && is_inside).then_some(process);
        let (has_ended, has_sent) = (state[process].top.is_none(), self.workspace.footprint.sent.is_some());
        if has_ended || has_sent {
            state[process].is_unawaited = is_early && has_ended;
            self.unsettled.clear();
            // The youngest go first, so that a tree of processes is walked in depth.
            self.unsettled.extend(state.running_processes());
            self.workspace.footprint.work += state.processes.len();
        } else if matches!(self.effect.control, Control::Go(Change::Spawn(..), _)) {
            self.cycles.note_spawn();
            self.unsettled.push(ProcessId(state.processes.len() as u32 - 1));
        }
        if has_sent || matches!(self.effect.control, Control::Go(Change::Spawn(..), _)) {
            self.conflicts.sharing.forget();
        }
        observer.after(state, &self.workspace.reasoner.terms).blame(process, at)
    }
}

fn options(
    program: &Program,
    state: &State,
    process: ProcessId,
    workspace: &mut Workspace,
    found: &mut Vec<LocationId>,
) -> Result<()> {
    workspace.footprint.clear();
    found.clear();
    Reader::new(program, state, process, workspace).map_or(Ok(()), |mut reader| reader.options(found))
}
