//! Runs a test: takes every combination of paths to the tally, and finds the execution to show.

use crate::execution::{self, Candidate, Ending, Events, Flow, Mode, Path, Search, Solved, or_break};
use crate::finding::LitmusFinding;
use crate::picture::Picture;
use crate::tally::Tally;
use crate::test::Test;
use crate::{Models, syntax};
use fencewright_cat::{Machine, Plan, Violation};
use fencewright_common::{Budget, Failure, Source, Verdict};

/// How far the search for an explanation goes: candidates in all, and those with the outcome in question.
const MAX_SEEN: usize = 2_000_000;
const MAX_EXPLAINED: usize = 500;

#[derive(Clone, Debug)]
pub struct Query {
    /// How often a path may jump back to one label.
    pub unroll: u32,
    pub variants: Vec<String>,
    /// Find an execution with the outcome in question, or else what forbids it.
    pub illustrate: bool,
}

impl Default for Query {
    fn default() -> Self {
        Self { unroll: 2, variants: Vec::new(), illustrate: false }
    }
}

pub struct Outcome {
    pub finding: LitmusFinding,
    pub verdict: Verdict,
    /// Why the verdict is unknown.
    pub doubt: Option<String>,
    pub notes: Vec<String>,
    pub picture: Option<Picture>,
    /// The complete candidates that the model was shown.
    pub candidates: u64,
}

pub fn run(source: &Source, models: &Models, query: &Query, budget: &Budget) -> Result<Outcome, Failure> {
    let mut test = syntax::parse(&source.text)?;
    let variants = query.variants.iter().map(String::as_str).chain(test.variants.iter().copied());
    let plan = models.plan(test.architecture, variants.map(str::to_ascii_lowercase).collect(), budget)?;
    if models.files.bell.is_some() {
        test.conform(&plan.declarations)?;
    }
    let program = Program { test: &test, plan: &plan, paths: &execution::paths(&test, query.unroll, budget)?, budget };

    let mut tally = Tally::new(&test, query.illustrate);
    program.for_each_events(|events, machine| tally.count(events, machine, budget))?;
    let mut outcome = tally.outcome(&test, source, query);
    outcome.finding.model = models.name(test.architecture).into();
    if query.illustrate && outcome.picture.is_none() {
        program.explain(&mut outcome)?;
    }
    if let Some(excess) = outcome.picture.as_ref().and_then(Picture::excess) {
        outcome.notes.push(format!("{}: the execution is not drawn, as it has {excess}", test.name));
        outcome.picture = None;
    }
    Ok(outcome)
}

struct Program<'a> {
    test: &'a Test<'a>,
    plan: &'a Plan,
    /// Those of each thread.
    paths: &'a [Vec<Path>],
    budget: &'a Budget,
}

impl<'a> Program<'a> {
    /// Visits each combination of one path for each thread.
    fn for_each_events(&self, mut visit: impl FnMut(&Events<'a>, &mut Machine<'a>) -> Flow) -> Result<(), Failure> {
        let (mut machine, mut chosen) = (Machine::new(self.plan, self.budget), vec![0; self.paths.len()]);
        loop {
            let paths = self.paths.iter().zip(&chosen).map(|(paths, &at)| &paths[at]).collect();
            let events = Events::new(self.test, self.plan, paths)?;
            self.budget.check().and_then(|()| self.budget.allows(machine.bytes(events.list.len())))?;
            if let Flow::Break(error) = visit(&events, &mut machine) {
                return error.map_or_else(|| machine.check(), Err);
            }
            let Some(thread) = (0..chosen.len()).find(|&thread| chosen[thread] + 1 < self.paths[thread].len()) else {
                return machine.check();
            };
            chosen[..thread].fill(0);
            chosen[thread] += 1;
        }
    }

    /// Of the candidates with the outcome in question, takes the one that gets furthest through the model, and among
    /// those the one with the longest cycle: the others are mostly forbidden for a duller reason, such as coherence.
    fn explain(&self, outcome: &mut Outcome) -> Result<(), Failure> {
        let rank = |violation: &Violation| (violation.checks_passed, violation.edges.len());
        let (mut best, mut seen, mut explained) = (None, 0, 0);
        let mut consider = |candidate: Candidate<'_, 'a>| {
            seen += 1;
            if candidate.solved == Solved::Fully
                && self.test.passes_filter(candidate.state)
                && self.test.is_in_question(candidate.state)
            {
                explained += 1;
                let violation = or_break(candidate.machine.explain(candidate.events))?;
                if let Some(violation) = violation.filter(|new| best.as_ref().is_none_or(|(old, _)| *old < rank(new))) {
                    best = Some((rank(&violation), Picture::new(candidate, Some(&violation))));
                }
            }
            if seen < MAX_SEEN && explained < MAX_EXPLAINED { Flow::Continue(()) } else { Flow::Break(None) }
        };
        self.for_each_events(|events, machine| {
            match events.paths.iter().all(|path| path.ending == Ending::Finished) {
                true => Search::run(events, machine, Mode::Exhaustive, self.budget, &mut consider),
                false => Flow::Continue(()),
            }
        })?;
        outcome.picture = best.map(|(_, picture)| picture);
        outcome.finding.forbidden_by = outcome.picture.as_ref().and_then(|picture| picture.failed.clone());
        if outcome.picture.is_none() {
            let among = if seen < MAX_SEEN { String::new() } else { format!(" among the first {MAX_SEEN}") };
            outcome.notes.push(format!(
                "{}: there is nothing to show, as no candidate execution{among} has that outcome",
                self.test.name
            ));
        }
        Ok(())
    }
}
