//! PSO's buffers for the forward search, each of bounded length.
//!
//! A process's items are its buffered writes, the oldest first. A mark ends an epoch: an `ssfence` came after it.
//! Within an epoch only the order of writes to one variable matters, so the items are sorted by variable.

use super::Pso;
use super::backward::Backward;
use super::interpreter::Buffers;
use fencewright_common::{Budget, Stop};
use fencewright_relaxed::{Item, Net, NewBackward, Refusal, State, Stepped, Stores, accessed, require};
use fencewright_rmm::Kind;
use fencewright_rmm::automata::Edge;
use std::sync::Arc;

impl Pso {
    fn admit(&self, held: &[Item], edge: &Edge) -> Stepped {
        match (edge.kind, &edge.writes[..]) {
            (Kind::Fence, _) => require(held.is_empty()),
            (Kind::Locked, _) => {
                require(held.iter().all(|item| !item.is_marked && accessed(edge).all(|other| other != item.variable)))
            }
            (_, &[(variable, _)]) if held.iter().filter(|item| item.variable == variable).count() >= self.bound => {
                Err(Refusal::Bounded)
            }
            _ => Ok(()),
        }
    }
}

impl Stores for Pso {
    type Rules = Buffers;

    const TAG: u8 = b'p';
    const BACKWARD: Option<NewBackward> = Some(|net, budget| Ok(Arc::new(Backward::new(net, budget)?)));
    const HAS_BUFFERS: bool = true;

    fn new(_: &Net, bound: usize, _: &Budget) -> Result<Self, Stop> {
        Ok(Self { bound })
    }

    fn is_urgent(&self, state: &State, process: usize, edge: &Edge) -> bool {
        self.admit(&state.items[state.held_by(process)], edge).is_ok()
    }

    fn take(&self, state: &mut State, process: usize, edge: &Edge, found: &mut Vec<u32>) -> Stepped {
        let range = state.held_by(process);
        let held = &mut state.items[range.clone()];
        self.admit(held, edge)?;
        for test in &edge.reads {
            let newest = held.iter().rfind(|item| item.variable == test.variable);
            let value = newest.map_or(state.memory[test.variable as usize], |item| item.value);
            require(test.values.contains(&value))?;
            found.push(value);
        }
        match (edge.kind, &edge.writes[..], held) {
            (Kind::StoreFence, _, [.., last]) => last.is_marked = true,
            (Kind::Plain, &[(variable, value)], held) => {
                let later = held.iter().rev().take_while(|item| !item.is_marked && item.variable > variable).count();
                state.items.insert(range.end - later, Item { process, variable, value, is_marked: false });
            }
            _ => {}
        }
        Ok(())
    }

    fn release(&self, state: &mut State, item: usize) -> Stepped {
        let Item { process, variable, is_marked, .. } = state.items[item];
        let first = state.held_by(process).start;
        let older = &mut state.items[first..item];
        require(older.iter().all(|older| !older.is_marked && older.variable != variable))?;
        if let Some(previous) = older.last_mut() {
            previous.is_marked = is_marked;
        }
        state.items.remove(item);
        Ok(())
    }
}
