//! Threads that are started one after the other, and that begin alike, are *twins*. Swapping two of them
//! turns an execution into another that is just as good, so only some of each such class are visited.
//!
//! Run the threads of any execution as eagerly as their reads allow. Twins then move in step for as long as they read
//! the same writes, and can be numbered so that, where they part, the one whose write came first has the lower number.
//! So each class has an execution in which every event of a thread, up to and including the one where it parts from its
//! twin, can be taken to depend on the twin's. Only those are visited. The idea of such edges is from Kokologiannakis,
//! Marmanis and Vafeiadis, *Spore*, 2024.
//!
//! A program can tell twins apart by their handles. If it may do so, the search begins again without symmetry.

use super::clock::EventId;
use super::explore::{Explorer, Flow};
use super::graph::{Event, Kind};
use crate::automaton::{NodeId, Role};
use crate::thread::Action;
use fencewright_ir::{Address, Value};

impl<const N: usize> Explorer<'_, '_, N> {
    /// For a child that `parent` is about to start. An argument that is never used makes no difference.
    pub(super) fn twin(&mut self, parent: usize, child: usize, function: Address, argument: Value) -> Option<u8> {
        let is_of_handle = |event: &Event<N>| match self.automaton[event.node].action.cell() {
            Some(cell) => {
                self.automaton[event.node].role == Role::Creates && event.kind == Kind::Write && cell.size == 8
            }
            None => false,
        };
        let last = self.graph.lines[parent].events.iter().rfind(|event| !is_of_handle(event))?;
        let Kind::Spawn(twin, start, _) = last.kind else { return None };
        let may_be_twin = self.automaton.setting.tuning.is_symmetric && usize::from(twin) < child;
        (may_be_twin && self.automaton.start(twin.into(), function, argument) == start).then_some(twin)
    }

    /// The thread's twin, if it has so far done just as that.
    #[inline]
    fn mirrored(&self, thread: usize) -> Option<usize> {
        let line = &self.graph.lines[thread];
        line.start?.twin.filter(|_| line.events.last().is_none_or(|last| last.mirrors)).map(usize::from)
    }

    #[inline]
    pub(super) fn is_ahead_of_twin(&self, thread: usize) -> bool {
        self.mirrored(thread).is_some_and(|twin| {
            let can_act = |node: NodeId| !matches!(self.automaton[node].action, Action::Stop(_) | Action::Join(_));
            self.graph.lines[twin].events.len() == self.graph.lines[thread].events.len()
                && self.node_of(twin).is_some_and(can_act)
        })
    }

    /// Makes the thread's next event depend on its twin's. False if the twins would part in the wrong order.
    #[inline]
    pub(super) fn follow_twin(&self, thread: usize, event: &mut Event<N>) -> bool {
        let (Some(twin), index) = (self.mirrored(thread), self.graph.lines[thread].events.len()) else { return true };
        let Some(other) =
            self.graph.get(twin, index).filter(|other| !matches!(other.kind, Kind::Spawn(..) | Kind::Join(_)))
        else {
            return true;
        };
        let whole = self.graph.get(twin, index + 1).filter(|_| other.kind == Kind::Read && other.is_half);
        event.causes.join(&whole.unwrap_or(other).causes);
        let is_foreign = |write: Option<EventId>| write.is_none_or(|it| it.thread() != thread && it.thread() != twin);
        let own_index = |write: Option<EventId>, owner| write.filter(|it| it.thread() == owner).map(EventId::index);
        event.mirrors = match (event.kind, other.kind) {
            (Kind::Read, Kind::Read) if is_foreign(event.partner) && is_foreign(other.partner) => {
                let is_earlier = |theirs: EventId| {
                    self.graph.rank_of(event.partner) < self.graph[theirs].rank
                        && event.partner.is_none_or(|own| self.graph[theirs].causes.contains(own))
                };
                if event.cell == other.cell && other.partner.is_some_and(is_earlier) {
                    return false;
                }
                event.partner == other.partner
            }
            (Kind::Read, Kind::Read) => {
                own_index(event.partner, thread).is_some_and(|own| Some(own) == own_index(other.partner, twin))
            }
            (Kind::Choice, Kind::Choice) => event.value == other.value,
            (own, others) => std::mem::discriminant(&own) == std::mem::discriminant(&others),
        };
        true
    }

    fn first_twin(&self, thread: usize) -> usize {
        self.graph.lines[thread].start.and_then(|start| start.twin).map_or(thread, |twin| self.first_twin(twin.into()))
    }

    /// With the thread itself.
    fn twins_of(&self, thread: usize) -> impl Iterator<Item = usize> {
        let first = self.first_twin(thread);
        (first..self.graph.lines.len()).filter(move |&other| self.first_twin(other) == first)
    }

    /// A thread that joins one twin must join the others too before it does anything else, and ignore their results.
    pub(super) fn check_join_of_twin(&mut self, thread: usize, start: NodeId, joined: usize) -> Flow {
        if !self.automaton.setting.tuning.is_symmetric
            || self.joins_all.contains(&(start, joined))
            || self.twins_of(joined).count() == 1
        {
            return Ok(());
        }
        let is_joined =
            |twin: &usize| self.graph.lines[thread].events.iter().any(|it| it.kind == Kind::Join(*twin as u8));
        let (mut left, mut node) = (Vec::from_iter(self.twins_of(joined).filter(|twin| !is_joined(twin))), start);
        for _ in 0..4 * N {
            let (action, cell) = (self.automaton[node].action, self.automaton[node].cell);
            node = match action {
                _ if left.is_empty() => {
                    self.joins_all.push((start, joined));
                    return Ok(());
                }
                Action::Join(other) if self.automaton.after(node, 0.into()) == self.automaton.after(node, 1.into()) => {
                    left.retain(|&twin| twin as u64 != other);
                    self.automaton.after(node, 0.into())
                }
                Action::Read { .. } if self.automaton[cell].holds_handle => {
                    self.automaton.after(node, self.value_of(cell, self.graph.accesses(cell).writes.last().copied()))
                }
                _ => break,
            };
        }
        Err(self.retune(|tuning| tuning.is_symmetric = false))
    }

    /// A twin sees the handles of those before it, but not of those after it.
    #[inline]
    pub(super) fn check_use_of_handle(&self, access: EventId) -> Flow {
        let is_asymmetric = self.automaton[self.graph[access].cell].holds_handle
            && self.automaton.setting.tuning.is_symmetric
            && self.twins_of(access.thread()).count() > 1;
        if is_asymmetric { Err(self.retune(|tuning| tuning.is_symmetric = false)) } else { Ok(()) }
    }
}
