//! Has the model judge the candidates of one sweep. An allowed execution that has no final state is never dropped in
//! silence: it leaves an error, or something in the tally that puts the verdict in doubt.

use super::Census;
use super::tally::{Sample, Tally, state_bytes};
use crate::execution::{Draft, Ending, Path, Solved};
use crate::isa::{Instruction, Step};
use crate::options::Speedcheck;
use crate::search::{Candidate, Halt, Use, Visitor};
use crate::test::Test;
use crate::value::Value;
use fencewright_common::{Budget, Diagnostic, Failure};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// What need not be sought again.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Known {
    /// By the truth of the proposition.
    is_sampled: [bool; 2],
    endings: BTreeSet<Ending>,
}

pub(super) struct Counter<'a> {
    test: &'a Test,
    budget: &'a Budget,
    is_counted: [bool; 2],
    /// Whether it matters that a loop which only waits was cut.
    is_thorough: bool,
    known: Known,
    tally: Tally,
    state_bytes: usize,
    /// Those of the counted executions, and of the present candidate.
    flags: Vec<&'a str>,
    raised: Vec<&'a str>,
    /// Of the present paths, the endings before their threads' ends.
    early: Vec<Ending>,
    /// Not if a thread was stopped that might yet have passed the filter.
    heeds_filter: bool,
}

impl<'a> Counter<'a> {
    pub(super) fn new(census: &'a Census, known: Known, budget: &'a Budget) -> Self {
        let test = &census.program.test;
        Self {
            test,
            budget,
            is_counted: census.is_counted(),
            is_thorough: census.speedcheck == Speedcheck::False,
            known,
            tally: Tally::default(),
            state_bytes: state_bytes(test),
            flags: Vec::new(),
            raised: Vec::new(),
            early: Vec::new(),
            heeds_filter: true,
        }
    }

    pub(super) fn finish(mut self) -> (Tally, Known) {
        self.tally.summary.flags.extend(self.flags.into_iter().map(String::from));
        (self.tally, self.known)
    }

    fn wants(&self, truth: bool) -> bool {
        self.is_counted[usize::from(truth)] || !self.known.is_sampled[usize::from(truth)]
    }

    fn is_new(&self, ending: &Ending) -> bool {
        let matters = self.is_thorough || !ending.is_idle() && self.known.is_sampled != [true; 2];
        matters && !self.known.endings.contains(ending)
    }

    fn record(&mut self, candidate: &Candidate, executions: u64) -> Result<Use, Halt> {
        let Candidate { state, position, .. } = *candidate;
        let truth = usize::from(self.test.proposition.holds(state));
        if self.is_counted[truth] {
            self.tally.summary.counts[truth] += executions;
            self.raised.retain(|flag| !self.flags.contains(flag));
            self.flags.extend(&self.raised);
            if !self.tally.states.contains(state) {
                self.tally.states.insert(state.into());
                self.budget.allows(self.tally.states.len() * self.state_bytes)?;
            }
        }
        if std::mem::replace(&mut self.known.is_sampled[truth], true) {
            return Ok(Use::Counted);
        }
        let flags = self.raised.iter().map(|&flag| flag.into()).collect();
        self.tally.summary.samples[truth] = Some(Sample { position: position.into(), state: state.into(), flags });
        Ok(Use::Narrowed)
    }

    /// For an execution whose values depend on themselves, if there are such values at all.
    fn conceive(&mut self, state: &[Value]) {
        let truth = self.test.proposition.truth(&definite(state)).filter(|_| self.early.is_empty());
        for (is_conceivable, own) in self.tally.summary.is_conceivable.iter_mut().zip([false, true]) {
            *is_conceivable |= truth != Some(!own);
        }
    }

    /// One execution is enough for these paths.
    fn note_early_endings(&mut self) -> Halt {
        for ending in &self.early {
            if let Ending::Stray { at, is_fixed: true, .. } = ending {
                return fault(&self.test.threads[at.thread][at.position]).into();
            }
        }
        let new = Vec::from_iter(self.early.iter().copied().filter(|ending| self.is_new(ending)));
        self.known.endings.extend(&new);
        self.tally.summary.early_endings.extend(new);
        Halt::Enough
    }
}

fn fault(instruction: &Instruction) -> Diagnostic {
    let (deed, help) = match instruction.alternatives[0].0.last() {
        Some(Step::JumpTo(_)) => {
            ("jumps to no instruction of its thread", "calls into other threads' code are not modelled")
        }
        _ => (
            "uses an address at which nothing lies",
            "it may be missing from the initial state or the parameters, or out of bounds; accesses that are not aligned are not modelled",
        ),
    };
    Diagnostic::new(instruction.span, format!("in an allowed execution, this {deed}")).help(help)
}

fn definite(state: &[Value]) -> impl Fn(usize) -> Option<Value> {
    |place| Some(state[place]).filter(|value| value.is_definite())
}

impl<'a> Visitor<'a> for Counter<'a> {
    fn begin(&mut self, paths: &[&Path]) -> bool {
        self.early.clear();
        self.early.extend(paths.iter().map(|path| path.ending).filter(|&ending| ending != Ending::Finished));
        self.heeds_filter = !self.early.iter().any(|ending| ending.hides_states());
        if self.early.contains(&Ending::Waiting) {
            self.early.retain(|ending| ending.is_in_doubt());
            self.heeds_filter = false;
        } else if self.early.is_empty() {
            return true;
        }
        self.early.iter().any(|ending| self.is_new(ending))
    }

    fn may_want(&self, draft: &Draft) -> bool {
        let value_of = |place| draft.definite_value(place);
        let filter = self.test.filter.as_ref().filter(|_| self.heeds_filter);
        filter.is_none_or(|filter| filter.truth(&value_of) != Some(false))
            && match [false, true].map(|truth| self.wants(truth) || !self.early.is_empty()) {
                [true, true] => true,
                [false, false] => false,
                [_, wanted] => self.test.proposition.truth(&value_of) != Some(!wanted),
            }
    }

    fn visit(&mut self, candidate: Candidate<'_, 'a>) -> Result<Use, Halt> {
        self.tally.summary.candidates += 1;
        self.raised.clear();
        let executions = candidate.machine.judge(candidate.draft, &mut self.raised)?;
        let only_waits = !self.early.is_empty() && self.early.iter().all(|ending| ending.is_idle());
        match candidate.solved {
            _ if executions == 0 => Ok(Use::None),
            Solved::Undefined => Err(Failure::Invalid(UNDEFINED.into()).into()),
            Solved::Circular if only_waits => Ok(Use::None),
            Solved::Circular => {
                self.conceive(candidate.state);
                Ok(Use::Counted)
            }
            Solved::Fully if !self.early.is_empty() => Err(self.note_early_endings()),
            Solved::Fully => {
                if !candidate.state.iter().all(|value| value.is_definite()) {
                    self.conceive(candidate.state);
                    if !self.test.filter.as_ref().is_none_or(|filter| filter.holds(candidate.state)) {
                        return Ok(Use::Counted);
                    }
                }
                let usage = self.record(&candidate, executions)?;
                if self.wants(false) || self.wants(true) { Ok(usage) } else { Err(Halt::Done) }
            }
        }
    }
}

const UNDEFINED: &str = "the test divides by zero, or computes with an address in a way that is not modelled";
