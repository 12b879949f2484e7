//! Runs a test: counts its allowed executions, collects their final states, and finds the one to show.

use crate::condition::Quantifier;
use crate::execution::{self, Candidate, Ending, Events, Flow, Mode, Path, Search, Solved};
use crate::isa::Architecture;
use crate::picture::Picture;
use crate::test::Test;
use crate::value::Value;
use crate::{Error, Models, syntax};
use fencewright_cat::{Machine, Plan, Violation};
use fencewright_common::litmus::LitmusFinding;
use fencewright_common::{Budget, Diagnostic, LineIndex, Source, Span, Verdict};
use rustc_hash::FxHashMap;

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

pub fn run(source: &Source, models: &Models, query: &Query, budget: &Budget) -> Result<Outcome, Error> {
    let mut test = syntax::parse(&source.text)?;
    let variants = query.variants.iter().map(String::as_str).chain(test.variants.iter().copied());
    let plan = models.plan(test.architecture, variants.map(str::to_ascii_lowercase).collect(), budget)?;
    if models.files().bell.is_some() {
        test.conform(plan.declarations())?;
    }
    let paths = (0..test.threads.len()).map(|thread| execution::paths(&test, thread, query.unroll, budget));
    let program = Program { test: &test, plan: &plan, paths: &paths.collect::<Result<Vec<_>, _>>()?, budget };

    let mut tally = Tally { wants_picture: query.illustrate, ..Tally::default() };
    program.for_each_events(|events, machine| tally.count(events, machine, budget))?;
    let mut outcome = tally.outcome(&test, source, query);
    outcome.finding.model = models.name(test.architecture).into();
    if query.illustrate && outcome.picture.is_none() {
        program.explain(&mut outcome)?;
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
    fn for_each_events(&self, mut visit: impl FnMut(&Events<'a>, &mut Machine<'a>) -> Flow) -> Result<(), Error> {
        let (mut machine, mut chosen) = (Machine::new(self.plan), vec![0; self.paths.len()]);
        loop {
            let paths = self.paths.iter().zip(&chosen).map(|(paths, &at)| &paths[at]).collect();
            let events = Events::new(self.test, self.plan, paths)?;
            self.budget.check().and_then(|()| self.budget.allows(machine.bytes(events.list.len())))?;
            if let Flow::Break(error) = visit(&events, &mut machine) {
                return error.map_or(Ok(()), Err);
            }
            let Some(thread) = (0..chosen.len()).find(|&thread| chosen[thread] + 1 < self.paths[thread].len()) else {
                return Ok(machine.check_facts()?);
            };
            chosen[..thread].fill(0);
            chosen[thread] += 1;
        }
    }

    /// Of the candidates with the outcome in question, takes the one that gets furthest through the model, and among
    /// those the one with the longest cycle: the others are mostly forbidden for a duller reason, such as coherence.
    fn explain(&self, outcome: &mut Outcome) -> Result<(), Error> {
        let rank = |violation: &Violation| (violation.checks_passed, violation.edges.len());
        let (mut best, mut seen, mut explained) = (None, 0, 0);
        let mut consider = |candidate: Candidate<'_, 'a>| {
            seen += 1;
            if candidate.solved == Solved::Fully
                && self.test.passes_filter(candidate.state)
                && self.test.is_in_question(candidate.state)
            {
                explained += 1;
                let violation = or_break(candidate.machine.explain(candidate.events, self.budget))?;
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
        outcome.finding.forbidden_by = outcome.picture.as_ref().and_then(Picture::failed_check);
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

impl Test<'_> {
    fn passes_filter(&self, state: &[Value]) -> bool {
        self.filter.as_ref().is_none_or(|filter| filter.holds(state))
    }

    /// The outcome in question is the one that the condition speaks of; under `forall`, any that breaks it.
    fn is_in_question(&self, state: &[Value]) -> bool {
        self.proposition.holds(state) != (self.quantifier == Quantifier::Forall)
    }
}

fn or_break<T>(result: Result<T, impl Into<Error>>) -> std::ops::ControlFlow<Option<Error>, T> {
    result.map_or_else(|error| std::ops::ControlFlow::Break(Some(error.into())), std::ops::ControlFlow::Continue)
}

#[derive(Default)]
struct Tally<'a> {
    /// The number of allowed executions that end in each state.
    states: FxHashMap<Box<[Value]>, u64>,
    flags: Vec<&'a str>,
    candidates: u64,
    /// The endings other than [`Ending::Finished`] that an allowed execution has, each kind once.
    early_endings: Vec<Ending>,
    has_circular_values: bool,
    wants_picture: bool,
    picture: Option<Picture>,
}

impl<'a> Tally<'a> {
    fn count(&mut self, events: &Events<'a>, machine: &mut Machine<'a>, budget: &Budget) -> Flow {
        let mixed_sizes = events.check_sizes().err();
        if let Some(refusal) = mixed_sizes.as_ref().filter(|_| !events.are_guessed()) {
            return Flow::Break(Some(refusal.clone().into()));
        }
        let early: Vec<Ending> =
            events.paths.iter().map(|path| path.ending).filter(|&ending| ending != Ending::Finished).collect();
        if !early.is_empty() && early.iter().all(|ending| self.early_endings.contains(ending)) {
            return Flow::Continue(());
        }
        // A thread that stops in a round that is not idle might yet have passed the filter.
        let heeds_filter = early.iter().all(|ending| !matches!(ending, Ending::Cut { is_idle: false, .. }));
        let flow = Search::run(events, machine, Mode::Pruned, budget, &mut |candidate| {
            if heeds_filter && candidate.solved == Solved::Fully && !events.test.passes_filter(candidate.state) {
                return Flow::Continue(());
            }
            self.candidates += 1;
            let known_flags = self.flags.len();
            let executions = or_break(candidate.machine.judge(events, budget, &mut self.flags))?;
            if executions == 0 {
                return Flow::Continue(());
            }
            or_break(mixed_sizes.clone().map_or(Ok(()), Err))?;
            if early.is_empty() && candidate.solved == Solved::Fully {
                return self.record(candidate, executions, budget);
            }
            self.flags.truncate(known_flags);
            self.note_uncounted(candidate.solved, &early)
        });
        if let Flow::Break(None) = flow { Flow::Continue(()) } else { flow }
    }

    fn record(&mut self, candidate: Candidate<'_, 'a>, executions: u64, budget: &Budget) -> Flow {
        self.flags.sort_unstable();
        self.flags.dedup();
        match self.states.get_mut(candidate.state) {
            Some(count) => *count += executions,
            None => {
                self.states.insert(candidate.state.into(), executions);
                // A state is later kept as a sorted row and as a line, too.
                or_break(budget.allows(self.states.len() * (100 + 64 * candidate.state.len())))?;
                if self.wants_picture && self.picture.is_none() && candidate.events.test.is_in_question(candidate.state)
                {
                    self.picture = Some(Picture::new(candidate, None));
                }
            }
        }
        Flow::Continue(())
    }

    /// For an allowed execution that has no final state. One is enough for these events.
    fn note_uncounted(&mut self, solved: Solved, early: &[Ending]) -> Flow {
        let fault = early
            .iter()
            .find_map(|ending| if let Ending::Stray { at, is_fault: true } = ending { Some(*at) } else { None });
        let error = match (solved, fault) {
            (Solved::Circular, _) => {
                self.has_circular_values = true;
                return Flow::Continue(());
            }
            (Solved::Undefined, _) => {
                Error::Other("the test computes with an address in a way that is not modelled".into())
            }
            (_, Some(at)) => Diagnostic::new(
                at,
                "in an allowed execution, this accesses something that is not a whole variable or element",
            )
            .help("an address may be missing from the initial state; mixed-size accesses are not modelled")
            .into(),
            (Solved::Fully, None) => {
                self.early_endings
                    .extend(early.iter().filter(|ending| !self.early_endings.contains(ending)).collect::<Vec<_>>());
                return Flow::Break(None);
            }
        };
        Flow::Break(Some(error))
    }

    fn outcome(self, test: &Test, source: &Source, query: &Query) -> Outcome {
        let count = |wanted| {
            self.states
                .iter()
                .filter(|(state, _)| test.proposition.holds(state) == wanted)
                .map(|(_, count)| count)
                .sum()
        };
        let finding = LitmusFinding {
            name: test.name.into(),
            condition: test.condition_text(),
            states: test.state_lines(self.states.keys().map(|state| &**state)),
            positive: count(true),
            negative: count(false),
            flags: self.flags.iter().map(|&flag| flag.into()).collect(),
            loop_cut: self.early_endings.iter().any(|ending| matches!(ending, Ending::Cut { .. })),
            ..LitmusFinding::default()
        };
        let observed = match (finding.positive, finding.negative) {
            (0, _) => Verdict::Never,
            (_, 0) => Verdict::Always,
            _ => Verdict::Sometimes,
        };

        let place = |at: Span| format!("{}:{}", source.name, LineIndex::new(&source.text).position(at).line);
        let (mut notes, mut doubt) = (Vec::new(), None);
        for &ending in &self.early_endings {
            let cut = |at| format!("{}: the loop was cut at the unrolling bound of {}", place(at), query.unroll);
            match ending {
                Ending::Cut { at, is_idle: true } => {
                    notes.push(format!("{}; it only waits, so more rounds would add no state", cut(at)))
                }
                Ending::Cut { at, .. } if observed == Verdict::Sometimes => {
                    notes.push(format!("{}, so states may be missing", cut(at)))
                }
                Ending::Cut { at, .. } => {
                    doubt = Some(format!("{}, so states may be missing; --unroll raises it", cut(at)))
                }
                Ending::Stray { at, .. } => {
                    notes.push(format!("{}: executions in which this reads from no location are left out", place(at)))
                }
                Ending::Finished => {}
            }
        }
        // `po` does not order the read and the write of one x86 `INC`, so any model lets two of them feed each other.
        if self.has_circular_values && !matches!(test.architecture, Architecture::X86 | Architecture::X86_64) {
            notes.push(format!(
                "{}: the model allows executions whose values depend on themselves; they are left out",
                source.name
            ));
        }
        let verdict = if doubt.is_some() { Verdict::Unknown } else { observed };
        Outcome { finding, verdict, doubt, notes, picture: self.picture, candidates: self.candidates }
    }
}
