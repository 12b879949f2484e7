//! The search for executions. It proves a program all of whose loops end or only wait.
//!
//! An execution is a graph, which stands for all the interleavings that read and write alike. The graphs form a tree,
//! which is [swept in pieces](fencewright_explorer::tree).

mod barriers;
mod clock;
mod consistency;
mod explore;
mod faults;
mod graph;
mod judge;
mod reach;
mod repeats;
mod rounds;
mod schedule;
mod spread;
mod survey;
mod symmetry;
mod synchronisation;
mod trace;
mod unseen;

pub(crate) use spread::Spread;
pub(crate) use survey::Survey;
pub(crate) use trace::rebuild;

use crate::automaton::{Automaton, Remark};
use crate::run::{Problem, Step};
use crate::setting::Tuning;
use explore::{Explorer, Halt};
use fencewright_common::{Budget, Failure};
use fencewright_explorer::tree::{Cursor, Interval};
use fencewright_ir::MAX_THREADS;
use serde::{Deserialize, Serialize};

/// So many threads have clocks that fit two vector registers.
const FEW_THREADS: usize = 16;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Tally {
    /// Those in which all threads end.
    pub executions: u64,
    /// Those in which one waits, or is stopped.
    pub blocked: u64,
    /// Why one of those is not known to be harmless.
    pub doubt: Option<Remark>,
}

impl Tally {
    pub(crate) fn add(&mut self, other: Self) {
        self.executions = self.executions.saturating_add(other.executions);
        self.blocked = self.blocked.saturating_add(other.blocked);
        self.doubt = self.doubt.take().into_iter().chain(other.doubt).min();
    }
}

pub(crate) enum Swept {
    /// With the intervals that are left.
    Done(Tally, Vec<Interval>),
    Fails {
        steps: Vec<Step>,
        problem: Problem,
        culprits: Vec<usize>,
    },
    /// The search must begin again, with this.
    Retune(Tuning),
    /// A thread may go on for ever, with these functions and positions on its stack.
    Endless(Remark, Vec<(u32, u32)>),
    /// This search cannot take the program.
    Unable(Remark),
}

pub(crate) fn sweep(
    automaton: &mut Automaton,
    interval: &Interval,
    effort: u64,
    budget: &Budget,
) -> Result<Swept, Failure> {
    automaton.keep_small();
    let sweep = if automaton.setting.tuning.is_crowded { sweep_with::<MAX_THREADS> } else { sweep_with::<FEW_THREADS> };
    sweep(automaton, Cursor::new(interval, effort, budget))
}

fn sweep_with<const N: usize>(automaton: &mut Automaton, mut cursor: Cursor<'_>) -> Result<Swept, Failure> {
    let setting = automaton.setting.clone();
    let judge = setting.cat().map(|model| fencewright_cat::Machine::new(&model.plan, cursor.budget));
    let mut explorer = Explorer::<N>::new(automaton, &mut cursor, judge);
    let Err(halt) = explorer.go_on() else { return Ok(Swept::Done(explorer.tally, Vec::new())) };
    Ok(match *halt {
        Halt::Tired => {
            let tally = std::mem::take(&mut explorer.tally);
            drop(explorer);
            Swept::Done(tally, cursor.rest())
        }
        Halt::Violation(violation) => {
            let (steps, culprits) = explorer.trace(&violation);
            Swept::Fails { steps, problem: violation.problem, culprits }
        }
        Halt::Retune(tuning) => Swept::Retune(*tuning),
        Halt::Endless(node, why) => {
            let calls = explorer.automaton.thread(node).calls().collect();
            Swept::Endless(explorer.automaton.remark(node, why), calls)
        }
        Halt::Unable(remark) => Swept::Unable(remark),
        Halt::Failed(failure) => return Err(failure),
    })
}
