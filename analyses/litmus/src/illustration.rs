//! Finds the execution to show: one with the outcome in question, or else the candidate that best shows why there is none.

use crate::Outcome;
use crate::census::{Census, Tally};
use crate::execution::{Draft, Ending, Path, Solved};
use crate::picture::Picture;
use crate::search::{Candidate, Halt, Interval, Tree, Use, Visitor};
use crate::test::Test;
use fencewright_cat::Laws;
use fencewright_common::{Budget, Failure};

/// How far the search for an explanation goes: some seconds, and so many candidates with the outcome in question.
const MAX_EFFORT: u64 = 2_000_000_000;
const MAX_EXPLAINED: usize = 500;

pub(crate) fn add_to(outcome: &mut Outcome, census: &Census, tally: &Tally, budget: &Budget) -> Result<(), Failure> {
    let test = &census.program.test;
    let picture = match &tally.summary.samples[usize::from(test.truth_in_question())] {
        Some(sample) => {
            let mut first = First(None);
            census.tree().sweep(&Interval { from: sample.position.clone(), to: None }, u64::MAX, budget, &mut first)?;
            first.0
        }
        None => {
            let tree = Tree { laws: Laws::of_form(), asks_model: false, follows_condition: true, ..census.tree() };
            let mut explainer = Explainer { test, best: None, explained: 0 };
            let rest = tree.sweep(&Interval::default(), MAX_EFFORT, budget, &mut explainer)?;
            if explainer.best.is_none() {
                let among = if rest.is_empty() { "" } else { " among those that were tried" };
                let lack = format!("there is nothing to show, as no candidate execution{among} has that outcome");
                outcome.notes.push(format!("{}: {lack}", test.name));
            }
            explainer.best.map(|(_, picture)| picture)
        }
    };
    outcome.finding.forbidden_by = picture.as_ref().and_then(|picture| picture.failed.clone());
    match picture.as_ref().and_then(|picture| picture.diagram.excess()) {
        Some(excess) => outcome.notes.push(format!("{}: the execution is not drawn, as it has {excess}", test.name)),
        None => outcome.picture = picture.map(|picture| picture.diagram),
    }
    Ok(())
}

/// Draws the first candidate that it is shown.
struct First(Option<Picture>);

impl<'a> Visitor<'a> for First {
    fn begin(&mut self, _: &[&Path]) -> bool {
        true
    }

    fn may_want(&self, _: &Draft) -> bool {
        true
    }

    fn visit(&mut self, candidate: Candidate<'_, 'a>) -> Result<Use, Halt> {
        self.0 = Some(Picture::new(candidate, None));
        Err(Halt::Done)
    }
}

/// Of the candidates with the outcome in question, takes the one that gets furthest through the model, and among those
/// the one with the longest cycle: the others are mostly forbidden for a duller reason, such as coherence.
struct Explainer<'a> {
    test: &'a Test,
    best: Option<((usize, usize), Picture)>,
    explained: usize,
}

impl<'a> Visitor<'a> for Explainer<'a> {
    fn begin(&mut self, paths: &[&Path]) -> bool {
        paths.iter().all(|path| path.ending == Ending::Finished)
    }

    fn may_want(&self, draft: &Draft) -> bool {
        let (test, value_of) = (self.test, |place| draft.definite_value(place));
        test.filter.as_ref().is_none_or(|filter| filter.truth(&value_of) != Some(false))
            && test.proposition.truth(&value_of) != Some(!test.truth_in_question())
    }

    fn visit(&mut self, candidate: Candidate<'_, 'a>) -> Result<Use, Halt> {
        if candidate.solved != Solved::Fully || !candidate.state.iter().all(|value| value.is_definite()) {
            return Ok(Use::None);
        }
        if let Some(violation) = candidate.machine.explain(candidate.draft)? {
            let rank = (violation.checks_passed, violation.edges.len());
            if self.best.as_ref().is_none_or(|(old, _)| *old < rank) {
                self.best = Some((rank, Picture::new(candidate, Some(&violation))));
            }
        }
        self.explained += 1;
        if self.explained < MAX_EXPLAINED { Ok(Use::Counted) } else { Err(Halt::Done) }
    }
}
