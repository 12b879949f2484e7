//! Which thread goes next, and what it means when none can.
//!
//! Any choice finds all executions. But a thread that would only wait is put off, since it would have to be revisited.

use super::explore::{Explorer, Flow, Halt, Violation};
use super::graph::{Event, Kind};
use crate::automaton::{NodeId, Remark, Role};
use crate::run::Problem;
use crate::standstill::{self, Standing};
use crate::thread::{Action, Ending, INVALID_JOIN};
use fencewright_ir::MAX_THREADS;

impl<const N: usize> Explorer<'_, '_, N> {
    /// `None` if it has ended, only waits, or has not begun.
    #[inline]
    pub(super) fn node_of(&self, thread: usize) -> Option<NodeId> {
        let line = &self.graph.lines[thread];
        match line.events.last() {
            Some(Event { kind: Kind::Exit | Kind::Halt, .. } | Event { round: Some(_), .. }) => None,
            Some(last) => Some(last.next),
            None => line.start.map(|start| start.node),
        }
    }

    #[inline]
    pub(super) fn next_thread(&mut self) -> Flow<Option<(usize, NodeId)>> {
        let mut put_off = None;
        for thread in 0..self.graph.lines.len() {
            let Some(node) = self.node_of(thread) else { continue };
            let action = self.automaton[node].action;
            match action {
                Action::Stop(Ending::Fails(_)) if self.judge.is_none() => {
                    return Err(blame(Problem::Stop, vec![thread]));
                }
                Action::Stop(_) => {}
                Action::Join(other) if !self.may_join(thread, node, other)? => {}
                Action::Read { .. } if self.is_fixed(node) && self.fixed_source(thread, node).is_none() => {}
                _ if self.is_ahead_of_twin(thread) => {}
                action if action.reads() && self.would_wait(thread, node) => put_off = put_off.or(Some((thread, node))),
                _ => return Ok(Some((thread, node))),
            }
        }
        Ok(put_off)
    }

    /// Whether the thread could know of the other.
    fn is_joinable(&self, thread: usize, other: u64) -> bool {
        let start = self.graph.lines.get(other as usize).and_then(|line| line.start);
        let is_known = |spawn| self.graph.predecessor(thread).is_some_and(|last| last.causes.contains(spawn));
        start.is_some_and(|start| start.spawn.is_none_or(is_known))
            && self.graph.lines[other as usize]
                .events
                .last()
                .is_none_or(|last| last.kind != Kind::Exit || last.partner.is_none())
    }

    fn may_join(&mut self, thread: usize, node: NodeId, other: u64) -> Flow<bool> {
        if !self.is_joinable(thread, other) {
            return Ok(false);
        }
        self.check_join_of_twin(thread, node, other as usize)?;
        Ok(self.graph.lines[other as usize].events.last().is_some_and(|last| last.kind == Kind::Exit))
    }

    /// The lowest number that no thread has.
    pub(super) fn vacancy(&self, parent: usize) -> Flow<usize> {
        let lines = &self.graph.lines;
        match lines.iter().position(|line| line.start.is_none()).unwrap_or(lines.len()) {
            number if number < N => Ok(number),
            MAX_THREADS => {
                let site = self.node_of(parent).and_then(|node| self.automaton[node].site).map(|site| site.0);
                Err(Halt::Unable(Remark { site, message: format!("the program has more than {MAX_THREADS} threads") })
                    .into())
            }
            _ => Err(self.retune(|tuning| tuning.is_crowded = true)),
        }
    }

    /// For a graph to which nothing can be added.
    pub(super) fn conclude(&mut self) -> Flow {
        if self.judge.is_some() && !self.consult_model()? {
            return Ok(());
        }
        let threads = 0..self.graph.lines.len();
        if threads.clone().all(|thread| self.has_ended(thread)) {
            self.tally.executions += 1;
            return Ok(());
        }
        self.tally.blocked += 1;
        for thread in threads.clone() {
            let Some(node) = self.node_of(thread) else { continue };
            match self.automaton[node].action {
                Action::Stop(Ending::Fails(_)) => return Err(blame(Problem::Stop, vec![thread])),
                Action::Join(other) if !self.is_joinable(thread, other) => {
                    self.tally.doubt.get_or_insert_with(|| self.automaton.remark(node, INVALID_JOIN));
                }
                Action::Stop(Ending::Unknown) if self.tally.doubt.is_none() => {
                    self.tally.doubt = Some(self.automaton.remark(node, &self.automaton[node].message));
                }
                _ => {}
            }
        }
        let standings = Vec::from_iter(threads.map(|thread| self.standing(thread)));
        let stuck = standstill::problem_of(&standings, self.automaton.setting.checks_liveness);
        stuck.map_or(Ok(()), |(problem, threads)| Err(blame(problem, threads)))
    }

    fn has_ended(&self, thread: usize) -> bool {
        let line = &self.graph.lines[thread];
        line.start.is_none() || line.events.last().is_some_and(|last| matches!(last.kind, Kind::Exit | Kind::Halt))
    }

    /// That in which the thread waits.
    fn round_of(&self, thread: usize) -> &[Event<N>] {
        let events = &self.graph.lines[thread].events;
        events.last().and_then(|last| last.round).map_or(&[], |start| &events[start.into()..])
    }

    fn standing(&self, thread: usize) -> Standing {
        let (last, round) = (self.graph.lines[thread].events.last(), self.round_of(thread));
        match self.node_of(thread).map(|node| self.automaton[node].action) {
            Some(Action::Join(other)) if self.is_joinable(thread, other) => {
                return Standing::Blocked(Some(other as usize));
            }
            Some(Action::Read { .. }) if self.node_of(thread).is_some_and(|node| self.is_fixed(node)) => {
                return Standing::Blocked(None);
            }
            Some(Action::Stop(Ending::Spins)) => return Standing::Spinning,
            Some(_) => return Standing::Unsettled,
            None if last.is_some_and(|last| last.kind == Kind::Halt) => return Standing::Halted,
            None if round.is_empty() => return Standing::Gone,
            None => {}
        }
        let stays = |(at, event): (usize, &Event<N>)| match (event.kind, self.automaton[event.node].action) {
            (Kind::Read, _) => {
                let own = round[..at].iter().rfind(|it| it.kind == Kind::Write && it.cell == event.cell);
                let last = || self.value_of(event.cell, self.graph.accesses(event.cell).writes.last().copied());
                event.value == own.map_or_else(last, |write| write.value)
            }
            (Kind::Choice, Action::Choose { is_spurious_failure, .. }) => is_spurious_failure && event.value.bits == 0,
            _ => true,
        };
        match round.iter().all(|it| it.kind == Kind::Read && self.automaton[it.node].role != Role::Own) {
            _ if !round.iter().enumerate().all(stays) => Standing::Unsettled,
            true => Standing::blocked_at(&self.automaton[round[0].node], round[0].value),
            false => Standing::Spinning,
        }
    }
}

fn blame(problem: Problem, threads: Vec<usize>) -> Box<Halt> {
    Halt::Violation(Violation { problem, events: Vec::new(), threads }).into()
}
