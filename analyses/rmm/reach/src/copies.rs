//! TSO with any number of copies of each process.
//!
//! The backward search leaves a process at "any" until one of its writes is needed. So if it ends while each kind of
//! process always had a copy to spare, more copies would have changed nothing. If not, it is run again with more. That
//! ends too: with no limit to the copies, the constraints are still well-quasi-ordered.

use crate::backward::Backward;
use crate::decide::Accountable;
use crate::machine::{Machine, Reductions};
use crate::{Decision, FiniteProgram, Query, Witness};
use fencewright_common::{Budget, Stop, codec};
use fencewright_explorer::{Ending, Explorer, Model, Path, Search};
use fencewright_rmm::automata::Automata;
use fencewright_rmm::interpreter::Interpreter;
use fencewright_rmm::trace::{Actor, Trace};
use fencewright_rmm::{MAX_PROCESSES, Program};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::collections::{BTreeMap, btree_map::Entry};
use std::sync::{Arc, Mutex, PoisonError};

/// One that a row names, one to interfere and one to spare. The invariant holds for any number if it does for two.
const FIRST_COPIES: usize = 3;
/// Starts each recipe, and no recipe of another kind of search.
const TAG: u8 = b'c';

/// The tag, the number of copies, and the flags of the sites. Checkpoints are found by its bytes.
type Recipe = (u8, usize, Vec<bool>);

pub struct AnyCopies {
    single: FiniteProgram,
    /// By the number of copies.
    copied: Mutex<BTreeMap<usize, Arc<Copied>>>,
}

/// The program with some number of copies of each process.
struct Copied {
    program: Program,
    automata: Arc<Automata>,
}

impl AnyCopies {
    pub fn new(program: impl Into<Arc<Program>>, budget: &Budget) -> Result<Self, Stop> {
        Ok(Self { single: FiniteProgram::new(program, budget)?, copied: Mutex::default() })
    }

    pub fn program(&self) -> &Program {
        self.single.program()
    }

    /// A witness, or `None` if no number of copies has one.
    pub fn decide(&self, query: &Query, explorer: &mut dyn Explorer, budget: &Budget) -> Result<Option<Witness>, Stop> {
        // Most bugs need no copies, and the ordinary searches find those sooner.
        if let Decision::Reachable(witness) = self.single.decide(query, explorer, budget)? {
            return Ok(Some(by_copy(witness, self.program())));
        }
        explorer.abandon();
        let mut copies = FIRST_COPIES;
        loop {
            let (copied, model) = self.search(copies, &query.locked, budget)?;
            let program = &copied.program;
            let recipe: Recipe = (TAG, copies, query.locked.clone());
            match explorer.run(
                Search::new(model.clone(), codec::encode(&recipe))
                    .titled(format!("backward, with up to {copies} copies")),
            )? {
                Ending::Exhausted { truncated: false, .. } => return Ok(None),
                Ending::Exhausted { .. } => copies += copies / 2,
                Ending::Failed(stop) => return Err(stop),
                Ending::Goal(path) => {
                    let run = model.run(program, &Path::new(&*model, path)?);
                    let witness = run.and_then(|run| Witness::new(Interpreter { program, locked: &query.locked }, run));
                    return Ok(Some(by_copy(witness.ok_or_else(Path::does_not_replay)?, self.program())));
                }
            }
        }
    }

    /// The model of a search that [`decide`](Self::decide) started, perhaps in another process.
    pub fn model(&self, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
        match codec::decode::<Recipe>(recipe) {
            Ok((TAG, copies @ FIRST_COPIES.., locked)) if locked.len() == self.program().sites.len() => {
                Ok(self.search(copies, &locked, budget)?.1)
            }
            _ => self.single.model(recipe, budget),
        }
    }

    fn search(&self, copies: usize, locked: &[bool], budget: &Budget) -> Result<(Arc<Copied>, Arc<Backward>), Stop> {
        if copies.saturating_mul(self.program().processes.len()) > MAX_PROCESSES {
            return Err(Stop::Other(format!(
                "a proof needs {copies} copies of each process, which is more than {MAX_PROCESSES} processes"
            )));
        }
        let copied = match self.copied.lock().unwrap_or_else(PoisonError::into_inner).entry(copies) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(place) => {
                let program = self.program().with_copies(copies);
                let automata = Arc::new(Automata::new(&program, budget)?);
                place.insert(Arc::new(Copied { program, automata })).clone()
            }
        };
        let machine = Machine::new(copied.automata.clone(), locked, Reductions::ALL).opened();
        Ok((copied, Arc::new(Backward::new(Arc::new(machine), budget)?)))
    }
}

/// Numbers the copies of each process as they first move, and leaves out those that never do.
fn by_copy(mut witness: Witness, program: &Program) -> Witness {
    let Trace { actors, steps, .. } = &mut witness.trace;
    let copies = actors.len() / program.processes.len();
    let mut kept: IndexSet<usize, FxBuildHasher> = steps.iter().map(|step| step.actor).collect();
    // A row can hold with its copy still at the start, and every process has at least one.
    for process in 0..program.processes.len() {
        let may_rest_at_start = program.forbidden.iter().any(|row| row[process] == Some(0));
        if may_rest_at_start || kept.iter().all(|actor| actor / copies != process) {
            kept.insert(process * copies);
        }
    }
    let numbered = kept.iter().enumerate().map(|(at, &actor)| {
        let (process, registers) = (actor / copies, actors[actor].registers.clone());
        let copy = kept.iter().take(at).filter(|&earlier| earlier / copies == process).count();
        Actor { process, copy: Some(copy), registers }
    });
    *actors = numbered.collect();
    steps.iter_mut().for_each(|step| step.actor = kept.get_index_of(&step.actor).unwrap_or_default());
    witness
}
