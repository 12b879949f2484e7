//! Where a real run of a safe program is blocked by a domain. The program may be safe only for that reason.

use crate::{Answer, Checker, Question};
use fencewright_common::{Budget, Failure, LineIndex, Source, Span, Stop};
use fencewright_explorer::Sequential;
use fencewright_explorer::race::Engine;
use fencewright_rmm::interpreter::wander;
use fencewright_rmm::trace::Blocked;
use fencewright_rmm::{Program, Transition, Trap};
use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::time::Duration;

const MAX_NOTES: usize = 5;
/// In a program of more steps, a statement that reads like one with a note is not worth a search of its own.
const FEW_STEPS: usize = 100;
/// Random runs get so many tries for each step of the program. After a long proof they get a part of its time too.
const TRIES_PER_STEP: usize = 8;
const LONG_PROOF: Duration = Duration::from_millis(20);
const PROOF_TIME_PER_TRY: Duration = Duration::from_micros(8);
const MAX_TRIES: usize = 1 << 21;
/// The search for a first place may take twice as long as the proof did, and that for further ones a quarter as long.
const LEAST_FOR_FIRST: Duration = Duration::from_secs(2);
const LEAST_FOR_FURTHER: Duration = Duration::from_millis(100);

struct Place {
    process: usize,
    trap: Trap,
    problem: String,
}

impl Checker {
    /// A note for each such statement, with the remedies `fenced` in place. The proof took the time `spent`.
    pub fn blocking_notes(
        &self,
        source: &Source,
        fenced: &[usize],
        spent: Duration,
        budget: &Budget,
    ) -> Result<Vec<String>, Stop> {
        let mut places = Vec::new();
        let is_decided = self.question.strict || self.find_places(&mut places, fenced, spent, budget)?;
        let what = if places.is_empty() { "a process" } else { "a process elsewhere too" };
        let doubt =
            format!("it is not known whether a value outside its domain can block {what}; `--strict` decides that");
        let lines = LineIndex::new(&source.text);
        places.sort_by_key(|place| lines.position(place.trap.span).line);
        let note = |Place { process, trap, problem }: Place| {
            let line = lines.position(trap.span).line;
            format!("line {line}: P{process} can block at `{}`, as {problem}; `--strict` shows the run", trap.text)
        };
        Ok(places.into_iter().map(note).chain((!is_decided).then_some(doubt)).collect())
    }

    /// Tells whether it has found all that it looks for.
    fn find_places(
        &self,
        places: &mut Vec<Place>,
        fenced: &[usize],
        spent: Duration,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let (for_first, mut for_further) = (budget.within((2 * spent).max(LEAST_FOR_FIRST)), None);
        let (is_short, mut has_wandered) = (steps(&self.program) <= FEW_STEPS, false);
        while places.len() < MAX_NOTES {
            let is_wanted = |step: &Transition| {
                is_new(places, step.span) && (is_short || places.iter().all(|place| place.trap.text != step.text))
            };
            let Some(trapped) = self.program.with_only_traps(is_wanted) else { return Ok(false) };
            if trapped.forbidden.is_empty() {
                break;
            }
            if !std::mem::replace(&mut has_wandered, true) {
                wander_into_traps(&trapped, spent, places);
                if !places.is_empty() {
                    continue;
                }
            }
            let further = || budget.within((spent / 4).max(LEAST_FOR_FURTHER));
            match self.search(
                trapped,
                fenced,
                if places.is_empty() { &for_first } else { for_further.get_or_insert_with(further) },
            ) {
                Ok(Some(place)) => places.push(place),
                Ok(None) => break,
                Err(fault) if fault.is_internal() => return Err(fault),
                Err(_) => return budget.allows_shortcut().map(|()| false),
            }
        }
        Ok(true)
    }

    fn search(&self, trapped: Program, fenced: &[usize], budget: &Budget) -> Result<Option<Place>, Stop> {
        let question = Question { certificate: false, engine: Engine::Auto, ..self.question };
        let checker = Self::of(trapped, question, budget).map_err(|failure| match failure {
            Failure::Stopped(stop) => stop,
            Failure::Input(_) | Failure::Invalid(_) => Stop::Other("the model cannot take its traps".into()),
        })?;
        let Answer::Reachable(trace) = checker.decide(fenced, &[], &mut Sequential::new(budget.clone()), budget)?
        else {
            return Ok(None);
        };
        let Blocked { process, trap, problem } =
            trace.blocked(&checker.program).ok_or_else(|| Stop::internal("a run to a trap takes none"))?;
        Ok(Some(Place { process, trap: trap.clone(), problem }))
    }
}

fn steps(program: &Program) -> usize {
    program.processes.iter().map(|process| process.transitions.len()).sum()
}

fn is_new(places: &[Place], span: Span) -> bool {
    places.iter().all(|place| place.trap.span != span)
}

fn wander_into_traps(trapped: &Program, spent: Duration, places: &mut Vec<Place>) {
    let mut told = BTreeSet::new();
    let earned = spent.saturating_sub(LONG_PROOF).div_duration_f64(PROOF_TIME_PER_TRY) as usize;
    wander(trapped, TRIES_PER_STEP * steps(trapped) + earned.min(MAX_TRIES), |process, control, registers| {
        let trap = told.insert((process, control)).then(|| trapped.trap_at(process, control)).flatten();
        if let Some(trap) = trap.filter(|trap| is_new(places, trap.span)) {
            places.push(Place { process, trap: trap.clone(), problem: trap.problem(trapped, process, registers) });
        }
        if places.len() < MAX_NOTES { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
}
