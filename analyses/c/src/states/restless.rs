//! Loops that may wait for ever, but also write. What they write for a moment may let another out, and buffers may
//! show it in further orders. So they are not known to be a livelock, and only keep `--liveness` from a proof.

use super::machine::Machine;
use super::state::{Line, State};
use super::waiting::MAX_ACTIONS;
use crate::automaton::NodeId;
use crate::standstill::Standing;
use crate::thread::{Action, Ending};
use rustc_hash::FxHashSet;

/// Of threads that go round together.
const MAX_STATES: usize = 1_000;

impl Machine {
    /// The node of a thread in such a loop, if all the others wait too.
    pub(super) fn restless_waiter(&mut self, state: &State) -> Option<NodeId> {
        if !self.automaton.setting.checks_liveness || self.has_pending_work(state) {
            return None;
        }
        let mut settled = state.clone();
        state.lines().for_each(|(thread, _)| settled.drain(&self.automaton.setting.program, thread));
        let threads = state.lines().filter(|&(thread, _)| self.standing(&settled, thread).0 == Standing::Unsettled);
        let restless = Vec::from_iter(threads);
        let (_, last) = restless.last()?;
        (restless.iter().all(|&(thread, _)| self.come_round(&settled, thread).is_some()) || self.is_trap(settled))
            .then_some(last.node)
    }

    fn has_pending_work(&self, state: &State) -> bool {
        let is_busy = |line: &Line| {
            let node = &self.automaton[line.node];
            !line.has_ended && !node.is_in_loop && !matches!(node.action, Action::Join(_) | Action::Stop(_))
        };
        state.lines().any(|(_, line)| is_busy(line))
    }

    /// Whether it is in a loop that it could leave.
    fn may_be_waiting(&self, node: NodeId) -> bool {
        self.automaton[node].is_in_loop && !self.automaton.thread(node).works_for_ever(&self.automaton.setting.program)
    }

    /// `None` unless the thread by itself brings the state back.
    fn come_round(&mut self, state: &State, thread: usize) -> Option<()> {
        let mut now = state.clone();
        for _ in 0..MAX_ACTIONS {
            self.enabled(&now, thread).and(now.line(thread)).filter(|line| self.may_be_waiting(line.node))?;
            self.step(&mut now, thread, None).ok()?;
            now.drain(&self.automaton.setting.program, thread);
            if now == *state {
                return Some(());
            }
        }
        None
    }

    /// Whether no order of steps takes any thread out of its loops.
    fn is_trap(&mut self, start: State) -> bool {
        // The last thread that can move goes on first, and so on alone, which is how most loops end soonest.
        let (mut seen, mut pending) = (FxHashSet::default(), vec![start]);
        while let Some(state) = pending.pop() {
            let mut bytes = Vec::new();
            state.encode(&self.automaton, &mut bytes);
            if !seen.insert(bytes) {
                continue;
            } else if seen.len() > MAX_STATES {
                return false;
            }
            for (thread, line) in state.lines() {
                let choices = match (self.enabled(&state, thread), self.automaton[line.node].action) {
                    (None, Action::Stop(ending)) if ending != Ending::Spins => return false,
                    (None, _) => 0,
                    _ if !self.may_be_waiting(line.node) => return false,
                    (Some(Action::Choose { count, .. }), _) => count,
                    _ => 1,
                };
                for choice in (0..choices).rev() {
                    let mut next = state.clone();
                    if self.step(&mut next, thread, (choice > 0).then_some(choice.into())).is_err() {
                        return false;
                    }
                    next.drain(&self.automaton.setting.program, thread);
                    pending.push(next);
                }
            }
        }
        true
    }
}
