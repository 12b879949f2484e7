//! An RMM program with the engine of its memory model. `reach` and `fencins` ask every model the same question.

use super::Prepared;
use crate::run::Run;
use crate::solver::{Installation, Solver};
use fencewright_common::{Budget, Engine, Failure, MemoryModel, Options, Stop, Task};
use fencewright_explorer::{Explorer, Model};
use fencewright_reach::{AnyCopies, Decision, Query};
use fencewright_rmm::Program;
use fencewright_rmm::trace::Trace;
use std::sync::Arc;

pub(super) enum Checker {
    Exact(fencewright_reach::Subject),
    AnyCopies(AnyCopies),
    Abstract(fencewright_predicates::Subject),
    Relaxed(fencewright_relaxed::Subject),
}

pub(super) enum Answer {
    Unreachable {
        certificate: Option<Vec<u8>>,
    },
    /// A run that fails unless one of these remedies is added.
    Mendable(Vec<usize>),
    /// A run that none of the remedies on offer prevents.
    Reachable(Trace),
}

impl Checker {
    pub(super) fn of(prepared: &Prepared, budget: &Budget) -> Result<Arc<Self>, Failure> {
        prepared.subject(|| Self::new(&prepared.task, budget))
    }

    fn new(Task { source, options, .. }: &Task, budget: &Budget) -> Result<Self, Failure> {
        let program = fencewright_rmm::parse_for(source, options.model)?;
        // With finite domains the exact searches are better than any abstraction.
        let is_abstract = options.model == MemoryModel::Pb
            && (options.engine == Engine::Forward || program.require_finite().is_err());
        if !is_abstract {
            program.require_finite()?;
        }
        let checker = match options.model {
            _ if is_abstract => Self::Abstract(fencewright_predicates::Subject::new(program, budget)?),
            MemoryModel::Tso | MemoryModel::Sc | MemoryModel::Pb => {
                Self::Exact(fencewright_reach::Subject::new(program, budget)?)
            }
            MemoryModel::Pdual => Self::AnyCopies(AnyCopies::new(program, budget)?),
            MemoryModel::Pso | MemoryModel::Vips => Self::Relaxed(fencewright_relaxed::Subject::new(program)),
        };
        if options.certificate && !matches!(checker, Self::Exact(_)) {
            return Err(Failure::Invalid("certificates are for finite programs under `-a tso` and `-a sc`".into()));
        }
        Ok(checker)
    }

    /// Fails if this worker lacks what the task's own run needs. Its lanes need nothing.
    pub(super) fn check_installation(&self) -> Result<(), Failure> {
        if matches!(self, Self::Abstract(_)) {
            Installation::find().map(drop).map_err(Failure::Invalid)
        } else {
            Ok(())
        }
    }

    pub(super) fn program(&self) -> &Program {
        match self {
            Self::Exact(subject) => subject.program(),
            Self::AnyCopies(subject) => subject.program(),
            Self::Abstract(subject) => subject.program(),
            Self::Relaxed(subject) => subject.program(),
        }
    }

    pub(super) fn model(&self, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
        match self {
            Self::Exact(subject) => subject.model(recipe, budget),
            Self::AnyCopies(subject) => subject.model(recipe, budget),
            Self::Abstract(subject) => subject.model(recipe),
            Self::Relaxed(subject) => subject.model(recipe, budget),
        }
    }

    /// With the remedies `fenced` in place and those `offered` to be had, both ascending.
    pub(super) fn decide(
        &self,
        options: &Options,
        fenced: &[usize],
        offered: &[usize],
        run: &mut Run,
    ) -> Result<Answer, Stop> {
        let budget = &run.budget.clone();
        // Under TSO a remedy has the number of its site.
        let is_locked = |site| options.model == MemoryModel::Sc || fenced.contains(&site);
        let locked = (0..self.program().sites.len()).map(is_locked).collect();
        let query = Query { engine: options.engine, certify: options.certificate, ..Query::new(locked) };
        let witness = match self {
            Self::Exact(subject) => match subject.decide(&query, run, budget)? {
                Decision::Reachable(witness) => Some(witness),
                Decision::Unreachable { certificate } => return Ok(Answer::Unreachable { certificate }),
            },
            Self::AnyCopies(subject) => subject.decide(&query, run, budget)?,
            Self::Abstract(subject) => {
                let mut solver = Solver::new(Installation::find().map_err(Stop::Other)?, budget.clone());
                subject.decide(&query.locked, options.max_refinements, &mut solver, run)?
            }
            Self::Relaxed(subject) => match subject.decide(fenced, options.engine, run, budget)? {
                Some(witness) => {
                    run.abandon();
                    return Answer::failing(witness.needs_one_of(offered, budget)?, || witness.into_trace(budget));
                }
                None => None,
            },
        };
        let Some(witness) = witness else { return Ok(Answer::Unreachable { certificate: None }) };
        let clause = witness.needs_one_of().iter().copied().filter(|site| offered.binary_search(site).is_ok());
        Answer::failing(clause.collect(), || Ok(witness.trace))
    }
}

impl Answer {
    fn failing(clause: Vec<usize>, trace: impl FnOnce() -> Result<Trace, Stop>) -> Result<Self, Stop> {
        if clause.is_empty() { trace().map(Self::Reachable) } else { Ok(Self::Mendable(clause)) }
    }
}
