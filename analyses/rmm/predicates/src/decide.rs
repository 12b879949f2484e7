//! The loop of search, check and refinement.

use crate::cells::Cells;
use crate::precision::Precision;
use crate::search::AbstractSearch;
use crate::smt::{self, Feasibility, Solver};
use fencewright_common::{Budget, Stop, codec};
use fencewright_explorer::{Ending, Explorer, Model, Path, Search};
use fencewright_reach::Witness;
use fencewright_rmm::Program;
use fencewright_rmm::automata::live_registers;
use fencewright_rmm::interpreter::{Configuration, Interleaving, Interpreter};
use std::sync::{Arc, Mutex, PoisonError};

/// Starts each recipe, and no recipe of another kind of search.
const TAG: u8 = b'a';

/// The tag, the flags of the sites, and the predicates. Checkpoints are found by its bytes.
type Recipe = (u8, Vec<bool>, Precision);

/// A program with any domains, prepared once for any number of questions.
pub struct UnboundedProgram {
    facts: Arc<Facts>,
    /// What the last proof needed. Under other fences, most of it will be needed again.
    learnt: Mutex<Precision>,
}

pub(crate) struct Facts {
    pub(crate) program: Arc<Program>,
    pub(crate) cells: Cells,
    /// For each process and control state, the registers that will be read.
    pub(crate) live: Vec<Vec<Vec<usize>>>,
}

impl UnboundedProgram {
    pub fn new(program: impl Into<Arc<Program>>, budget: &Budget) -> Result<Self, Stop> {
        let program: Arc<Program> = program.into();
        let live = program.processes.iter().map(|process| live_registers(process, budget)).collect::<Result<_, _>>()?;
        let facts = Arc::new(Facts { cells: Cells::new(&program), live, program });
        Ok(Self { facts, learnt: Mutex::new(Precision::none()) })
    }

    pub fn program(&self) -> &Program {
        &self.facts.program
    }

    /// A witness, or `None` if there is none when the writes at the `locked` sites are.
    pub fn decide(
        &self,
        locked: &[bool],
        max_refinements: Option<usize>,
        solver: &mut dyn Solver,
        explorer: &mut dyn Explorer,
    ) -> Result<Option<Witness>, Stop> {
        let Facts { program, cells, .. } = &*self.facts;
        let learnt = || self.learnt.lock().unwrap_or_else(PoisonError::into_inner);
        let mut precision = learnt().clone();
        for refinements in 0.. {
            let model = Arc::new(AbstractSearch::new(self.facts.clone(), locked, &precision)?);
            let recipe = codec::encode::<Recipe>(&(TAG, locked.to_vec(), precision.clone()));
            let path = match explorer
                .run(Search::new(model.clone(), recipe).titled(format!("predicates, refinement {refinements}")))?
            {
                Ending::Exhausted { .. } => break,
                Ending::Failed(stop) => return Err(stop),
                Ending::Goal(path) => {
                    model.steps_along(&Path::new(&*model, path)?).ok_or_else(Path::does_not_replay)?
                }
            };
            let feasibility = smt::check(solver, cells.count(), &path)?;
            match (feasibility, path[1..].iter().map(|step| step.real).collect::<Option<Vec<_>>>()) {
                (Feasibility::Possible(values), Some(steps)) => {
                    let run = Configuration::start_with(program, &values).map(|start| Interleaving { start, steps });
                    let witness = run.and_then(|run| Witness::new(Interpreter { program, locked }, run));
                    return witness.map(Some).ok_or_else(Path::does_not_replay);
                }
                _ if max_refinements == Some(refinements) => {
                    return Err(Stop::Other(format!("the limit of {refinements} refinements was reached")));
                }
                (Feasibility::Possible(_), None) => precision.deepen()?,
                (Feasibility::Impossible(core), _) => precision.refine(cells, &path, &core)?,
            }
        }
        *learnt() = precision;
        Ok(None)
    }

    /// The model of a search that [`decide`](Self::decide) started, perhaps in another process.
    pub fn model(&self, recipe: &[u8]) -> Result<Arc<dyn Model>, Stop> {
        match codec::decode::<Recipe>(recipe) {
            Ok((TAG, locked, precision))
                if locked.len() == self.program().sites.len() && precision.fits(&self.facts.cells) =>
            {
                Ok(Arc::new(AbstractSearch::new(self.facts.clone(), &locked, &precision)?))
            }
            _ => Err(Stop::internal("a search does not fit its program")),
        }
    }
}
