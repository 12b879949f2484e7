//! Counts the allowed executions by final state. One that has no final state is never dropped in silence: it leaves a
//! note, a doubt about the verdict, or an error.

use crate::execution::{Candidate, Ending, Events, Flow, Mode, Search, Solved, or_break};
use crate::finding::LitmusFinding;
use crate::picture::Picture;
use crate::test::Test;
use crate::value::Value;
use crate::{Outcome, Query};
use fencewright_cat::Machine;
use fencewright_common::{Budget, Diagnostic, Failure, LineIndex, Source, Verdict};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::cell::LazyCell;

#[derive(Default)]
pub(crate) struct Tally<'a> {
    /// The states of the allowed executions, and whether the proposition holds in each.
    states: FxHashMap<Box<[Value]>, bool>,
    /// What a state takes, since it is later kept as a sorted row and as a line, too.
    state_bytes: usize,
    positive: u64,
    negative: u64,
    flags: Vec<&'a str>,
    candidates: u64,
    /// The endings other than [`Ending::Finished`] that an allowed execution has, each kind once.
    early_endings: IndexSet<Ending, FxBuildHasher>,
    has_circular_values: bool,
    wants_picture: bool,
    picture: Option<Picture>,
}

impl<'a> Tally<'a> {
    pub(crate) fn new(test: &Test, wants_picture: bool) -> Self {
        let names = test.variables.keys().chain(&test.symbolic_registers);
        let state_bytes = 100 + test.observed.len() * (64 + 2 * names.map(|name| name.len()).max().unwrap_or(0));
        Self { state_bytes, wants_picture, ..Self::default() }
    }

    pub(crate) fn count(&mut self, events: &Events<'a>, machine: &mut Machine<'a>, budget: &Budget) -> Flow {
        let mixed_sizes = events.check_sizes().err();
        if let Some(refusal) = mixed_sizes.as_ref().filter(|_| !events.are_guessed()) {
            return Flow::Break(Some(refusal.clone().into()));
        }
        let early: Vec<Ending> =
            events.paths.iter().map(|path| path.ending).filter(|&ending| ending != Ending::Finished).collect();
        if !early.is_empty() && early.iter().all(|ending| self.early_endings.contains(ending)) {
            return Flow::Continue(());
        }
        // A thread that was stopped might yet have passed the filter.
        let heeds_filter = !early.iter().any(|ending| ending.hides_states());
        let flow = Search::run(events, machine, Mode::Pruned, budget, &mut |candidate| {
            if heeds_filter && candidate.solved == Solved::Fully && !events.test.passes_filter(candidate.state) {
                return Flow::Continue(());
            }
            self.candidates += 1;
            let known_flags = self.flags.len();
            let executions = or_break(candidate.machine.judge(events, &mut self.flags))?;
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
        let test = candidate.events.test;
        let holds = match self.states.get(candidate.state) {
            Some(&holds) => holds,
            None => {
                let holds = test.proposition.holds(candidate.state);
                self.states.insert(candidate.state.into(), holds);
                or_break(budget.allows(self.states.len() * self.state_bytes))?;
                if self.wants_picture && self.picture.is_none() && test.is_in_question(candidate.state) {
                    self.picture = Some(Picture::new(candidate, None));
                }
                holds
            }
        };
        *if holds { &mut self.positive } else { &mut self.negative } += executions;
        Flow::Continue(())
    }

    /// For an allowed execution that has no final state. One is enough for these events.
    fn note_uncounted(&mut self, solved: Solved, early: &[Ending]) -> Flow {
        let fault = early
            .iter()
            .find_map(|ending| if let Ending::Stray { at, is_fault: true, .. } = ending { Some(*at) } else { None });
        let error = match (solved, fault) {
            (Solved::Circular, _) => {
                self.has_circular_values = true;
                return Flow::Continue(());
            }
            (Solved::Undefined, _) => {
                Failure::Invalid("the test computes with an address in a way that is not modelled".into())
            }
            (_, Some(at)) => Diagnostic::new(
                at,
                "in an allowed execution, this accesses something that is not a whole variable or element",
            )
            .help("an address may be missing from the initial state; mixed-size accesses are not modelled")
            .into(),
            (Solved::Fully, None) => {
                self.early_endings.extend(early);
                return Flow::Break(None);
            }
        };
        Flow::Break(Some(error))
    }

    pub(crate) fn outcome(self, test: &Test, source: &Source, query: &Query) -> Outcome {
        let finding = LitmusFinding {
            name: test.name.into(),
            condition: test.condition_text(),
            states: test.state_lines(self.states.keys().map(|state| &**state)),
            positive: self.positive,
            negative: self.negative,
            flags: self.flags.iter().map(|&flag| flag.into()).collect(),
            loop_cut: self.early_endings.iter().any(|ending| matches!(ending, Ending::Cut { .. })),
            ..LitmusFinding::default()
        };
        let observed = match (finding.positive, finding.negative) {
            (0, _) => Verdict::Never,
            (_, 0) => Verdict::Always,
            _ => Verdict::Sometimes,
        };

        let lines = LazyCell::new(|| LineIndex::new(&source.text));
        let (mut notes, mut doubt) = (Vec::new(), None);
        for &ending in &self.early_endings {
            let is_in_doubt = ending.hides_states() && observed != Verdict::Sometimes;
            let cut = |sequel| format!("the loop was cut at the unrolling bound of {}{sequel}", query.unroll);
            let (at, remark) = match ending {
                Ending::Cut { at, is_idle: true } => (at, cut("; it only waits, so more rounds would add no state")),
                Ending::Cut { at, .. } if is_in_doubt => (at, cut(", so states may be missing; --unroll raises it")),
                Ending::Cut { at, .. } => (at, cut(", so states may be missing")),
                Ending::Stray { at, is_in_memory: true, .. } => (
                    at,
                    "this may read something that is not a whole variable or element, so states may be missing".into(),
                ),
                Ending::Stray { at, .. } => (at, "executions in which this reads from no location are left out".into()),
                Ending::Finished => continue,
            };
            let remark = format!("{}:{}: {remark}", source.name, lines.position(at).line);
            if is_in_doubt { doubt = Some(remark) } else { notes.push(remark) }
        }
        // `po` does not order the read and the write of one x86 `INC`, so any model lets two of them feed each other.
        if self.has_circular_values && !test.architecture.is_x86() {
            notes.push(format!(
                "{}: the model allows executions whose values depend on themselves; they are left out",
                source.name
            ));
        }
        let verdict = if doubt.is_some() { Verdict::Unknown } else { observed };
        Outcome { finding, verdict, doubt, notes, picture: self.picture, candidates: self.candidates }
    }
}
