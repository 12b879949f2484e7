//! Every interleaving of the rules, as a search for the explorer.
//!
//! Three things keep the search small and finite, and none of them loses a violation:
//!
//! - The cores are alike, so a state lists its nodes in sorted order.
//! - A core that stands at a choice moves before anything else, since no other step can tell when it did.
//! - The pool counts the copies of a task only up to a cap, which stands for that many or more. This adds runs, so a
//!   violation is reported only after its run has been repeated with true counts.

mod encoding;
mod moves;
pub(crate) mod properties;
#[cfg(test)]
mod tests;
mod witness;

pub use witness::Violation;

use crate::code::Op;
use crate::finding::CacheProperty;
use crate::machine::Machine;
use crate::rules::{Event, Rules};
use crate::state::State;
use encoding::{Encoder, decode};
use fencewright_common::{Budget, Size, Stop};
use fencewright_explorer::{Expander, Explorer, Model, Search, Successors};
use moves::{Mover, Moves, Script};
use properties::Freshness;
use std::sync::Arc;

/// The ways of one step times the bytes of a state. Nothing looks at the clock while the ways are tried.
const MAX_STEP_BYTES: u64 = 2 << 30;

/// A state, with what the properties need to know of its past.
struct Configuration {
    state: State,
    freshness: Freshness,
    /// The step that led here broke this.
    broken: Option<CacheProperty>,
}

impl Configuration {
    fn initial(machine: &Machine) -> Self {
        Self { state: State::initial(machine), freshness: Freshness::new(machine), broken: None }
    }
}

/// One step of a core, or of its cache at a level. Tests put faulty protocols in the place of the rules.
type Protocol = fn(&mut Rules<'_, Script>, Mover) -> bool;

fn msi(rules: &mut Rules<'_, Script>, mover: Mover) -> bool {
    match mover {
        Mover::Core => rules.step_core(),
        Mover::Cache(level) => rules.step_cache(level),
    }
}

pub(crate) struct Checker {
    machine: Arc<Machine>,
    protocol: Protocol,
    /// For each task: one more than the places that spawn it, so that counts are exact without loops and recursion.
    caps: Vec<u64>,
}

impl Checker {
    pub(crate) fn new(machine: Arc<Machine>, budget: &Budget) -> Result<Arc<Self>, Stop> {
        budget.allows(2 * machine.state_bytes())?;
        let branches = |op: &Op| if let Op::Choose(branches) = op { *branches as usize } else { 0 };
        let ways = machine.code.ops.iter().map(branches).fold(machine.program.tasks.len(), usize::max);
        let (state, limit) = (Size(machine.state_bytes() as u64), Size(MAX_STEP_BYTES));
        if ways as u64 * state.0 > MAX_STEP_BYTES {
            return Err(Stop::Other(format!(
                "a choice of {ways} branches or tasks, with a state of {state} for each, is beyond the limit of {limit} for a check"
            )));
        }
        Ok(Self::with_protocol(machine, msi))
    }

    fn with_protocol(machine: Arc<Machine>, protocol: Protocol) -> Arc<Self> {
        let mut caps = vec![1; machine.program.tasks.len()];
        machine.code.spawns().for_each(|(task, _)| caps[task.index()] += 1);
        // The start is a place that spawns `main`.
        caps[0] += 1;
        Arc::new(Self { machine, protocol, caps })
    }

    pub(crate) fn decide(self: Arc<Self>, explorer: &mut dyn Explorer, text: &str) -> Result<Option<Violation>, Stop> {
        let path =
            explorer.run(Search::new(self.clone(), Vec::new()).titled("states of the caches"))?.into_path(&*self)?;
        path.map(|path| witness::replay(&self, &path, text)).transpose()
    }
}

impl Model for Checker {
    fn roots(&self, out: &mut Successors) {
        out.push_with(|bytes| Encoder::default().canonical(self, &Configuration::initial(&self.machine), bytes));
    }

    fn expander(self: Arc<Self>) -> Box<dyn Expander> {
        let (mut moves, mut encoder) = (Moves::new(&self.machine), Encoder::default());
        Box::new(move |element: &[u8], out: &mut Successors| {
            moves.each(&self, element, &mut |step, next| {
                out.push_with(|bytes| encoder.canonical(&self, next, bytes));
                if let Some(&[(_, Event::Started(task))]) = step.map(|step| step.events)
                    && next.state.pool.count(task) + 1 == self.caps[task.index()]
                {
                    // The cap may have stood for more.
                    next.state.pool.add(task, 1);
                    out.push_with(|bytes| encoder.canonical(&self, next, bytes));
                }
            });
        })
    }

    fn is_goal(&self, element: &[u8]) -> bool {
        encoding::is_broken(element)
    }

    fn is_well_formed(&self, element: &[u8]) -> bool {
        decode(&self.machine, element, &mut Configuration::initial(&self.machine), |_| {}).is_some()
    }
}
