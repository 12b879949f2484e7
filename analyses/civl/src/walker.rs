//! From a stored state to what its turns lead to, in each case that its symbolic values allow.

use crate::cases::Cases;
use crate::fault::{Detour, Result, question_in, unsupported, violation};
use crate::finding::ViolationKind;
use crate::options::Deadlocks;
use crate::reduction::{Group, members};
use crate::search::Space;
use crate::state::{Encoder, State};
use crate::stepper::{Receiver, Stepper, Turn};
use crate::symbolic::TermId;
use fencewright_civlc::model::{Action, Node};
use fencewright_common::Stop;
use fencewright_explorer::Successors;
use std::ops::ControlFlow;

/// The [work](Stepper::work) on one state between two looks at the clock. Ordinary states take far less.
const WORK_BETWEEN_LOOKS: usize = 1 << 18;

pub(crate) struct Walker {
    pub(crate) space: Space,
    /// The state that is being expanded.
    pub(crate) origin: State,
    pub(crate) stepper: Stepper,
    pub(crate) encoder: Encoder,
    /// Some run has come to its end, other than by being dropped.
    pub(crate) has_seen_an_end: bool,
    turns: Vec<Turn>,
    /// By the position of a running process, the states that its turns have led to while a persistent set was tried.
    trials: Vec<Successors>,
    last_look: usize,
}

/// A turn, or none for a deadlock, with the facts of its case.
#[derive(Clone, Copy)]
pub(crate) struct Move<'a> {
    pub(crate) turn: Option<&'a Turn>,
    pub(crate) facts: &'a [TermId],
}

/// It breaks with what a visitor has found, or because a limit is reached.
type Flow<T, C = ()> = ControlFlow<std::result::Result<T, Stop>, C>;

trait Visit<T>: FnMut(Move<'_>, Result<&[u8]>) -> ControlFlow<T> {}

impl<T, F: FnMut(Move<'_>, Result<&[u8]>) -> ControlFlow<T>> Visit<T> for F {}

/// The violation, if a state with these turns is stuck.
pub(crate) fn deadlock(turns: &[Turn], sought: Deadlocks) -> Result<()> {
    match turns {
        _ if sought == Deadlocks::None || turns.iter().any(|turn| turn.receiver != Some(Receiver::Nobody)) => Ok(()),
        [] => violation(ViolationKind::Deadlock, "no process can move"),
        _ => violation(
            ViolationKind::Deadlock,
            "no process can move, unless a message is buffered that nobody waits for",
        ),
    }
}

impl Walker {
    pub(crate) fn new(space: &Space) -> Self {
        let stepper = Stepper::new(space.program.clone(), space.reduction.clone(), space.rules, space.budget.clone());
        let (origin, encoder, turns, trials, last_look) = Default::default();
        Self { space: space.clone(), origin, stepper, encoder, has_seen_an_end: false, turns, trials, last_look }
    }

    pub(crate) fn decode(&mut self, element: &[u8]) -> Option<()> {
        self.origin.decode(&self.space.program, self.stepper.terms(), element)
    }

    /// The state that the last turn has led to.
    pub(crate) fn encode(&mut self) -> Result<&[u8]> {
        self.encoder.encode(&self.space.program, &self.stepper.workspace.reasoner.terms, &self.stepper.state)
    }

    /// Shows `visit` each move from a state with what it leads to. Returns what `visit` breaks with.
    pub(crate) fn walk<T>(
        &mut self,
        element: &[u8],
        mut visit: impl FnMut(Move<'_>, Result<&[u8]>) -> ControlFlow<T>,
    ) -> std::result::Result<Option<T>, Stop> {
        self.in_each_case(element, &mut visit, Self::take_all)
    }

    /// The same for the moves of a persistent set, if there is one with a turn that advances.
    pub(crate) fn walk_enough(
        &mut self,
        element: &[u8],
        mut visit: impl FnMut(Result<&[u8]>) -> ControlFlow<()>,
    ) -> std::result::Result<Option<()>, Stop> {
        let mut trials = std::mem::take(&mut self.trials);
        let mut visit = |_: Move<'_>, successor: Result<&[u8]>| visit(successor);
        let walked = self
            .in_each_case(element, &mut visit, |walker, turns, visit| walker.take_enough(turns, &mut trials, visit));
        self.trials = trials;
        walked
    }

    fn take_enough<T>(&mut self, turns: &[Turn], trials: &mut Vec<Successors>, visit: &mut impl Visit<T>) -> Flow<T> {
        let sets = self.stepper.persistent_sets(&mut self.origin, turns);
        if sets.is_empty() {
            return self.take_all(turns, visit);
        }
        let own = |process| {
            &turns[turns.partition_point(|it| it.process < process)..turns.partition_point(|it| it.process <= process)]
        };
        let turns = Vec::from_iter(self.origin.running_processes().map(own));
        trials.resize_with(trials.len().max(turns.len()), Successors::default);
        let (mut tried, mut advancing, mut chosen): (Group, Group, _) = (0, 0, None);
        for set in sets {
            while let Some(at) = members(set & !tried).next().filter(|_| set & advancing == 0) {
                tried |= 1 << at;
                advancing |= Group::from(self.try_out(turns[at], &mut trials[at], visit)?) << at;
            }
            if set & advancing != 0 {
                chosen = Some(set);
                break;
            }
        }
        for at in members(chosen.unwrap_or(Group::MAX)).take_while(|&at| at < turns.len()) {
            let nothing = Move { turn: None, facts: &[] };
            match tried >> at & 1 == 1 && !trials[at].has_overflowed() {
                true => trials[at].iter().try_for_each(|state| visit(nothing, Ok(state))).map_break(Ok)?,
                false => self.take_all(turns[at], visit)?,
            }
        }
        ControlFlow::Continue(())
    }

    fn take_all<T>(&mut self, turns: &[Turn], visit: &mut impl Visit<T>) -> Flow<T> {
        turns.iter().try_for_each(|turn| self.take(turn, visit).map_continue(drop))
    }

    /// Keeps the states that some turns lead to, and shows `visit` only their faults. Goes on with whether one advances.
    fn try_out<T>(&mut self, turns: &[Turn], states: &mut Successors, visit: &mut impl Visit<T>) -> Flow<T, bool> {
        states.clear();
        let mut keep = |taken: Move<'_>, successor: Result<&[u8]>| match successor {
            Ok(state) => {
                states.push(state);
                ControlFlow::Continue(())
            }
            fault => visit(taken, fault),
        };
        turns.iter().try_fold(false, |any, turn| self.take(turn, &mut keep).map_continue(|advances| any || advances))
    }

    /// Hands `expand` the turns of each case in which the state's guards may be.
    fn in_each_case<T, V: Visit<T>>(
        &mut self,
        element: &[u8],
        visit: &mut V,
        mut expand: impl FnMut(&mut Self, &[Turn], &mut V) -> Flow<T>,
    ) -> std::result::Result<Option<T>, Stop> {
        if self.decode(element).is_none() {
            // This ends the search, with a path that is refused as a fault of ours.
            return Ok(
                visit(Move { turn: None, facts: &[] }, unsupported("a state that cannot be read back")).break_value()
            );
        }
        let (mut turns, mut cases) = (std::mem::take(&mut self.turns), Cases::new(&self.origin.facts));
        self.last_look = self.stepper.work();
        let flow = loop {
            self.stepper.turns(&self.origin, &mut turns);
            self.has_seen_an_end |= turns.is_empty();
            let question = turns.iter().find_map(|turn| question_in(&turn.at));
            let flow = match (question, deadlock(&turns, self.space.rules.deadlocks)) {
                (Some(_), _) => self.look_at_clock(),
                (_, Ok(())) => expand(self, &turns, visit),
                (_, Err(stuck)) => visit(Move { turn: None, facts: &self.origin.facts }, Err(stuck)).map_break(Ok),
            };
            if flow.is_break() || !cases.advance(&mut self.origin.facts, question) {
                break flow;
            }
        };
        self.turns = turns;
        flow.break_value().transpose()
    }

    /// With each of its choices, in each case. It *advances* if all of those lead on, and none may close a cycle.
    fn take<T>(&mut self, turn: &Turn, visit: &mut impl Visit<T>) -> Flow<T, bool> {
        let (mut turn, mut cases, mut advances) = (turn.clone(), Cases::new(&self.origin.facts), true);
        loop {
            let outcome = self.stepper.take(&self.origin, &turn, &mut ());
            let (question, taken) = (question_in(&outcome), Move { turn: Some(&turn), facts: &self.origin.facts });
            advances &= question.is_some()
                || matches!(outcome, Ok(true)) && !self.stepper.cycles.may_be_closed(&self.stepper.state);
            match outcome {
                Ok(true) => {
                    let terms = &self.stepper.workspace.reasoner.terms;
                    visit(taken, self.encoder.encode(&self.space.program, terms, &self.stepper.state)).map_break(Ok)?
                }
                Ok(false) => {
                    let node = turn.at.as_ref().map(|&at| &self.space.program[at].node);
                    self.has_seen_an_end |= matches!(node, Ok(Node::End | Node::Do { action: Action::Halt, .. }));
                }
                Err(fault) => match fault.detour {
                    Some(Detour::Question(_) | Detour::Excluded) => {}
                    Some(Detour::Interrupted(stop)) => return ControlFlow::Break(Err(stop)),
                    _ => visit(taken, Err(fault)).map_break(Ok)?,
                },
            }
            self.look_at_clock()?;
            turn.choice += 1;
            if question.is_some() || turn.choice >= self.stepper.breadth {
                turn.choice = 0;
                if !cases.advance(&mut self.origin.facts, question) {
                    return ControlFlow::Continue(advances);
                }
            }
        }
    }

    /// The explorer looks between states, and this within a costly one. Only the time limit counts, since a search may
    /// outlive a run that is cancelled.
    fn look_at_clock<T>(&mut self) -> Flow<T> {
        if self.stepper.work() - self.last_look > WORK_BETWEEN_LOOKS {
            self.last_look = self.stepper.work();
            if let Err(late @ Stop::Time(_)) = self.space.budget.check() {
                return ControlFlow::Break(Err(late));
            }
        }
        ControlFlow::Continue(())
    }
}
