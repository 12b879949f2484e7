//! Looks at the first step of each turn without taking it, so that the reduction can choose among the turns.

use super::{Receiver, Stepper, Turn};
use crate::cases::Cases;
use crate::fault::{Result, question_in};
use crate::reduction::{Group, Outlook};
use crate::state::{ProcessId, State};
use crate::step::{Control, Footprint, Reader};
use fencewright_civlc::model::{Atomicity, LocationId};

/// Of the choices and of the symbolic cases of one step. Its successors are kept while others are tried.
const MAX_WAYS: u32 = 16;

impl Outlook {
    /// From the footprint of its guards.
    pub(super) fn begin(&mut self, process: ProcessId, guards: &mut Footprint) {
        (self.process, self.can_move, self.is_global) = (process, false, guards.is_first_wait);
        std::mem::swap(&mut self.touches, &mut guards.touches);
        std::mem::swap(&mut self.awaited, &mut guards.awaited);
    }
}

impl Stepper {
    /// Works out the effect and the footprint of a step.
    pub(super) fn look_at(&mut self, state: &State, process: ProcessId, at: LocationId) -> Result<()> {
        self.workspace.footprint.clear();
        self.effect.choice = 0;
        if state.top(process).is_some_and(|top| self.program[top.location].scope != self.program[at].scope) {
            self.state.copy_from(state);
            self.prepare(process, at, 0)?;
            self.workspace.footprint.touches.retain(|touch| touch.region.index() < state.regions.len());
            return Ok(());
        }
        Reader::new(&self.program, state, process, &mut self.workspace)
            .map_or(Ok(()), |mut it| it.prepare(at, &mut self.effect))
    }

    /// For the state whose turns have just been listed. Its facts are as they were afterwards.
    pub(crate) fn persistent_sets(&mut self, state: &mut State, turns: &[Turn]) -> Vec<Group> {
        let has_choice = turns.iter().any(|turn| turn.process != turns[0].process);
        let futures =
            self.reduction.as_ref().filter(|_| has_choice && Outlook::suits(state)).and_then(|it| it.futures.clone());
        let Some(futures) = futures else { return Vec::new() };
        let (mut outlooks, mut turns) = (std::mem::take(&mut self.outlooks), turns.iter().peekable());
        for outlook in &mut outlooks {
            while let Some(turn) = turns.next_if(|turn| turn.process == outlook.process) {
                outlook.can_move = true;
                outlook.is_global = outlook.is_global || self.add_touches(state, turn, outlook).is_none();
            }
        }
        let sets = self.conflicts.persistent_sets((&self.program, state, &futures), &outlooks, &mut self.workspace);
        self.outlooks = outlooks;
        sets
    }

    /// `None` if the step concerns every process.
    fn add_touches(&mut self, state: &mut State, turn: &Turn, outlook: &mut Outlook) -> Option<()> {
        let at = *turn.at.as_ref().ok().filter(|_| turn.receiver.is_none_or(|it| it == Receiver::Sure))?;
        state.top(turn.process).filter(|top| top.atomicity(&self.program, at) == Atomicity::Interleaved)?;
        let mut cases = Cases::new(&state.facts);
        for _ in 0..MAX_WAYS {
            let looked = self.look_at(state, turn.process, at);
            let (question, goes_on) = (
                question_in(&looked),
                !matches!(self.effect.control, Control::Return(None) | Control::Exit | Control::Stop),
            );
            if question.is_none() && !(looked.is_ok() && goes_on && (1..=MAX_WAYS).contains(&self.effect.breadth)) {
                break;
            }
            outlook.touches.append(&mut self.workspace.footprint.touches);
            if !cases.advance(&mut state.facts, question) {
                return Some(());
            }
        }
        cases.abandon(&mut state.facts);
        None
    }
}
