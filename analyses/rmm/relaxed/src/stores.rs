//! What a memory model tells the searches.

use crate::{Item, Net, State};
use fencewright_common::{Budget, Stop};
use fencewright_explorer::{Model, Path};
use fencewright_reach::Route;
use fencewright_rmm::automata::Edge;
use fencewright_rmm::interpreter::relaxed::Rules;
use fencewright_rmm::trace::Cause;
use std::sync::Arc;

/// Why a step gives no state.
pub enum Refusal {
    Blocked,
    /// The model allows it, but the search's bound does not.
    Bounded,
    /// It has too many outcomes to list.
    Overflow,
}

pub type Stepped = Result<(), Refusal>;

#[inline]
pub fn require(condition: bool) -> Stepped {
    if condition { Ok(()) } else { Err(Refusal::Blocked) }
}

/// A memory model, as the meaning of a state's items.
pub trait Stores: Sized + Send + Sync + 'static {
    /// The same model in the reference interpreter.
    type Rules: Rules;

    /// Starts each recipe, and no recipe of another kind of search. Checkpoints are found by it.
    const TAG: u8;
    /// `None` only if the states are finite: the forward search then refuses no step as `Bounded`, and is exact.
    const BACKWARD: Option<NewBackward>;
    /// Whether it is a buffer for each variable, as under PSO. The searches of TSO then serve it too.
    const HAS_BUFFERS: bool = false;

    /// `bound` limits what would otherwise grow without end.
    fn new(net: &Net, bound: usize, budget: &Budget) -> Result<Self, Stop>;

    /// Whether the edge is enabled, and is no better taken later. It has no reads, and writes no memory.
    fn is_urgent(&self, state: &State, process: usize, edge: &Edge) -> bool;

    /// All that the edge does but write memory. The value of each read is appended to `found`.
    fn take(&self, state: &mut State, process: usize, edge: &Edge, found: &mut Vec<u32>) -> Stepped;

    /// Removes the item with this index, if it is a write that can reach memory now.
    fn release(&self, state: &mut State, item: usize) -> Stepped;

    /// Writes memory, and emits each state that can result.
    fn store(&self, state: &mut State, _writer: usize, writes: &[(u32, u32)], emit: &mut dyn FnMut(&State)) -> Stepped {
        writes.iter().for_each(|&(variable, value)| state.memory[variable as usize] = value);
        emit(state);
        Ok(())
    }

    /// The copies that are fetched from memory just before a step between these states, which the search leaves implicit.
    fn refreshed(&self, _from: &State, _to: &State) -> Vec<Item> {
        Vec::new()
    }

    /// What the interpreter must do before a process can take the edge and read the values `found`.
    fn prepare(_held: &Self::Rules, _edge: &Edge, _found: &[i64]) -> Vec<Cause> {
        Vec::new()
    }

    /// What it must do so that a process holds this value, which memory has now.
    fn refresh(_held: &Self::Rules, _variable: usize, _value: i64) -> Vec<Cause> {
        Vec::new()
    }
}

pub type NewBackward = fn(Arc<Net>, &Budget) -> Result<Arc<dyn BackwardSearch>, Stop>;

/// A search that is exact however much a process holds.
pub trait BackwardSearch: Model {
    /// `None` if the path is not one of this search.
    fn route(&self, path: &Path) -> Option<Route>;
}
