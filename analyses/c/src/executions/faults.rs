//! Data races and the misuse of memory. Each event is checked against the others when it is added.

use super::clock::EventId;
use super::consistency::Consistency;
use super::explore::{Explorer, Flow, Halt, Violation};
use super::graph::{Graph, Kind};
use crate::automaton::{Automaton, CellId, Role};
use crate::run::Problem;
use crate::setting::{MemoryModel, Tuning};
use crate::thread::{Action, Block};
use fencewright_ir::{Address, Order, Region, Value};

/// With the other event that has a part in it, if one has.
type Fault = (Problem, Option<EventId>);

impl<const N: usize> Graph<N> {
    /// Of the object in or near which an address lies, if the program has made that.
    #[inline]
    pub(super) fn allocation(&self, automaton: &Automaton, address: Address) -> Option<(EventId, Block)> {
        let Region::Shared(thread, serial) = address.region() else { return None };
        match automaton[self.get(thread, serial as usize)?.node].action {
            Action::Allocate(block) => Some((EventId::new(thread, serial as usize), block)),
            _ => None,
        }
    }

    #[inline]
    pub(super) fn fault(&self, automaton: &Automaton, consistency: &mut Consistency<N>, id: EventId) -> Option<Fault> {
        match (self[id].kind, automaton[self[id].node].action) {
            (Kind::Read | Kind::Write, _) => {
                self.misuse(automaton, consistency, id).or_else(|| self.race(automaton, id))
            }
            (Kind::Free(_), Action::Free { address, is_on_heap }) => {
                let Some((allocation, _)) =
                    self.allocation(automaton, address).filter(|it| it.1.is_on_heap == is_on_heap)
                else {
                    return Some((Problem::FreeOfStack, None));
                };
                if self[allocation].partner != Some(id) {
                    return Some((Problem::DoubleFree, self[allocation].partner));
                }
                let accesses = automaton.cells_of(address).iter().map(|&cell| self.accesses(cell));
                let accesses = accesses.flat_map(|it| it.writes.iter().chain(&it.reads)).copied();
                let late = accesses.filter(|&access| !self.precedes_free(automaton, consistency, access, id));
                late.min_by_key(|&access| self[access].stamp).map(|access| (Problem::UseAfterFree, Some(access)))
            }
            _ => None,
        }
    }

    #[inline]
    fn misuse(&self, automaton: &Automaton, consistency: &mut Consistency<N>, id: EventId) -> Option<Fault> {
        let (event, cell) = (&self[id], automaton[self[id].cell].cell);
        let read = if event.kind == Kind::Read {
            Some(event)
        } else {
            event.is_half.then(|| &self.lines[id.thread()].events[id.index() - 1])
        };
        let is_blank = read.is_some_and(|read| read.value == Value::UNDEFINED.truncated(8 * cell.size));
        let uninitialised =
            (is_blank && automaton[event.node].action.needs_initialised()).then_some((Problem::Uninitialised, None));
        let Region::Shared(..) = cell.address.region() else { return uninitialised };
        let Some((allocation, _)) =
            self.allocation(automaton, cell.address).filter(|it| cell.address.fits(cell.size, it.1.size.into()))
        else {
            return Some((Problem::OutOfBounds, None));
        };
        match self[allocation].partner {
            Some(free) if !self.precedes_free(automaton, consistency, id, free) => {
                Some((Problem::UseAfterFree, Some(free)))
            }
            _ if automaton.setting.checks_races() && !event.before.contains(allocation) => {
                uninitialised.or(Some((Problem::BeforeAllocation, Some(allocation))))
            }
            _ => uninitialised,
        }
    }

    fn precedes_free(
        &self,
        automaton: &Automaton,
        consistency: &mut Consistency<N>,
        access: EventId,
        free: EventId,
    ) -> bool {
        self[free].before.contains(access)
            || match automaton.setting.model {
                MemoryModel::Rc11 => false,
                MemoryModel::Machine(stores) => consistency.leads(self, access, free, stores),
                // The model then says whether the two race.
                MemoryModel::Cat(_) => self[free].causes.contains(access),
            }
    }

    /// Nothing happens after the event, so it races with whatever does not happen before it.
    #[inline]
    fn race(&self, automaton: &Automaton, id: EventId) -> Option<Fault> {
        let (event, accesses) = (&self[id], self.accesses(self[id].cell));
        if accesses.plain == 0 || !automaton.setting.checks_races() {
            return None;
        }
        let others = accesses.writes.iter().chain(if event.kind == Kind::Write { &accesses.reads[..] } else { &[] });
        let races = |other: &EventId| {
            !event.before.contains(*other) && (event.order == Order::Plain || self[*other].order == Order::Plain)
        };
        others.copied().filter(races).min_by_key(|&other| self[other].stamp).map(|other| (Problem::Race, Some(other)))
    }
}

impl<const N: usize> Explorer<'_, '_, N> {
    pub(super) fn allocation(&self, address: Address) -> Option<(EventId, Block)> {
        self.graph.allocation(self.automaton, address)
    }

    /// What a write has written to the cell, or else its initial value.
    #[inline]
    pub(super) fn value_of(&self, cell: CellId, write: Option<EventId>) -> Value {
        let (None, cell) = (write, self.automaton[cell].cell) else {
            return write.map_or(Value::default(), |it| self.graph[it].value);
        };
        match cell.address.region() {
            Region::Shared(..) => {
                self.allocation(cell.address).map_or(Value::UNDEFINED, |it| it.1.background()).truncated(8 * cell.size)
            }
            _ => self.automaton.setting.program.initial_value(cell.address, cell.size),
        }
    }

    pub(super) fn retune(&self, change: impl FnOnce(&mut Tuning)) -> Box<Halt> {
        Halt::Retune(self.automaton.setting.tuned(change).tuning.into()).into()
    }

    /// Under a cat model, a fault counts only once the whole execution is known to be allowed.
    #[inline]
    pub(super) fn check(&mut self, id: EventId) -> Flow {
        if self.graph[id].is_access() {
            self.check_shape(id)?;
            self.check_use_of_handle(id)?;
        }
        if self.judge.is_some() { Ok(()) } else { self.check_for_fault(id) }
    }

    #[inline]
    pub(super) fn check_for_fault(&mut self, id: EventId) -> Flow {
        let Some((problem, other)) = self.graph.fault(self.automaton, &mut self.consistency, id) else { return Ok(()) };
        let mut events = Vec::from_iter(other.into_iter().chain([id]));
        // It is the access that goes wrong, even if the search has come to it first.
        events.sort_by_key(|&event| self.graph[event].is_access());
        Err(Halt::Violation(Violation { problem, events, threads: Vec::new() }).into())
    }

    /// Two cells that overlap would be taken for independent. One of them must be cut where the other begins or ends.
    #[inline]
    fn check_shape(&self, id: EventId) -> Flow {
        let accesses = |&cell: &CellId| self.graph.accesses(cell).writes.iter().chain(&self.graph.accesses(cell).reads);
        let others = self.automaton[self.graph[id].cell].overlapping.iter().flat_map(accesses);
        let Some(&other) = others.min_by_key(|&&other| self.graph[other].stamp) else { return Ok(()) };
        let cut = |(own, other): (EventId, EventId)| {
            let (node, [own, other]) = (
                &self.automaton[self.graph[own].node],
                [own, other].map(|it| self.automaton[self.graph[it].cell].cell),
            );
            // A machine does each access of the program at one stroke.
            let may_cut = node.action.order(true) == Order::Plain
                && (self.automaton.setting.stores().is_none() || node.role != Role::Own);
            let inside = [other.address.0, other.end()].into_iter().find(|&at| own.address.0 < at && at < own.end());
            inside.filter(|_| may_cut).map(|at| (node.origin, Address(at).offset()))
        };
        Err(
            match [(id, other), (other, id)]
                .into_iter()
                .find_map(cut)
                .filter(|cut| !self.automaton.setting.tuning.cuts.contains(cut))
            {
                Some(cut) => self.retune(|tuning| _ = tuning.cuts.insert(cut)),
                None => Halt::Unable(
                    self.automaton
                        .remark(self.graph[id].node, "an access to a part of an atomic variable is not modelled"),
                )
                .into(),
            },
        )
    }
}
