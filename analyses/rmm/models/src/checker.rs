//! An RMM program with the searches of its memory model. `reach` and `fencins` ask every model the same question.

use crate::Abstraction;
use crate::abstraction::NO_CERTIFICATES;
use crate::model::{Searches, Trial};
use crate::observed::Observed;
use fencewright_common::{Budget, Failure, Source, Stop};
use fencewright_explorer::race::Engine;
use fencewright_explorer::{Explorer, Sequential};
use fencewright_reach::Proof;
use fencewright_rmm::trace::Trace;
use fencewright_rmm::{Defines, Program};
use std::sync::Arc;
use std::time::{Duration, Instant};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Question {
    pub abstraction: Abstraction,
    pub engine: Engine,
    /// Give a certificate with "unreachable".
    pub certificate: bool,
    pub max_refinements: Option<usize>,
    /// To be blocked by a domain is a failure.
    pub strict: bool,
}

pub enum Answer {
    Unreachable(Proof),
    /// A run that fails unless one of these remedies is added.
    Mendable(Vec<usize>),
    /// A run that none of the allowed remedies prevents.
    Reachable(Trace),
}

pub struct Checker {
    pub(crate) question: Question,
    pub program: Arc<Program>,
    pub searches: Box<dyn Searches>,
}

impl Question {
    /// The program that it is about.
    pub fn read(&self, source: &Source, defines: &Defines) -> Result<Program, Failure> {
        const TOO_LONG: &str = "the program's steps are too long for `--strict`";
        let method = self.abstraction.method();
        let program = fencewright_rmm::parse_with(source, &method.semantics, defines)?;
        if !method.profile.capabilities.refinements {
            program.require_finite()?;
        }
        if self.strict {
            program.with_traps(|_| true).ok_or_else(|| Failure::Invalid(TOO_LONG.into()))
        } else {
            Ok(program)
        }
    }
}

impl Checker {
    pub fn new(source: &Source, question: Question, budget: &Budget) -> Result<Self, Failure> {
        Self::with_defines(source, &Defines::new(), question, budget)
    }

    pub fn with_defines(
        source: &Source,
        defines: &Defines,
        question: Question,
        budget: &Budget,
    ) -> Result<Self, Failure> {
        let checker = Self::of(question.read(source, defines)?, question, budget)?;
        if question.certificate && !checker.searches.can_certify() {
            return Err(Failure::Invalid(NO_CERTIFICATES.into()));
        }
        Ok(checker)
    }

    pub(crate) fn of(program: Program, question: Question, budget: &Budget) -> Result<Self, Failure> {
        let program = Arc::new(program);
        Ok(Self {
            searches: (question.abstraction.method().searches)(program.clone(), &question, budget)?,
            question,
            program,
        })
    }

    /// With the remedies `fenced` in place and those `allowed` to be added: ascending indices of [`Program::remedies`].
    pub fn decide(
        &self,
        fenced: &[usize],
        allowed: &[usize],
        explorer: &mut dyn Explorer,
        budget: &Budget,
    ) -> Result<Answer, Stop> {
        debug_assert!(allowed.is_sorted());
        let (trial, began) =
            (Trial { question: &self.question, fenced, allowed, is_shortest: false, budget }, Instant::now());
        let mut explorer = Observed::new(explorer);
        let mut answer = self.searches.decide(trial, &mut explorer)?;
        if matches!(answer, Answer::Reachable(_))
            && self.searches.has_shortest_search()
            && let Some(time) = explorer.time_to_shorten(began.elapsed(), self.searches.is_bounded_run_short())
        {
            explorer.abandon();
            answer = self.shortest(trial, time)?.map_or(answer, Answer::Reachable);
        }
        // Otherwise fence inference would propose the same set again.
        debug_assert!(!matches!(&answer, Answer::Mendable(clause) if clause.iter().any(|at| fenced.contains(at))));
        Ok(answer)
    }

    /// A failing run that is short, and does not depend on which search or thread was first.
    fn shortest(&self, trial: Trial<'_>, time: Duration) -> Result<Option<Trace>, Stop> {
        let (question, whole) = (&Question { certificate: false, ..self.question }, trial.budget);
        let budget = &whole.within(time);
        let trial = Trial { question, is_shortest: true, budget, ..trial };
        match self.searches.decide(trial, &mut Sequential::new(budget.clone())) {
            Ok(Answer::Reachable(trace)) => Ok(Some(trace)),
            Ok(Answer::Unreachable(_)) => Err(Stop::internal("one search found a run, and another that there is none")),
            Err(fault) if fault.is_internal() => Err(fault),
            Ok(Answer::Mendable(_)) | Err(_) => whole.allows_shortcut().map(|()| None),
        }
    }
}

impl Answer {
    pub(crate) const UNREACHABLE: Self = Self::Unreachable(Proof { certificate: None, may_block: true });

    pub(crate) fn failing(clause: Vec<usize>, trace: impl FnOnce() -> Result<Trace, Stop>) -> Result<Self, Stop> {
        if clause.is_empty() { trace().map(Self::Reachable) } else { Ok(Self::Mendable(clause)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use fencewright_rmm::trace::Cause;

    /// A run may go round the loops any number of times, and take the third process along.
    const DETOURS: &str = "forbidden CS CS * data a = 0 : [0:1] b = 0 : [0:1] n = 0 : [0:3]
        process text L: write: a := 1; either{ read: b = 0 or faa(n, 1); write: a := 0; goto L }; CS: nop
        process text L: write: b := 1; either{ read: a = 0 or faa(n, 1); write: b := 0; goto L }; CS: nop
        process text L: write: n := 0; goto L";

    #[test]
    fn the_shortest_run_has_no_detour_whatever_the_engine() {
        for model in ["tso", "pso", "vips"] {
            for engine in [Engine::Auto, Engine::Backward, Engine::Commits, Engine::Forward] {
                let question = Question { abstraction: model.parse().unwrap(), engine, ..Question::default() };
                let budget = Budget::unlimited();
                let checker = Checker::new(&Source::new("test", DETOURS), question, &budget).unwrap();
                let trial =
                    Trial { question: &question, fenced: &[], allowed: &[], is_shortest: false, budget: &budget };
                let trace = checker.shortest(trial, Duration::from_secs(3600)).unwrap().unwrap();
                let accesses = trace
                    .steps
                    .iter()
                    .filter(|step| matches!(step.cause, Cause::Statement(_)) && !step.accesses.is_empty());
                assert_eq!(accesses.count(), 4, "{model}, {engine:?}");
            }
        }
    }
}
